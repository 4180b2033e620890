/* SPDX-License-Identifier: GPL-2.0 */
/* A file of entries, read in batches. */
#ifndef KEYFILE_H
#define KEYFILE_H

#include "entry.h"
#include "lines.h"

#define BATCH_KEYS	4096U

/* Where an entry came from. Valid until the next batch is read. */
struct source {
	struct line line;
	struct text key_text;
	uint64_t line_number;
};

struct batch {
	uint32_t count;
	unsigned char *keys;
	unsigned char *values;
	uint8_t *results;
	struct source *sources;
};

struct keyfile {
	const struct syntax *syntax;
	const char *name;
	struct lines *lines;
	struct phrase *mark;	/* the phrases after it belong to the last batch */
	uint64_t skip;
	bool seen_entry;
	char *error;	/* a whole message, with the file, the line and the text */
};

void batch_init(struct batch *batch, const struct syntax *syntax, uint32_t capacity);
void batch_free(struct batch *batch);
/* An entry that parses into the batch's next place. */
struct entry batch_next_entry(const struct batch *batch, const struct syntax *syntax);

void keyfile_open(struct keyfile *file, int fd, const char *name, const struct syntax *syntax,
		  uint64_t skip);
void keyfile_close(struct keyfile *file);

/*
 * Fills a batch of BATCH_KEYS with what has arrived, and waits only while it
 * has nothing. Returns false once the entries before the end of the file, or
 * before the line that @file->error is about, have all been given.
 */
bool keyfile_read(struct keyfile *file, struct batch *batch);

#endif
