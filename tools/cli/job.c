// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/message.h"
#include "base/output.h"
#include "base/phrase.h"
#include "base/progress.h"
#include "base/quote.h"
#include "job.h"

/* Returns the error that stopped it at entry job->how.done. */
static int apply_batch(struct job *job)
{
	const bool increments = job->verb->increments;
	const bool prints = job->prints_hits || job->prints_misses;
	struct batch *batch = &job->batch;
	struct oahash_many *how = &job->how;
	int err;

	for (uint32_t i = 0; increments && i < batch->count; i++)
		memcpy(batch->values + i * sizeof(job->by), &job->by, sizeof(job->by));
	how->count = batch->count;
	how->keys = batch->keys;
	how->values = increments || job->table.syntax.needs_value ? batch->values : NULL;
	how->values_out = prints ? batch->values : NULL;
	how->results = prints ? batch->results : NULL;
	err = job->verb->apply(job->table.fd, how);
	job->done += how->done;
	job->hits += how->hits;

	for (uint32_t i = 0; prints && i < how->done; i++)
		job->verb->print(job, i);
	flush_output();
	return err;
}

static _Noreturn void die_part_way(const struct job *job, const char *message)
{
	if (job->verb->only_reads)
		die("%s", message);
	die("%s (stopped there; %" PRIu64 " %s applied)", message, job->done,
	    job->done == 1 ? "key was" : "keys were");
}

static _Noreturn void die_of_refusal(const struct job *job, const char *file, int err)
{
	const struct source *source = &job->batch.sources[job->how.done];
	const char *name = job->table.name, *why = explain(name, err);

	if (job->how.done == job->batch.count)
		die_part_way(job, phrase("%s: %s", name, why));
	why = phrase("%s: %s: %s", show_text(source->key_text), name, why);
	if (file)
		why = phrase("%s:%" PRIu64 ": %s", show_name(file), source->line_number, why);
	die_part_way(job, why);
}

static enum status run_arguments(struct job *job, const struct args *args)
{
	const struct syntax *syntax = &job->table.syntax;
	struct batch *batch = &job->batch;
	int err;

	batch_init(batch, syntax, args->count - 1);
	for (int i = 1; i < args->count; i++) {
		const struct text text = text_of(args->operands[i]);
		struct entry entry = batch_next_entry(batch, syntax);
		const char *why = parse_argument(syntax, text, &entry);

		if (why)
			die("%s: %s", show_text(text), why);
		batch->sources[batch->count++].key_text = entry.key_text;
	}
	err = apply_batch(job);
	if (err)
		die_of_refusal(job, NULL, err);
	return job->verb->miss && job->hits < job->done ? STATUS_NO : STATUS_YES;
}

struct input {
	int fd;
	const char *name;
	uint64_t skip;
	uint64_t size;	/* 0 unless it is a regular file */
};

/* Parses the whole file before any key is applied, so that a bad line changes nothing. */
static void check_file(struct job *job, const struct input *in)
{
	const off_t start = lseek(in->fd, 0, SEEK_CUR);
	struct keyfile file;

	keyfile_open(&file, in->fd, in->name, &job->table.syntax, in->skip);
	while (keyfile_read(&file, &job->batch))
		progress("checking", file.lines->bytes_read, in->size);
	if (file.error)
		die("%s (nothing was changed)", file.error);
	keyfile_close(&file);
	if (lseek(in->fd, start, SEEK_SET) < 0)
		die("%s: %s", show_name(in->name), strerror(errno));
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
	return in;
}

enum status job_run_file(struct job *job, const struct args *args, const char *path)
{
	struct input in = open_input(path);
	const bool shows_progress = !job->prints_hits && !job->prints_misses && !isatty(in.fd);
	struct keyfile file;

	job->from_file = true;
	in.skip = number_option(args, OPT_SKIP, 0, UINT64_MAX, 0);
	batch_init(&job->batch, &job->table.syntax, BATCH_KEYS);
	if (in.size && !job->verb->only_reads)
		check_file(job, &in);
	if (!shows_progress)
		progress_end();

	keyfile_open(&file, in.fd, in.name, &job->table.syntax, in.skip);
	while (keyfile_read(&file, &job->batch)) {
		int err = apply_batch(job);

		if (err)
			die_of_refusal(job, in.name, err);
		if (shows_progress)
			progress("applying", file.lines->bytes_read, in.size);
	}
	if (file.error)
		die_part_way(job, file.error);
	keyfile_close(&file);
	if (job->verb->miss && job->hits < job->done)
		note("%s: %" PRIu64 " %s, %" PRIu64 " %s", job->table.name, job->hits,
		     job->verb->hit, job->done - job->hits, job->verb->miss);
	return STATUS_YES;
}

struct job job_prepare(const struct verb *verb, const struct args *args)
{
	const uint32_t rights = verb->only_reads ? 0 : OAHASH_OPEN_WRITE;
	struct job job = {
		.verb = verb,
		.how.ttl_ms = ttl_option(args),
		.how.flags = args->options[OPT_KEEP_TTL] ? OAHASH_KEEP_TTL : 0,
		.prints_hits = verb->always_prints || args->options[OPT_PRINT],
		.prints_misses = args->options[OPT_PRINT_PRESENT],
	};

	job.table = open_table(args->operands[0], rights);
	job.table.syntax.needs_value = verb->needs_value && job.table.syntax.value.size;
	job.table.syntax.literal = args->options[OPT_LITERAL];
	if (job.how.ttl_ms && !job.table.params.ttl_ms)
		die_of_option(args, OPT_TTL, "keys expire only in a table created with --ttl");
	return job;
}

enum status job_run(struct job *job, const struct args *args)
{
	const char *path = args->options[OPT_FILE];

	if (path && args->count > 1)
		die("give keys either as arguments or with --file, not both");
	if (!path && args->count == 1)
		die("no keys; give them as arguments, or use --file - for standard input");
	if (!path && args->options[OPT_SKIP])
		die_of_option(args, OPT_SKIP, "needs --file");
	return path ? job_run_file(job, args, path) : run_arguments(job, args);
}
