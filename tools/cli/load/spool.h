/* SPDX-License-Identifier: GPL-2.0 */
/* The entries of a file, kept in bounded memory until the whole file is known to be good. */
#ifndef SPOOL_H
#define SPOOL_H

#include "input/batch.h"

/* Starts zeroed. */
struct spool {
	char *bytes;
	size_t size, taken;
	uint64_t entries;
};

/* Returns false, and discards everything, if there is no room for @batch. */
bool spool_add(struct spool *spool, const struct syntax *syntax, const struct batch *batch);
/* Gives the batches back in order, without their sources. Returns false after the last. */
bool spool_take(struct spool *spool, const struct syntax *syntax, struct batch *batch);

#endif
