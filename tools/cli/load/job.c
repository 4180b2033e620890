// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/interrupt.h"
#include "base/message.h"
#include "base/output.h"
#include "base/phrase.h"
#include "base/progress.h"
#include "base/quote.h"
#include "input/advice.h"
#include "job.h"
#include "sizing.h"
#include "spool.h"
#include "subdomains.h"
#include "syntax_options.h"

struct input {
	int fd;
	const char *name;
	uint64_t size;	/* 0 unless it is a regular file */
	off_t start;
};

static bool prints(const struct job *job)
{
	return job->prints_hits || job->prints_misses;
}

static bool changes_table(const struct job *job)
{
	return job->verb->op != OAHASH_OP_LOOKUP;
}

static bool adds_keys(const struct job *job)
{
	return changes_table(job) && job->verb->op != OAHASH_OP_REMOVE && !job->expected;
}

static void repeat_value(unsigned char *values, const void *value, const struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++)
		memcpy(values + i * batch->value_size, value, batch->value_size);
}

/* An entry that has no lifetime of its own gets that of --ttl. */
static const uint64_t *lifetimes_of(struct job *job)
{
	struct batch *batch = &job->batch;

	if (!job->syntax.with_ttl || !job->syntax.expires || !job->verb->takes_values)
		return NULL;
	for (uint32_t i = 0; i < batch->count; i++)
		batch->ttls_ms[i] = batch->ttls_ms[i] ?: job->ttl_ms;
	return batch->ttls_ms;
}

/* Returns the error that stopped it, after *@done entries. */
static int apply_batch(struct job *job, uint32_t *done)
{
	const struct batch *batch = &job->batch;
	const bool matches = !changes_table(job) && job->table.params.flags & OAHASH_TABLE_NETWORKS;
	const uint64_t *ttls_ms = lifetimes_of(job);
	struct oahash_many many = {
		.keys = batch->keys,
		.values = job->same_value || job->syntax.needs_value ? batch->values : NULL,
		.values_out = prints(job) ? batch->values : NULL,
		.ttls_ms = ttls_ms,
		.results = prints(job) ? batch->results : NULL,
		.ttl_ms = ttls_ms ? 0 : job->ttl_ms,
		.flags = job->flags,
		.count = batch->count,
	};
	const struct oahash_more more = {
		.expected = job->expected ? batch->expected : NULL,
		.ttls_out = prints(job) && job->syntax.with_ttl ? batch->ttls_left_ms : NULL,
		.lengths_out = matches ? batch->lengths : NULL,
	};
	int err;

	if (job->same_value)
		repeat_value(batch->values, job->same_value, batch);
	if (job->expected)
		repeat_value(batch->expected, job->expected, batch);
	err = oahash_apply_many(job->table.fd, job->verb->op, &many, &more);
	if (!err && !changes_table(job) && job->syntax.key.type == OAHASH_TYPE_DOMAIN)
		many.hits += match_subdomains(&job->table, &job->syntax, &job->batch);
	job->done += many.done;
	job->hits += many.hits;
	*done = many.done;
	return err;
}

static void print_batch(struct job *job, uint32_t count)
{
	if (prints(job))
		job->verb->print(job, count);
	output_write(&job->out);
}

static const char *what_was_applied(const struct job *job)
{
	if (job->unseen)
		return "nothing was changed";
	return phrase("%" PRIu64 " %s applied", job->done, job->done == 1 ? "key was" : "keys were");
}

static _Noreturn void die_part_way(const struct job *job, const char *message)
{
	if (!changes_table(job))
		die("%s", message);
	die("%s (%s%s)", message, job->unseen ? "" : "stopped there; ", what_was_applied(job));
}

/* The table refused entry @i of the batch, which came from @file unless that is NULL. */
static _Noreturn void die_of_refusal(const struct job *job, uint32_t i, const char *file, int err)
{
	const char *name = job->table.name, *why = phrase("%s: %s", name, explain(name, err));

	if (err == -E2BIG)
		die("%s", why);
	if (i == job->batch.count)
		die_part_way(job, why);
	why = phrase("%s: %s", show_text(job->batch.sources[i].key_text), why);
	if (file)
		why = phrase("%s:%" PRIu64 ": %s", show_name(file),
			     job->batch.sources[i].line_number,
			     why);
	die_part_way(job, why);
}

