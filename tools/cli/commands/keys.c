// SPDX-License-Identifier: GPL-2.0
/* add, lookup, remove, put and incr. */
#include <limits.h>

#include "base/message.h"
#include "commands/commands.h"
#include "input/entry.h"
#include "input/print.h"
#include "load/covered.h"
#include "load/job.h"
#include "load/syntax_options.h"

static void print_key(struct job *job, uint32_t i)
{
	const struct syntax *syntax = &job->syntax;
	const struct batch *batch = &job->batch;
	void *key = batch_key(batch, i);

	if (job->verb->op == OAHASH_OP_LOOKUP && job->table.params.flags & OAHASH_TABLE_NETWORKS)
		oahash_net_shorten(key, batch->lengths[i]);
	/* The text says more than its digest, and reads back as the same key. */
	if (is_digest(syntax->key))
		print_text_field(&job->out, syntax, batch->sources[i].key_text);
	else
		print_field(&job->out, syntax, syntax->key, key);
}

/* The module fills in the lifetimes only if they were asked for. */
static uint64_t ttl_left(const struct job *job, uint32_t i)
{
	return job->syntax.with_ttl ? job->batch.ttls_left_ms[i] : 0;
}

static void print_entries(struct job *job, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		if (!(job->batch.results[i] ? job->prints_hits : job->prints_misses))
			continue;
		print_key(job, i);
		print_rest(&job->out, &job->syntax, batch_value(&job->batch, i), ttl_left(job, i));
	}
}

static void print_sums(struct job *job, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		print_field(&job->out, &job->syntax, job->syntax.value,
			    batch_value(&job->batch, i));
		print_end(&job->out, &job->syntax, ttl_left(job, i));
	}
}

static struct job prepare_writer(const struct verb *verb, const struct args *args)
{
	struct job job = job_prepare(verb, open_table(args->operands[0], OAHASH_OPEN_WRITE), args);

	job.prints_hits = args->options[OPT_PRINT];
	job.prints_misses = args->options[OPT_PRINT_PRESENT];
	return job;
}

static enum status run_if_value(const struct verb *verb, const struct args *args)
{
	struct job job = prepare_writer(verb, args);
	unsigned char expected[OAHASH_VALUE_SIZE_MAX];
	const char *why = "the table is a set, and has no values";

	if (job.syntax.value.size)
		why = parse_word(job.syntax.value, text_of(args->options[OPT_IF_VALUE]), expected);
	if (why)
		die_of_option(args, OPT_IF_VALUE, why);
	job.expected = expected;
	return job_run(&job, args);
}

static enum status run_writer(const struct verb *verb, const struct args *args)
{
	struct job job = prepare_writer(verb, args);

	return job_run(&job, args);
}

static enum status run_add(const struct args *args)
{
	static const struct verb add = {
		.op = OAHASH_OP_ADD, .print = print_entries, .value_use = VALUES_FOR_NEW_KEYS,
		.hit = "added", .miss = "already present",
	};
	struct job job = prepare_writer(&add, args);

	/* Without a file to read lifetimes from, the option can only be asking for them. */
	if (job.syntax.with_ttl && !args->options[OPT_FILE] && !job.prints_hits &&
	    !job.prints_misses) {
		job.prints_hits = true;
		job.prints_misses = true;
	}
	return job_run(&job, args);
}

const struct command add_command = {
	.name = "add",
	.usage = "NAME KEY[=VALUE]...",
	.summary = "add keys that are absent",
	.run = run_add,
	.least_operands = 1,
	.most_operands = INT_MAX,
	.options = FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) | OPTION(OPT_PRINT) |
		   OPTION(OPT_PRINT_PRESENT) | OPTION(OPT_DRY_RUN),
	.help =
		TTL_HELP DRY_RUN_HELP
		"  --print            print the entries that were added\n"
		"  --print-present    print the entries that were there already\n"
		"  --with-ttl         print the milliseconds that each key has left, and\n"
		"                     with --file read lifetimes as dump writes them\n"
		FILE_HELP VALUE_FIELD_HELP
		EXAMPLES
		"  oahash add seen -- 42 && echo first\n"
		"  seq 1000 | oahash add seen --file -\n",
};

static enum status run_lookup(const struct args *args)
{
	static const struct verb lookup = {
		.op = OAHASH_OP_LOOKUP, .print = print_entries, .hit = "found", .miss = "absent",
	};
	struct job job = job_prepare(&lookup, open_table(args->operands[0], 0), args);

	job.syntax.only_looks_up = true;
	job.prints_hits = true;
	return job_run(&job, args);
}

