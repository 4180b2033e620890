/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The journal, which lets lookups do without the lock.
 *
 * A writer wraps each change to slots in oah_journal_begin() and _end(). That
 * advances a sequence count and records where in the array the change was. A
 * reader notes the count, reads, and looks at the count again. If the count has
 * moved, the records tell whether any change came near the slots that it read.
 *
 * A place is a hash and a number of slots from that hash's home. Hashes wrap as
 * the array does, and mean the same in both arrays of a resize.
 */
#ifndef OAH_JOURNAL_H
#define OAH_JOURNAL_H

#include "../array/base.h"

#ifndef OAH_JOURNAL_SIZE
#define OAH_JOURNAL_SIZE	256U
/* A record leaves out these bits of a hash. With the seed, a whole hash would name the key. */
#define OAH_JOURNAL_BLUR	0xffffU
#endif

/* A change takes well under a microsecond, unless its writer has been preempted. */
#define OAH_JOURNAL_SPINS	1024

struct oah_place {
	u32 hash;
	u32 slots;
};

struct oah_journal {
	u32 sequence;	/* odd during a change */
	struct oah_place changes[OAH_JOURNAL_SIZE] __aligned(64);
};

/* Writers hold the table's lock. */
static __always_inline void oah_journal_begin(struct oah_journal *j)
{
	WRITE_ONCE(j->sequence, j->sequence + 1);
	/* A reader that sees any of the change must see the odd count. */
	smp_wmb();
}

static __always_inline void oah_journal_end(struct oah_journal *j, u32 hash, u32 slots)
{
	const u32 sequence = j->sequence;
	struct oah_place *record = &j->changes[sequence / 2 % OAH_JOURNAL_SIZE];

	WRITE_ONCE(record->hash, hash & ~OAH_JOURNAL_BLUR);
	WRITE_ONCE(record->slots, slots);
	/* A reader that sees the even count must see the change and its record. */
	smp_wmb();
	WRITE_ONCE(j->sequence, sequence + 1);
}

/* Ends a change that concerns every reader, such as a new array or a new seed. */
static inline void oah_journal_end_everywhere(struct oah_journal *j)
{
	oah_journal_end(j, 0, U32_MAX);
}

/* Where a read starts. A change that is under way counts as coming later. */
static __always_inline u32 oah_journal_now(const struct oah_journal *j)
{
	/* Pairs with the barrier in oah_journal_end(). */
	return smp_load_acquire(&j->sequence) & ~1U;
}

/* Where a read ends. If this is false, all that was read is good. */
static __always_inline bool oah_journal_moved(const struct oah_journal *j, u32 since)
{
	/* Pairs with the barrier in oah_journal_begin(). */
	smp_rmb();
	return READ_ONCE(j->sequence) != since;
}

/* The changes that a reader has to check, and how far its own reads went. */
struct oah_journal_check {
	const struct oah_journal *j;
	u32 since;
	u32 until;
	u32 slot_width;
	u64 reach;
};

/* The hashes from a place's own up to the end of its slots. */
static inline u64 oah_hashes_in(u32 slots, u32 slot_width)
{
	return (slots + 1ULL) * slot_width;
}

/* A writer may be overwriting the record. oah_journal_check_valid() finds that out. */
static inline struct oah_place oah_journal_check_record(const struct oah_journal_check *c, u32 at)
{
	const struct oah_place *record = &c->j->changes[at / 2 % OAH_JOURNAL_SIZE];

	return (struct oah_place) { READ_ONCE(record->hash), READ_ONCE(record->slots) };
}

/* A change has a record only once it has ended, so this waits for the one under way. */
static inline bool oah_journal_check_start(struct oah_journal_check *c, const struct oah_journal *j,
					   u32 since, u32 slots, u32 slot_width)
{
	const u32 sequence = READ_ONCE(j->sequence);
	u32 spins;

	for (spins = 0; sequence & 1 && READ_ONCE(j->sequence) == sequence; spins++) {
		if (spins == OAH_JOURNAL_SPINS)
			return false;
		cpu_relax();
	}
	/* Pairs with the barrier in oah_journal_end(). */
	smp_rmb();
	*c = (struct oah_journal_check) {
		j, since, sequence + (sequence & 1), slot_width, oah_hashes_in(slots, slot_width),
	};
	return c->until - since <= 2 * OAH_JOURNAL_SIZE;
}

static inline bool oah_journal_check_touches(const struct oah_journal_check *c, u32 hash)
{
	u32 at;

	for (at = c->since; at != c->until; at += 2) {
		const struct oah_place change = oah_journal_check_record(c, at);

		if (hash - change.hash <=
		    oah_hashes_in(change.slots, c->slot_width) + OAH_JOURNAL_BLUR ||
		    change.hash - hash <= c->reach)
			return true;
	}
	return false;
}

/* Were the records that the check has read still those of its changes? */
static inline bool oah_journal_check_valid(const struct oah_journal_check *c)
{
	/* Orders the reads of the records before that of the count. */
	smp_rmb();
	return READ_ONCE(c->j->sequence) - c->since <= 2 * OAH_JOURNAL_SIZE;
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
static noinline __maybe_unused bool oah_journal_touches(const struct oah_journal *j, u32 since,
							u32 hash, u32 slots, u32 slot_width)
{
	struct oah_journal_check c;

	return !oah_journal_check_start(&c, j, since, slots, slot_width) ||
	       oah_journal_check_touches(&c, hash) || !oah_journal_check_valid(&c);
}

#endif
