// SPDX-License-Identifier: GPL-2.0
/* replace. */
#include <errno.h>
#include <inttypes.h>

#include "base/interrupt.h"
#include "base/message.h"
#include "commands/commands.h"
#include "load/job.h"
#include "load/syntax_options.h"

static uint64_t max_shrink_option(const struct args *args)
{
	struct text text = text_of(args->options[OPT_MAX_SHRINK] ?: "100");
	uint64_t percent;

	text_drop_end(&text, "%");
	if (parse_uint(text, &percent) || percent > 100)
		die_of_option(args, OPT_MAX_SHRINK, "not a whole percentage from 0 to 100");
	return percent;
}

/* One number counts for both families, so that ::/0 is never let through by omission. */
static void min_prefix_option(const struct args *args, struct job *job)
{
	const struct text text = text_of(args->options[OPT_MIN_PREFIX] ?: "0");
	uint64_t ipv4, ipv6;

	if (!parse_uint_pair(text, ',', &ipv4, &ipv6) || ipv4 > 32 || ipv6 > 128)
		die_of_option(args, OPT_MIN_PREFIX,
			      "not a length from 0 to 32, or that and one for IPv6, as in 8,16");
	if (job->syntax.key.type != OAHASH_TYPE_NET)
		refuse_options(args, OPTION(OPT_MIN_PREFIX), "only a net table has prefixes");
	job->min_prefix[true] = ipv4;
	job->min_prefix[false] = ipv6;
}

/* Each file counts by itself, as the others would hide a download that failed. */
static void refuse_keyless(const struct job *job)
{
	if (job->nothing_matched)
		die("%s: no line gives a key for --match (nothing was changed)", job->keyless_file);
	if (job->keyless_file)
		die("%s: the input has no entry; if that is right, use --allow-empty (nothing was changed)",
		    job->keyless_file);
}

static void refuse_shrink(const struct table *live, uint64_t after, uint64_t percent)
{
	const uint64_t before = percent < 100 ? table_info(live).keys : 0;

	if (after * 100 < before * (100 - percent))
		die("%s: %" PRIu64 " %s would become %" PRIu64 ", which --max-shrink %" PRIu64 " does not allow (nothing was changed)",
		    live->name, before, before == 1 ? "key" : "keys", after, percent);
}

static _Noreturn void die_of_cap(const struct table *live)
{
	die("%s: the input has more keys than %s (nothing was changed)", live->name,
	    live->params.flags & OAHASH_TABLE_EVICT ? "--max-keys, so some would be evicted" :
						      "the table can hold");
}

static void commit(const struct table *live, const struct table *next, uint64_t after)
{
	const char *name = live->name;
	uint64_t before;
	int err;

	interrupt_hold();
	err = oahash_commit(live->fd, next->fd);
	if (err == -ENOSPC)
		die_of_cap(live);
	if (err == -EPERM)
		die("%s: its settings were altered meanwhile; try again (nothing was changed)",
		    name);
	if (err)
		die("%s: %s (nothing was changed)", name, explain(name, err));
	interrupt_says("the keys were replaced");
	before = table_info(next).keys;
	note("%s: %" PRIu64 " %s before, %" PRIu64 " now", name, before,
	     before == 1 ? "key" : "keys", after);
}

static enum status run_replace(const struct args *args)
{
	static const struct verb load = { .op = OAHASH_OP_ADD, .value_use = VALUES_FOR_NEW_KEYS };
	const uint64_t max_shrink = max_shrink_option(args);
	struct table live;
	struct job job;
	uint64_t after;

	if (!args->options[OPT_FILE])
		die("replace needs --file FILE, or --file - for standard input");
	live = open_table(args->operands[0], OAHASH_OPEN_WRITE);
	job = job_prepare(&load, live, args);
	job.unseen = true;
	job.replaces = true;
	min_prefix_option(args, &job);
	if (args->options[OPT_DRY_RUN])
		job.preview = preview_new(&live, &job.syntax, CHANGE_REPLACES);
	else
		job.table = create_unseen(live.name, &live.params, table_info(&live).access.uid);
	job_run_files(&job, args->repeated[OPT_FILE]);

	after = job.preview ? preview_print(job.preview) : table_info(&job.table).keys;
	if (!args->options[OPT_ALLOW_EMPTY])
		refuse_keyless(&job);
	refuse_shrink(&live, after, max_shrink);
	ssh_check_warn(job.ssh, false);
	if (!job.preview)
		commit(&live, &job.table, after);
	else if (after > table_capacity(&live.params))
		die_of_cap(&live);
	return STATUS_YES;
}

const struct command replace_command = {
	.name = "replace",
	.usage = "NAME --file FILE",
	.summary = "replace all keys at one instant",
	.run = run_replace,
	.least_operands = 1,
	.most_operands = 1,
	.options = FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) |
		   OPTION(OPT_ALLOW_EMPTY) | OPTION(OPT_MAX_SHRINK) | OPTION(OPT_MIN_PREFIX) |
		   OPTION(OPT_DRY_RUN),
	.help =
		"  --allow-empty      accept a file that has no entry\n"
		"  --max-shrink N     refuse to lose more than N percent of the number of keys\n"
		"  --min-prefix N[,M] refuse a network wider than /N, or in IPv6 than /M\n"
		TTL_HELP DRY_RUN_HELP
		FILE_HELP VALUE_FIELD_HELP READ_TTL_HELP
		EXAMPLES
		"  echo 198.51.100.0/24 | oahash replace deny --file -\n",
};