const struct command lookup_command = {
	.name = "lookup",
	.usage = "NAME KEY...",
	.summary = "print the entries that are present",
	.run = run_lookup,
	.least_operands = 1,
	.most_operands = INT_MAX,
	.options = FILE_OPTIONS,
	.help =
		"  --with-ttl         print the milliseconds that each key has left\n"
		FILE_HELP
		EXAMPLES
		"  oahash lookup seen 42 43\n",
};

static enum status run_remove(const struct args *args)
{
	static const struct verb remove_if = {
		.op = OAHASH_OP_REMOVE, .print = print_entries,
		.hit = "removed", .miss = "absent or with another value",
	};
	struct verb remove = {
		.op = OAHASH_OP_REMOVE, .print = print_entries, .hit = "removed", .miss = "absent",
	};
	enum status status;
	struct job job;

	if (args->options[OPT_IF_VALUE])
		return run_if_value(&remove_if, args);
	job = prepare_writer(&remove, args);
	if (job.syntax.key.type == OAHASH_TYPE_NET || job.syntax.key.type == OAHASH_TYPE_DOMAIN)
		remove.observe = covered_remember;
	status = job_run(&job, args);
	covered_report(&job);
	return status;
}

const struct command remove_command = {
	.name = "remove",
	.usage = "NAME KEY...",
	.summary = "remove keys",
	.run = run_remove,
	.least_operands = 1,
	.most_operands = INT_MAX,
	.options = FILE_OPTIONS | OPTION(OPT_PRINT) | OPTION(OPT_IF_VALUE) | OPTION(OPT_DRY_RUN),
	.help =
		"  --if-value VALUE   remove a key only if it has this value\n"
		"  --print            print the entries that were removed\n"
		"  --with-ttl         print them with the milliseconds that they had left\n"
		DRY_RUN_HELP FILE_HELP
		EXAMPLES
		"  oahash remove seen 42\n",
};

static enum status run_put(const struct args *args)
{
	static const struct verb put = {
		.op = OAHASH_OP_PUT, .value_use = VALUES_FOR_ALL_KEYS,
	}, put_if = {
		.op = OAHASH_OP_PUT, .value_use = VALUES_FOR_ALL_KEYS,
		.hit = "changed", .miss = "absent or with another value",
	};

	if (!args->options[OPT_FILE])
		refuse_options(args, OPTION(OPT_WITH_TTL), "needs --file");
	if (args->options[OPT_KEEP_TTL])
		refuse_options(args, OPTION(OPT_EXTEND), "cannot be used with --keep-ttl");
	return args->options[OPT_IF_VALUE] ? run_if_value(&put_if, args) : run_writer(&put, args);
}

const struct command put_command = {
	.name = "put",
	.usage = "NAME KEY[=VALUE]...",
	.summary = "add keys, or update and renew them",
	.run = run_put,
	.least_operands = 1,
	.most_operands = INT_MAX,
	.options = FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) | OPTION(OPT_KEEP_TTL) |
		   OPTION(OPT_EXTEND) | OPTION(OPT_IF_VALUE) | OPTION(OPT_DRY_RUN),
	.help =
		TTL_HELP DRY_RUN_HELP
		"  --keep-ttl         do not renew a key that is present\n"
		"  --extend           renew a key only if that makes it last longer\n"
		"  --if-value VALUE   change a key only if it is present with this value\n"
		FILE_HELP VALUE_FIELD_HELP READ_TTL_HELP
		EXAMPLES
		"  oahash put hits home=0\n"
		"  oahash put hits home=5 --if-value 0\n"
		"  oahash put deny 192.0.2.0/24 --ttl 1d --extend\n",
};

static enum status run_incr(const struct args *args)
{
	static const struct verb incr = { .op = OAHASH_OP_INCR, .print = print_sums };
	struct job job = prepare_writer(&incr, args);
	int64_t by;
	const char *why = parse_as(INT_FORMAT, text_of(args->options[OPT_BY] ?: "1"), &by);

	if (why)
		die_of_option(args, OPT_BY, why);
	if (!is_number(job.syntax.value))
		die("%s: incr needs a map created with --value int or uint", job.table.name);
	job.syntax.refuses_value = true;
	job.same_value = &by;
	job.prints_hits = true;
	return job_run(&job, args);
}

const struct command incr_command = {
	.name = "incr",
	.usage = "NAME KEY...",
	.summary = "add one to values, and print the new ones",
	.run = run_incr,
	.least_operands = 1,
	.most_operands = INT_MAX,
	.options = FILE_OPTIONS | OPTION(OPT_TTL) | OPTION(OPT_BY) | OPTION(OPT_DRY_RUN),
	.help =
		"  --by N             add N, which may be negative\n"
		TTL_HELP DRY_RUN_HELP
		"  --with-ttl         print the milliseconds that each key has left\n"
		FILE_HELP
		EXAMPLES
		"  oahash incr hits home\n",
};
