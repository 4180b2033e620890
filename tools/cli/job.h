/* SPDX-License-Identifier: GPL-2.0 */
/* A job applies one operation to keys from the arguments or a file, in batches. */
#ifndef JOB_H
#define JOB_H

#include "args.h"
#include "base/message.h"
#include "formats/keyfile.h"
#include "table.h"

struct job;

/* What sets one command on keys apart from the others. */
struct verb {
	int (*apply)(int table, struct oahash_many *many);
	/* Prints what there is to say of entry @i. Only on request, unless @always_prints. */
	void (*print)(const struct job *job, uint32_t i);
	bool always_prints;
	bool only_reads;
	bool needs_value;
	bool increments;
	/* The words for the two results, if the misses are counted and answer "no". */
	const char *hit, *miss;
};

struct job {
	const struct verb *verb;
	struct table table;
	struct batch batch;
	struct oahash_many how;
	int64_t by;
	bool prints_hits, prints_misses;
	bool from_file;
	uint64_t done, hits;
};

/* Opens the table, and takes the options that all verbs share. */
struct job job_prepare(const struct verb *verb, const struct args *args);
/* Applies the keys of the arguments, or of --file. */
enum status job_run(struct job *job, const struct args *args);
enum status job_run_file(struct job *job, const struct args *args, const char *path);

#endif