/* Other commands take -q for an option and - for a file. Here any text can be a key. */
static const char *option_hint(const struct args *args, int i)
{
	const char *word = args->operands[i];

	if (i >= args->before_dashes || *word != '-')
		return NULL;
	if (!word[1])
		return args->options[OPT_LITERAL] ? NULL : "to read standard input, use --file -";
	if (!strcmp(word, "-f") || !strcmp(word, "-file"))
		return "to read a file, use --file";
	return isalpha((unsigned char)word[1]) || word[1] == '?' ?
	       "options have two dashes, and a key like this belongs after --" : NULL;
}

static void parse_arguments(struct job *job, const struct args *args)
{
	struct parser parser = { .syntax = &job->syntax, .batch = &job->batch };

	for (int i = 1; i < args->count; i++) {
		const struct text text = text_of(args->operands[i]);
		const char *why = parse_argument(&parser, text), *hint = option_hint(args, i);

		if (why && !hint && !parser.bad_value)
			hint = type_hint(job->syntax.key, text);
		if (why)
			die("%s: %s%s%s", show_text(text), why, hint ? "; " : "", hint ?: "");
		if (hint)
			note("warning: %s is taken as a key; %s", show_text(text), hint);
		if (parser.warning && !job->syntax.literal)
			note("warning: %s: %s", show_text(text), parser.warning);
	}
}

static void run_arguments(struct job *job, const struct args *args)
{
	uint32_t done;
	int err;

	parse_arguments(job, args);
	err = apply_batch(job, &done);
	print_batch(job, done);
	if (err)
		die_of_refusal(job, done, NULL, err);
}

static struct input open_input(const char *path)
{
	const bool is_stdin = !strcmp(path, "-");
	struct input in = {
		.fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY),
		.name = is_stdin ? "standard input" : path,
	};
	struct stat node;

	if (in.fd < 0 || fstat(in.fd, &node))
		die("%s: %s", show_name(in.name), strerror(errno));
	if (S_ISDIR(node.st_mode))
		die("%s: %s", show_name(in.name), strerror(EISDIR));
	/* Files in /proc are regular and have no size; they are read as streams. */
	in.size = S_ISREG(node.st_mode) ? node.st_size : 0;
	in.start = lseek(in.fd, 0, SEEK_CUR);
	return in;
}

static void rewind_input(const struct input *in)
{
	if (lseek(in->fd, in->start, SEEK_SET) < 0)
		die("%s: %s", show_name(in->name), strerror(errno));
}

/*
 * Parses the whole file before any key is applied, so that a bad line changes nothing.
 * Returns true if its entries are all in @spool, so that it need not be parsed again.
 */
static bool check_file(struct job *job, const struct input *in, struct spool *spool,
		       struct sizing *sizing)
{
	/* Printing needs each entry's text, and a check of text costs less than spooling it. */
	bool spools = !prints(job) && !is_text(job->syntax.key);
	struct keyfile file;

	keyfile_open(&file, in->fd, in->name, &job->syntax, &job->batch);
	file.parser.checks_only = !spools;
	while (keyfile_read(&file)) {
		if (adds_keys(job))
			size_up(sizing, &job->batch);
		spools = spools && spool_add(spool, &job->syntax, &job->batch);
		file.parser.checks_only = !spools;
		progress("checking", lines_offset(file.lines), in->size);
	}
	if (file.error)
		die("%s (nothing was changed)", advise(&file));
	keyfile_close(&file);
	if (!spools)
		rewind_input(in);
	return spools;
}

/* Reads the file again up to entry @wanted. Returns its index in the batch, or the count. */
static uint32_t find_entry(struct job *job, const struct input *in, uint64_t wanted)
{
	struct keyfile file;

	rewind_input(in);
	keyfile_open(&file, in->fd, in->name, &job->syntax, &job->batch);
	file.quiet = true;
	while (keyfile_read(&file) && wanted >= job->batch.count)
		wanted -= job->batch.count;
	return MIN(wanted, job->batch.count);
}

