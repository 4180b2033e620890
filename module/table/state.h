/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The inside of a table, shared by the files of the table layer.
 *
 * hash		32 bits, from which a key's home follows at any size
 * contents	the keys and all that goes with them in a swap
 * boundary	during a resize, keys whose hash is below it live in the next
 *		array; their copies in the current one are never looked at
 * range	an interval of hashes, short enough for one hold of the lock
 * region	one of OAH_REGIONS equal intervals of hashes, the unit of expiry
 *
 * Locks nest as upkeep, then lock; those of two tables in order of address.
 */
#ifndef OAH_STATE_H
#define OAH_STATE_H

#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>
#include <linux/seqlock.h>
#include <linux/siphash.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "array/array.h"
#include "shape.h"

/* The model test shrinks these, so that it meets every edge often. */
#ifndef OAH_HOLD_SLOTS
/* The slots visited in one hold of the lock, but for the last cluster. */
#define OAH_HOLD_SLOTS		1024U
#define OAH_MIN_SLOTS		16U
/* A block has at least this many. At the highest load, chance fills one in 10^15. */
#define OAH_BLOCK_SLOTS		4096U
/* Freeing a shared array waits for RCU, which a small one is too short-lived for. */
#define OAH_SHARED_SLOTS	32768U
#define OAH_REGION_BITS		8
#define OAH_STRIPE_SLOTS	64U
#define OAH_SCAN_PICKS		48U
#endif

#define OAH_REGIONS		(1U << OAH_REGION_BITS)
#define OAH_REGION_SHIFT	(32 - OAH_REGION_BITS)
#define OAH_HASH_END		(1ULL << 32)

struct oah_contents {
	siphash_key_t seed;
	struct oah_array array;
	struct oah_array next;	/* its base is NULL unless a resize is under way */
	u64 boundary;		/* 0 unless a resize is under way */
	bool stuck;		/* the boundary cannot pass the next range */
	u32 count;		/* includes expired keys until they are swept */
	u32 cap;		/* the most keys that the table may hold */
	u32 room;		/* the most that it may hold in these arrays */
	u32 grow_above;
	u32 shrink_below;
	u32 min_slots;
	u64 *earliest;		/* no deadline in region [i] is earlier */
	u64 earliest_seen;	/* the same for swept_region, as a sweep is finding it */
	u32 swept_region;
	u64 resizes;
	u64 max_keys;
	u64 size_hint;
	u64 ttl_ms;
};

struct oah_table {
	struct oah_account *account;
	struct oah_shape shape;
	struct oah_layout layout;
	u32 step_inverse;	/* of a mod table's step, modulo its size */

	/* Held throughout a resize, sweep, clear or swap. */
	struct mutex upkeep;
	struct delayed_work work;

	/* Guards the slots and what follows. Nothing sleeps under it. */
	spinlock_t lock;
	seqcount_spinlock_t changes;	/* lets a lookup do without the lock */
	bool revoked;
	u64 swaps;
	struct oah_contents c;
};

/* Takes the lock, unless the table has been revoked. */
static inline bool oah_table_lock_to_read(struct oah_table *t)
{
	spin_lock(&t->lock);
	if (likely(!t->revoked)) {
		/* sparse cannot follow a lock that depends on a result; lockdep does. */
		__release(&t->lock);
		return true;
	}
	spin_unlock(&t->lock);
	return false;
}

static inline void oah_table_unlock_read(struct oah_table *t)
{
	__acquire(&t->lock);
	spin_unlock(&t->lock);
}

/* The same, and sends the lookups that overlap with this hold back to the lock. */
static inline bool oah_table_lock(struct oah_table *t)
{
	if (!oah_table_lock_to_read(t))
		return false;
	write_seqcount_begin(&t->changes);
	return true;
}

static inline void oah_table_unlock(struct oah_table *t)
{
	write_seqcount_end(&t->changes);
	oah_table_unlock_read(t);
}

/* Called between two holds of the lock. */
static inline int oah_yield(void)
{
	cond_resched();
	return fatal_signal_pending(current) ? -EINTR : 0;
}

/* Read under the lock, so that a key which one caller saw expire stays gone. */
static inline u64 oah_now(struct oah_layout l)
{
	return l.expires ? div_u64(ktime_get_boottime_ns(), NSEC_PER_MSEC) : 0;
}

static inline struct oah_array *oah_array_for(struct oah_contents *c, u32 hash)
{
	return hash < c->boundary ? &c->next : &c->array;
}

#endif
