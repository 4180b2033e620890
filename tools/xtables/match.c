// SPDX-License-Identifier: GPL-2.0
/* libxt_oahash.so: -m oahash [!] --oahash-match NAME src|dst */
#include <getopt.h>
#include <stdio.h>

#include "rule.h"

static const struct option options[] = {
	{ .name = "oahash-match", .has_arg = required_argument, .val = '1' },
	XT_GETOPT_TABLEEND,
};

static void help(void)
{
	printf("oahash match options:\n"
	       "[!] --oahash-match NAME src|dst\n"
	       "\t\tthe packet's address is in the table NAME, which root owns\n"
	       "\t\tand which has ip or net keys; see oahash(4)\n");
}

static int parse(int option, char **argv, int invert, unsigned int *seen, const void *entry,
		 struct xt_entry_match **match)
{
	struct xt_oahash_info *info = (void *)(*match)->data;

	if (option != '1')
		return 0;
	parse_table("--oahash-match", argv, info);
	if (invert)
		info->flags |= XT_OAHASH_INVERT;
	*seen = 1;
	return 1;
}

static void final_check(unsigned int seen)
{
	if (!seen)
		xtables_error(PARAMETER_PROBLEM, "-m oahash needs --oahash-match NAME src|dst");
}

static void print(const void *entry, const struct xt_entry_match *match, int numeric)
{
	print_table("oahash-match", (const void *)match->data);
}

static void save(const void *entry, const struct xt_entry_match *match)
{
	print_table("--oahash-match", (const void *)match->data);
}

static struct xtables_match match = {
	.version = XTABLES_VERSION,
	.name = "oahash",
	.family = NFPROTO_UNSPEC,
	.size = INFO_SIZE,
	.userspacesize = INFO_COMPARED,
	.help = help,
	.parse = parse,
	.final_check = final_check,
	.print = print,
	.save = save,
	.extra_opts = options,
};

static __attribute__((constructor)) void register_match(void)
{
	xtables_register_match(&match);
}
