/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of a file that was refused, to try other options on. */
#ifndef SAMPLE_H
#define SAMPLE_H

#include "keyfile.h"

struct sample {
	int fd;			/* a file in memory that holds @text */
	struct text text;	/* lines that were dropped before the failure are blank */
	bool whole;		/* it reaches the end of the file */
};

/* Returns false if the start of the file is no longer to be had. */
bool sample_take(struct sample *sample, struct keyfile *file);
void sample_free(struct sample *sample);

/* Line @number, from 1. Past the end, its @at is NULL. */
struct text sample_line(const struct sample *sample, uint64_t number);
/* What keeps @syntax from reading the sample, as "LINE: TEXT: WHY", or NULL. */
const char *sample_obstacle(const struct sample *sample, const struct syntax *syntax);
/* Whether @syntax reads the sample with no bad line and no doubt, and finds an entry. */
bool sample_loads(const struct sample *sample, const struct syntax *syntax);

#endif
