/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of a file that was refused, to try other options on. */
#ifndef SAMPLE_H
#define SAMPLE_H

#include "keyfile.h"

struct sample {
	int fd;			/* a file in memory that holds @text */
	struct text text;	/* lines that were dropped before the failure are blank */
	bool whole;		/* it reaches the end of the file */
	bool is_all;		/* and the load has no other file */
};

/* What the real reader has made of a sample. */
struct trial {
	bool loads;		/* the whole load, with no bad line */
	uint64_t lines;		/* that hold an entry, up to the first difference */
	const char *rest;	/* of the first of them, without its key */
	const char *difference;	/* says where the rest of a line differs from that; or NULL */
};

/* Returns false if the start of the file is no longer to be had. The caller closes @fd. */
bool sample_take(struct sample *sample, struct keyfile *file);
struct trial sample_try(const struct sample *sample, struct syntax syntax);

#endif
