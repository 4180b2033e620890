/* SPDX-License-Identifier: GPL-2.0 */
/* A job applies one operation to keys from the arguments or a file, in batches. */
#ifndef JOB_H
#define JOB_H

#include "base/args.h"
#include "base/buffer.h"
#include "base/message.h"
#include "input/batch.h"
#include "table/table.h"

struct job;

/* What sets one command on keys apart from the others. */
struct verb {
	enum oahash_op op;
	/* Adds to @job->out what there is to say of the batch's first @count entries. */
	void (*print)(struct job *job, uint32_t count);
	bool takes_values;
	/* The words for the two results, if the misses are counted and answer "no". */
	const char *hit, *miss;
};

struct job {
	const struct verb *verb;
	struct table table;
	struct syntax syntax;
	/* These are for the command to set, between job_prepare() and the run. */
	bool prints_hits, prints_misses;
	bool unseen;			/* the table is private, so a failure changes nothing */
	const void *same_value;		/* for every key, or NULL */
	const void *expected;		/* the condition, or NULL */

	uint64_t ttl_ms;
	uint32_t flags;
	struct batch batch;
	struct buffer out;
	uint64_t done, hits;
};

/* Takes the options that all verbs share. */
struct job job_prepare(const struct verb *verb, struct table table, const struct args *args);
/* Applies the keys of the arguments, or of --file. */
enum status job_run(struct job *job, const struct args *args);
void job_run_file(struct job *job, const char *path);

#endif
