// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <oahash.h>
#include <stdio.h>
#include <string.h>

#include "../local/control.h"
#include "rule.h"

/* Takes the option's argument as the name, and the word after it as the direction. */
void parse_table(const char *option, char **argv, struct xt_oahash_info *info)
{
	const char *direction = argv[optind], *why = oahash_check_name(optarg);

	if (runs_under_local())
		xtables_error(PARAMETER_PROBLEM,
			      "%s needs the kernel module, and no packet reaches the tables of oahash-local; run it outside oahash-local",
			      option);
	if (info->name[0])
		xtables_error(PARAMETER_PROBLEM, "%s is given twice", option);
	if (why)
		xtables_error(PARAMETER_PROBLEM, "%s: %s", option, why);
	if (!direction || (strcmp(direction, "src") && strcmp(direction, "dst")))
		xtables_error(PARAMETER_PROBLEM, "%s: src or dst must follow the table's name",
			      option);
	optind++;
	memcpy(info->name, optarg, strlen(optarg));
	if (!strcmp(direction, "dst"))
		info->flags |= XT_OAHASH_DST;
}

void print_table(const char *prefix, const struct xt_oahash_info *info)
{
	printf("%s %s %.*s %s", info->flags & XT_OAHASH_INVERT ? " !" : "", prefix,
	       (int)sizeof(info->name), info->name, info->flags & XT_OAHASH_DST ? "dst" : "src");
}