/* Ctrl-C is the usual end of a filter, but after a load the user needs to know how far it got. */
static bool reports_interrupts(const struct job *job)
{
	return changes_table(job) && !job->syntax.passes_lines;
}

static void apply_from_file(struct job *job, const struct input *in, bool was_spooled)
{
	uint32_t done;
	int err;

	if (reports_interrupts(job))
		interrupt_hold();
	err = apply_batch(job, &done);
	if (reports_interrupts(job))
		interrupt_says("%s", what_was_applied(job));
	print_batch(job, done);
	if (err && was_spooled)
		done = find_entry(job, in, job->done);
	if (err)
		die_of_refusal(job, done, in->name, err);
}

static void apply_spooled(struct job *job, const struct input *in, struct spool *spool,
			  struct sizing *sizing)
{
	while (spool_take(spool, &job->syntax, &job->batch)) {
		apply_from_file(job, in, true);
		if (adds_keys(job))
			size_ahead(sizing, &job->table, job->hits, job->done, spool->entries);
		progress("applying", job->done, spool->entries);
	}
	size_to_fit(sizing, &job->table);
}

void job_run_file(struct job *job, const char *path)
{
	const struct input in = open_input(path);
	const bool checks_first = in.size && changes_table(job) && !job->unseen;
	const bool shows_progress = !prints(job) && !isatty(in.fd);
	struct sizing sizing = {};
	struct spool spool = {};
	struct keyfile file;

	if (reports_interrupts(job))
		interrupt_says("nothing was changed");
	if (checks_first && check_file(job, &in, &spool, &sizing)) {
		apply_spooled(job, &in, &spool, &sizing);
		return;
	}
	if (!shows_progress)
		progress_end();

	keyfile_open(&file, in.fd, in.name, &job->syntax, &job->batch);
	file.quiet = checks_first;
	while (keyfile_read(&file)) {
		apply_from_file(job, &in, false);
		if (adds_keys(job))
			size_ahead(&sizing, &job->table, job->hits, lines_offset(file.lines),
				   in.size);
		if (shows_progress)
			progress("applying", lines_offset(file.lines), in.size);
	}
	if (file.error)
		die_part_way(job, advise(&file));
	keyfile_close(&file);
	size_to_fit(&sizing, &job->table);
}

struct job job_prepare(const struct verb *verb, struct table table, const struct args *args)
{
	struct job job = {
		.verb = verb,
		.table = table,
		.syntax = syntax_of(&table.params, args, verb->takes_values),
		.ttl_ms = ttl_option(args),
		.flags = (args->options[OPT_KEEP_TTL] ? OAHASH_KEEP_TTL : 0) |
			 (args->options[OPT_EXTEND] ? OAHASH_EXTEND : 0),
	};

	if (job.ttl_ms && !table.params.ttl_ms)
		die_of_option(args, OPT_TTL, "keys expire only in a table created with --ttl");
	job.batch = batch_new(&job.syntax);
	return job;
}

enum status job_run(struct job *job, const struct args *args)
{
	const char *path = args->options[OPT_FILE];
	const struct verb *verb = job->verb;

	if (path && args->count > 1)
		die("give keys either as arguments or with --file, not both");
	if (!path && args->count == 1)
		die("no keys; give them as arguments, or use --file - for standard input");
	if (!path) {
		refuse_options(args, READER_OPTIONS | OPTION(OPT_VALUE_FIELD), "needs --file");
		run_arguments(job, args);
		return verb->miss && job->hits < job->done ? STATUS_NO : STATUS_YES;
	}
	job_run_file(job, path);
	if (verb->miss && job->hits < job->done)
		note("%s: %" PRIu64 " %s, %" PRIu64 " %s", job->table.name, job->hits, verb->hit,
		     job->done - job->hits, verb->miss);
	return STATUS_YES;
}
