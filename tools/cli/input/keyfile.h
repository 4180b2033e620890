/* SPDX-License-Identifier: GPL-2.0 */
/* A file of entries, read in batches. */
#ifndef KEYFILE_H
#define KEYFILE_H

#include "entry.h"
#include "jsonfile.h"

/* A batch ends with the line that brings it to this size. */
#define BATCH_KEYS	4096U

/* What stopped the reading, in as far as other options could help. */
struct failure {
	char *line;		/* its start; NULL if no option can help */
	uint64_t line_number;
	size_t why_at;		/* where the reason starts in the error */
	bool in_header;
};

struct keyfile {
	const char *name;	/* as it is shown */
	struct parser parser;
	struct lines *lines;
	/* These two are for the caller to set. */
	bool quiet;		/* an earlier reading gave the warnings */
	bool has_siblings;	/* the same options apply to other files */

	char *error;		/* a whole message, with the file, the line and the text */
	struct failure failure;
	uint64_t invalid;	/* lines that --skip-invalid left out */
	uint64_t invalid_keys;	/* the keys in those lines */
	uint64_t unmatched;	/* lines that --match passed over */
	uint64_t unread_keys;	/* in columns that were not chosen, if that is counted */

	bool plain;		/* as a rule, a line is a key and nothing else */
	bool seen_entry;
	bool looked_ahead;
	struct layout layout;
	struct layout layout_in_comment;
	uint64_t joined_from;	/* the first line of a record that is not yet whole, or 0 */
	struct json json;
	struct source record;	/* that the items of @json are from */
	uint64_t keyless_records;
	unsigned int doubts;	/* that have been voiced */
	const char *warnings[4];	/* of the parser, likewise */
	struct phrase *mark;	/* the phrases after it belong to the last batch */
};

void keyfile_open(struct keyfile *file, int fd, const char *name, const struct syntax *syntax,
		  struct batch *batch);
void keyfile_close(struct keyfile *file);

/*
 * Fills the batch with what has arrived, and waits only while it is empty.
 * Returns false once it has given every entry up to the end of the file, or up
 * to the line that @file->error is about. Warnings go to standard error.
 */
bool keyfile_read(struct keyfile *file);

#endif
