// SPDX-License-Identifier: GPL-2.0
/* libxt_OAHASH.so: -j OAHASH --oahash-add NAME src|dst [--oahash-ttl T] */
#include <getopt.h>
#include <stdio.h>

#include "base/lifetime.h"
#include "rule.h"

static const struct option options[] = {
	{ .name = "oahash-add", .has_arg = required_argument, .val = '1' },
	{ .name = "oahash-ttl", .has_arg = required_argument, .val = '2' },
	XT_GETOPT_TABLEEND,
};

static void help(void)
{
	printf("OAHASH target options:\n"
	       "--oahash-add NAME src|dst\n"
	       "\t\tadd the packet's address to the table NAME, or renew it,\n"
	       "\t\tand go on to the next rule; see oahash(4)\n"
	       "--oahash-ttl TIME\n"
	       "\t\ta lifetime other than the table's: 30s, 1h30m, forever\n");
}

static void parse_ttl(struct xt_oahash_info *info)
{
	const char *why;
	uint64_t ttl_ms;

	if (info->ttl_ms)
		xtables_error(PARAMETER_PROBLEM, "--oahash-ttl is given twice");
	why = parse_lifetime(optarg, &ttl_ms);
	if (why)
		xtables_error(PARAMETER_PROBLEM, "--oahash-ttl: %s", why);
	info->ttl_ms = ttl_ms;
}

static int parse(int option, char **argv, int invert, unsigned int *seen, const void *entry,
		 struct xt_entry_target **target)
{
	struct xt_oahash_info *info = (void *)(*target)->data;

	if (option != '1' && option != '2')
		return 0;
	if (invert)
		xtables_error(PARAMETER_PROBLEM, "no option of -j OAHASH takes a !");
	if (option == '1')
		parse_table("--oahash-add", argv, info);
	else
		parse_ttl(info);
	*seen |= option == '1';
	return 1;
}

static void final_check(unsigned int seen)
{
	if (!seen)
		xtables_error(PARAMETER_PROBLEM, "-j OAHASH needs --oahash-add NAME src|dst");
}

static void print_with(const char *add, const char *ttl, const struct xt_entry_target *target)
{
	const struct xt_oahash_info *info = (const void *)target->data;
	char text[LIFETIME_SIZE];

	print_table(add, info);
	if (info->ttl_ms)
		printf(" %s %s", ttl, format_lifetime(info->ttl_ms, text));
}

static void print(const void *entry, const struct xt_entry_target *target, int numeric)
{
	print_with("oahash-add", "ttl", target);
}

static void save(const void *entry, const struct xt_entry_target *target)
{
	print_with("--oahash-add", "--oahash-ttl", target);
}

static struct xtables_target target = {
	.version = XTABLES_VERSION,
	.name = "OAHASH",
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

static __attribute__((constructor)) void register_target(void)
{
	xtables_register_target(&target);
}
