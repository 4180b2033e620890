// SPDX-License-Identifier: GPL-2.0
/* Checking a group of lookups against the journal. A sieve spares most of them the comparisons. */
#include <linux/bitmap.h>

#include "sieve.h"

/* The sieve has a bit for each of 2^SIEVE_BITS equal intervals of hashes. */
#define SIEVE_BITS	12
#define SIEVE_SHIFT	(32 - SIEVE_BITS)
#define SIEVE_SIZE	(1U << SIEVE_BITS)
#define SIEVE_WIDEST	16

/* Marks the hashes that oah_check_touches() could hold for. Returns false if they are too many. */
static bool fill_sieve(const struct oah_check *c, unsigned long *sieve)
{
	u32 at;

	bitmap_zero(sieve, SIEVE_SIZE);
	for (at = c->since; at != c->until; at += 2) {
		const struct oah_place change = oah_check_record(c, at);
		const u64 after = oah_hashes_in(change.slots, c->slot_width) + OAH_JOURNAL_BLUR;
		const u32 first = change.hash - c->reach;
		u64 bits = (first % (1U << SIEVE_SHIFT) + c->reach + after) >> SIEVE_SHIFT;

		if (bits > SIEVE_WIDEST)
			return false;
		do {
			__set_bit(((first >> SIEVE_SHIFT) + bits) % SIEVE_SIZE, sieve);
		} while (bits--);
	}
	return true;
}

/*
 * As oah_journal_touches() for @count lookups, given the most slots that any read and
 * the widest store. Returns the index of the first that is touched, or @count.
 */
u32 oah_journal_first_touched(const struct oah_journal *j, u32 since, const u32 *hashes, u32 count,
			      u32 slots, u32 slot_width)
{
	DECLARE_BITMAP(sieve, SIEVE_SIZE);
	struct oah_check c;
	bool sieved;
	u32 i;

	if (!oah_check_start(&c, j, since, slots, slot_width))
		return 0;
	sieved = fill_sieve(&c, sieve);
	for (i = 0; i < count; i++)
		if ((!sieved || test_bit(hashes[i] >> SIEVE_SHIFT, sieve)) &&
		    oah_check_touches(&c, hashes[i]))
			break;
	return oah_check_holds(&c) ? i : 0;
}
