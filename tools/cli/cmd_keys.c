// SPDX-License-Identifier: GPL-2.0
/* add, lookup, remove, put and incr. */
#include "base/message.h"
#include "base/quote.h"
#include "commands.h"
#include "job.h"

static void print_as_given(const struct job *job, uint32_t i)
{
	const struct syntax *syntax = &job->table.syntax;
	const struct text text = job->batch.sources[i].key_text;

	/* The text says more than its digest, and reads back as the same key. */
	if (syntax->key.kind == OAHASH_TYPE_DIGEST)
		print_text(stdout, job->from_file && !syntax->literal ? unquote(text) : text);
	else
		print_as(stdout, syntax->key, job->batch.keys + (size_t)i * syntax->key.size);
	print_value(stdout, syntax, job->batch.values + (size_t)i * syntax->value.size);
}

static void print_chosen(const struct job *job, uint32_t i)
{
	if (job->batch.results[i] ? job->prints_hits : job->prints_misses)
		print_as_given(job, i);
}

static void print_sum(const struct job *job, uint32_t i)
{
	print_as(stdout, job->table.syntax.value, job->batch.values + i * sizeof(int64_t));
	putchar('\n');
}

static enum status run_verb(const struct verb *verb, const struct args *args)
{
	struct job job = job_prepare(verb, args);

	return job_run(&job, args);
}

enum status cmd_add(const struct args *args)
{
	static const struct verb add = {
		.apply = oahash_add_many, .print = print_chosen, .needs_value = true,
		.hit = "added", .miss = "already present",
	};

	return run_verb(&add, args);
}

enum status cmd_lookup(const struct args *args)
{
	static const struct verb lookup = {
		.apply = oahash_lookup_many, .print = print_chosen, .always_prints = true,
		.only_reads = true, .hit = "found", .miss = "absent",
	};

	return run_verb(&lookup, args);
}

enum status cmd_remove(const struct args *args)
{
	static const struct verb remove = {
		.apply = oahash_remove_many, .print = print_chosen,
		.hit = "removed", .miss = "absent",
	};

	return run_verb(&remove, args);
}

enum status cmd_put(const struct args *args)
{
	static const struct verb put = { .apply = oahash_put_many, .needs_value = true };

	return run_verb(&put, args);
}

enum status cmd_incr(const struct args *args)
{
	static const struct verb incr = {
		.apply = oahash_incr_many, .print = print_sum, .always_prints = true,
		.increments = true,
	};
	struct job job = job_prepare(&incr, args);
	const char *why = parse_as((struct type) { OAHASH_TYPE_INT, sizeof(job.by) },
				   text_of(args->options[OPT_BY] ?: "1"), &job.by);

	if (why)
		die_of_option(args, OPT_BY, why);
	job.table.syntax.refuses_value = true;
	if (!is_number(job.table.syntax.value))
		die("%s: incr needs a map created with --value int or uint", job.table.name);
	return job_run(&job, args);
}
