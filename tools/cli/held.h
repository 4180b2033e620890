/* SPDX-License-Identifier: GPL-2.0 */
/* The entries of a file, held in bounded memory until the whole file is known to be good. */
#ifndef HELD_H
#define HELD_H

#include "formats/batch.h"

/* Starts zeroed. */
struct held {
	char *bytes;
	size_t size, taken;
	uint64_t entries;
};

/* Returns false, and lets go of everything, if there is no room for @batch. */
bool held_add(struct held *held, const struct syntax *syntax, const struct batch *batch);
/* Gives the batches back in order, without their sources. Returns false after the last. */
bool held_take(struct held *held, const struct syntax *syntax, struct batch *batch);

#endif
