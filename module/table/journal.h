/* SPDX-License-Identifier: GPL-2.0 */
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

#include <linux/cache.h>
#include <linux/limits.h>
#include <linux/types.h>
#include <asm/barrier.h>

#ifndef OAH_JOURNAL_SIZE
#define OAH_JOURNAL_SIZE	256U
#endif

struct oah_place {
	u32 hash;
	u32 slots;
};

struct oah_journal {
	u32 sequence;	/* odd during a change */
	struct oah_place changes[OAH_JOURNAL_SIZE] ____cacheline_aligned_in_smp;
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

	j->changes[sequence / 2 % OAH_JOURNAL_SIZE] = (struct oah_place) { hash, slots };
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

bool oah_journal_touches(const struct oah_journal *j, u32 since, u32 hash, u32 slots,
			 u32 slot_width);
u32 oah_journal_first_touched(const struct oah_journal *j, u32 since, const u32 *hashes, u32 count,
			      u32 slots, u32 slot_width);

#endif
