// SPDX-License-Identifier: GPL-2.0
/* The reader's side of the journal, once it knows that a writer came between. */
#include <linux/bitmap.h>
#include <asm/processor.h>

#include "journal.h"

/* A change takes well under a microsecond, unless its writer has been preempted. */
#define MOST_SPINS	1024

/* The sieve has a bit for each of 2^SIEVE_BITS equal intervals of hashes. */
#define SIEVE_BITS	12
#define SIEVE_SHIFT	(32 - SIEVE_BITS)
#define SIEVE_SIZE	(1U << SIEVE_BITS)
#define SIEVE_WIDEST	16

/* The changes that a reader has to check, and how far its own reads went. */
struct check {
	const struct oah_journal *j;
	u32 since;
	u32 until;
	u32 slot_width;
	u64 reach;
};

/* The hashes from a place's own up to the end of its slots. */
static u64 hashes_in(u32 slots, u32 slot_width)
{
	return (slots + 1ULL) * slot_width;
}

static struct oah_place change_at(const struct oah_journal *j, u32 sequence)
{
	/* A writer may be overwriting it, which records_are_kept() finds out afterwards. */
	return data_race(j->changes[sequence / 2 % OAH_JOURNAL_SIZE]);
}

static bool records_are_kept(const struct check *c)
{
	/* Orders the reads of the records before that of the count. */
	smp_rmb();
	return READ_ONCE(c->j->sequence) - c->since <= 2 * OAH_JOURNAL_SIZE;
}

/* A change has a record only once it has ended, so this waits for the one under way. */
static bool find_last_change(struct check *c)
{
	const u32 sequence = READ_ONCE(c->j->sequence);
	u32 spins;

	for (spins = 0; sequence & 1 && READ_ONCE(c->j->sequence) == sequence; spins++) {
		if (spins == MOST_SPINS)
			return false;
		cpu_relax();
	}
	/* Pairs with the barrier in oah_journal_end(). */
	smp_rmb();
	c->until = sequence + (sequence & 1);
	return c->until - c->since <= 2 * OAH_JOURNAL_SIZE;
}

static bool is_touched(const struct check *c, u32 hash)
{
	u32 at;

	for (at = c->since; at != c->until; at += 2) {
		const struct oah_place change = change_at(c->j, at);

		if (hash - change.hash <= hashes_in(change.slots, c->slot_width) ||
		    change.hash - hash <= c->reach)
			return true;
	}
	return false;
}

/* Marks the hashes that is_touched() could hold for. Returns false if they are too many. */
static bool fill_sieve(const struct check *c, unsigned long *sieve)
{
	u32 at;

	bitmap_zero(sieve, SIEVE_SIZE);
	for (at = c->since; at != c->until; at += 2) {
		const struct oah_place change = change_at(c->j, at);
		const u64 after = hashes_in(change.slots, c->slot_width);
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

/**
 * oah_journal_touches() - check one lookup, after the journal has moved
 * @j: the journal
 * @since: from oah_journal_now(), before the lookup
 * @hash: of the key
 * @slots: how many the lookup read
 * @slot_width: of the store that it read
 *
 * Return: true if a change has come near, or if that cannot be told.
 */
bool oah_journal_touches(const struct oah_journal *j, u32 since, u32 hash, u32 slots,
			 u32 slot_width)
{
	struct check c = { j, since, .slot_width = slot_width, hashes_in(slots, slot_width) };

	return !find_last_change(&c) || is_touched(&c, hash) || !records_are_kept(&c);
}

/*
 * The same for @count lookups, given the most slots that any read and the widest
 * store. Returns the index of the first that is touched, or @count. A sieve
 * spares most of them the comparison with every change.
 */
u32 oah_journal_first_touched(const struct oah_journal *j, u32 since, const u32 *hashes, u32 count,
			      u32 slots, u32 slot_width)
{
	struct check c = { j, since, .slot_width = slot_width, hashes_in(slots, slot_width) };
	DECLARE_BITMAP(sieve, SIEVE_SIZE);
	bool sieved;
	u32 i;

	if (!find_last_change(&c))
		return 0;
	sieved = fill_sieve(&c, sieve);
	for (i = 0; i < count; i++)
		if ((!sieved || test_bit(hashes[i] >> SIEVE_SHIFT, sieve)) &&
		    is_touched(&c, hashes[i]))
			break;
	return records_are_kept(&c) ? i : 0;
}
