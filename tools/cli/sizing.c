// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "sizing.h"

/* Fewer new keys than this say too little about the rest of the file. */
#define SAMPLE_KEYS	512
/* A step multiplies the keys by this, and at most by twice this if the rest are duplicates. */
#define STEP		8
/* Other writers can keep a table resizing, so the wait for its last size has an end. */
#define POLL_US		1000
#define MOST_POLLS	5000

void size_ahead(struct sizing *sizing, const struct table *table, uint64_t added, uint64_t done,
		uint64_t size)
{
	struct oahash_info info;
	double expected;

	if (added < SAMPLE_KEYS || added < sizing->next_at || !done || done > size / 2)
		return;
	if (!sizing->next_at && !oahash_info(table->fd, &info) && info.keys > added)
		sizing->keys_before = info.keys - added;

	/* The steps are counted back from the end, so the last one moves few keys. */
	expected = (double)added * size / done;
	while (expected > 2.0 * STEP * added)
		expected /= STEP;
	sizing->next_at = expected * 3 / 4;
	/* This is only for speed. If it fails, the table grows as it would have. */
	if (expected > sizing->keys_before)
		sizing->reserved |= !oahash_reserve(table->fd, sizing->keys_before + expected, 0);
}

void size_to_fit(const struct sizing *sizing, const struct table *table)
{
	struct oahash_info info;

	/* This takes the place of the reservation, and the table's worker does the rest. */
	if (!sizing->reserved || oahash_reserve(table->fd, 0, 0))
		return;
	for (int polls = 0; polls < MOST_POLLS && !oahash_info(table->fd, &info) &&
	     info.flags & OAHASH_INFO_RESIZING; polls++)
		usleep(POLL_US);
}
