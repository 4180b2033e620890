/* SPDX-License-Identifier: GPL-2.0 */
/* A file of entries, read in batches. */
#ifndef KEYFILE_H
#define KEYFILE_H

#include "entry.h"
#include "lines.h"

/* A batch ends with the line that brings it to this size. */
#define BATCH_KEYS	4096U

struct keyfile {
	const char *name;
	struct parser parser;
	struct lines *lines;
	bool quiet;		/* an earlier reading gave the warnings; for the caller to set */
	char *error;		/* a whole message, with the file, the line and the text */
	uint64_t invalid;	/* lines that --skip-invalid left out */

	bool plain;		/* as a rule, a line is a key and nothing else */
	bool seen_entry;
	struct layout layout;
	struct layout layout_in_comment;
	uint64_t joined_from;	/* the first line of a record that is not yet whole, or 0 */
	unsigned int doubts;	/* that have been voiced */
	const char *warnings[2];	/* of the parser, likewise */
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
