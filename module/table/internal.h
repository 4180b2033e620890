/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table's data and its locking. Only the table layer includes this.
 *
 * hash		32 bits, from which a key's home follows at any size
 * store	a slot array with its indexes, in one block of memory
 * boundary	during a resize, keys whose hash is below it live in the next
 *		store; what the current store still has of them are dead copies
 * hold		the time for which one caller has the lock
 * mark		a count of keys beyond which the table is due for a resize
 * peak		the keys that a store would hold if each block were like its fullest
 *
 * Writers take the lock. It holds off softirqs, since packets change tables too.
 * Lookups take no lock: RCU keeps the stores, and the journal tells of changes.
 */
#ifndef OAH_INTERNAL_H
#define OAH_INTERNAL_H

#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>
#include <linux/siphash.h>
#include <linux/spinlock.h>
#include <linux/timer.h>
#include <linux/wait.h>

#include "reader/view.h"
#include "store.h"
#include "workers.h"

/* The model test shrinks these, so that it meets every edge often. */
#ifndef OAH_SLOTS_PER_LOCK
/* The slots visited in one hold, not counting the last cluster. */
#define OAH_SLOTS_PER_LOCK		1024U
#define OAH_MIN_SLOTS		16U
/* The fewest slots in a block. At the highest load, chance fills one block in 10^15. */
#define OAH_BLOCK_SLOTS		4096U
/* During a resize each new key copies this many slots, in steps of the second size. */
#define OAH_SLOTS_PER_ADD	32U
#define OAH_STEP_SLOTS		128U
#define OAH_STRIPE_SLOTS	64U
#define OAH_SCAN_PICKS		48U
#endif

#define OAH_HASH_END		(1ULL << 32)

/* settings.c: what an owner can alter. A swap exchanges these with the keys. */
struct oah_settings {
	u64 max_keys;
	u64 size_hint;
	u64 ttl_ms;
	bool evicts;
	u32 cap;	/* the most keys that the table may hold */
	u32 min_slots;	/* the size that the hint asks for */
};

/* sizing.c and resize.c. The worker clears woken and helped as it rests. */
struct oah_resize {
	u32 room;		/* the most keys that fit as things are; 0 during a resize */
	u32 grow_above;		/* a mark */
	u32 shrink_below;	/* a mark */
	u32 credit;		/* the adds that writers have copied slots for */
	bool woken;		/* the worker knows that a resize is due */
	bool helped;		/* a writer has copied since the worker last rested */
	bool stuck;		/* crowded keys keep the boundary from moving */
	bool refused;		/* memory was refused, so only a writer's need is worth a try */
	u64 done;
};

/* worker.c */
struct oah_worker {
	struct delayed_work work;
	wait_queue_head_t askers;
	bool asked;		/* a writer has found no room */
	bool asked_for_later;	/* the same, for the worker's next run */
	bool allocating;
	bool orphaned;		/* the table's last user has gone during the allocation */
	u32 answers;
	int answer;
};

/* reserve.c */
struct oah_reserved {
	u32 slots;		/* the least size, until all the holders have let go */
	u32 holders;
};

/* views.c. Only a mappable table has these. */
struct oah_views {
	struct oah_mapping *mapping;
	struct oah_store *shown;	/* readers may have pages of it */
	bool retired;			/* the table has done with that store */
	u32 swappers;			/* they need the store to stay hidden */
	struct work_struct work;
	wait_queue_head_t hidden;
};

/* What each CPU counts for itself, in the lock or outside it. */
struct oah_cpu_counts {
	u64 lookups[2];	/* misses and hits */
	u64 adds;
	u64 repeats;
	u64 puts;
	u64 increments;
	u64 removes;
	u64 refusals;
};

struct oah_table {
	/* These never change. */
	struct oah_shape shape;
	struct oah_layout layout;
	u32 step_inverse;	/* of a mod table's step, modulo its size */
	struct oah_account *account;
	struct oah_cpu_counts __percpu *counts;
	siphash_key_t cursor_key;

	/* Lookups read these. They change under the lock, and the journal records it. */
	struct oah_seed seed;
	struct oah_store *store;	/* NULL once the table is revoked */
	struct oah_store *next;		/* NULL unless a resize is under way */
	u32 boundary;			/* 0 unless a resize is under way */

	/* Guards the slots and all that follows, up to the mutexes. */
	spinlock_t lock ____cacheline_aligned_in_smp;
	/*
	 * Includes expired keys until they are swept. A batch writes it for every key,
	 * so it stays off the line on which the next writer spins.
	 */
	u32 count ____cacheline_aligned_in_smp;
	struct oah_resize resize;
	struct oah_settings settings;
	struct oah_reserved reserved;
	struct oah_worker worker;
	struct oah_views views;
	u64 swaps;		/* swap.c */
	u64 evictions;		/* evict.c */
	u64 draws;		/* evict.c: the state of the generator that picks victims */
	u64 expiries;
	u32 next_sweep;		/* expiry.c: the hash near which it will be */

	/* Lets one clear, reservation or swap run at a time. No add, lookup or worker takes it. */
	struct mutex replacing;
	/* Lets one swap at a time allocate for keys that come from another cgroup. */
	struct mutex moving;

	/* In a mappable table this starts a page, which readers see. So it comes last. */
	struct oah_view_header header;
};

/* Takes the lock, unless the table has been revoked. */
static __always_inline bool oah_table_lock(struct oah_table *t)
{
	spin_lock_bh(&t->lock);
	if (likely(t->store)) {
		/* sparse cannot follow a lock that depends on a result; lockdep does. */
		__release(&t->lock);
		return true;
	}
	spin_unlock_bh(&t->lock);
	return false;
}

static __always_inline void oah_table_unlock(struct oah_table *t)
{
	__acquire(&t->lock);
	spin_unlock_bh(&t->lock);
}

/*
 * Keeps the stores from being freed. A reader that was preempted in here could
 * hold up the freeing of memory that a writer waits for, so only a real-time
 * kernel allows that.
 */
static __always_inline void oah_read_lock(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		rcu_read_lock();
	else
		rcu_read_lock_sched();
}

static __always_inline void oah_read_unlock(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		rcu_read_unlock();
	else
		rcu_read_unlock_sched();
}

/* Called between two holds. */
static inline int oah_yield(void)
{
	cond_resched();
	return fatal_signal_pending(current) ? -EINTR : 0;
}

static inline u64 oah_clock_ms(void)
{
	return div_u64(ktime_get_boottime_ns(), NSEC_PER_MSEC);
}

/* Call it during the hold or the read, so that a key which one caller saw expire stays gone. */
static __always_inline u64 oah_now(struct oah_layout l)
{
	return l.expires ? oah_clock_ms() : 0;
}

/* The lifetime that is left of a key that is present. */
static __always_inline u64 oah_ttl_left(u64 deadline, u64 now)
{
	return deadline == OAH_NEVER ? OAHASH_TTL_FOREVER : max(deadline - now, 1ULL);
}

/* Needs the lock or oah_read_lock(). Returns NULL if the table has been revoked. */
static __always_inline struct oah_store *oah_store_for(const struct oah_table *t, u32 hash)
{
	struct oah_store *next = READ_ONCE(t->next);

	return unlikely(next) && hash < READ_ONCE(t->boundary) ? next : READ_ONCE(t->store);
}

/* These two need the lock, so that no work is queued for a table that has been revoked. */
static inline void oah_wake_worker(struct oah_table *t, unsigned long delay)
{
	lockdep_assert_held(&t->lock);
	mod_delayed_work(oah_worker_wq, &t->worker.work, delay);
}

static __always_inline void oah_wake_worker_within_a_second(struct oah_table *t)
{
	lockdep_assert_held(&t->lock);
	if (!delayed_work_pending(&t->worker.work))
		queue_delayed_work(oah_worker_wq, &t->worker.work, round_jiffies_relative(HZ));
}

struct oahash_params oah_settings_describe(const struct oah_table *t);

/* The paper's hash. */

int oah_mod_invert_step(u32 slots, u64 step);
u32 oah_mod_hash(const struct oah_table *t, const u8 *key);
u32 oah_mod_position(const struct oah_table *t, u32 index);

u32 oah_journal_first_touched(const struct oah_journal *j, u32 since, const u32 *hashes, u32 count,
			      u32 slots, u32 slot_width);

/* The longest match among networks. */

int oah_match_longest(const struct oah_table *t, u32 since, struct oah_request *r);

/* What the readers of a mappable table are shown. For any other table these do nothing. */

int oah_views_init(struct oah_table *t);
void oah_views_exit(struct oah_table *t);
void oah_views_await_free(struct oah_table *t);
int oah_views_hide(struct oah_table *t);
void oah_views_unhide(struct oah_table *t);

/* These need the lock, and do not sleep. */
void oah_set_stores(struct oah_table *t, struct oah_store *store, struct oah_store *next,
		    u32 boundary);
void oah_retire_store(struct oah_table *t, struct oah_store *store);

/* When to resize, and to what size. All of these need the lock, and none sleeps. */

/* So few keys cannot fill a block, however they lie. */
#define OAH_FEW_KEYS	(OAH_BLOCK_SLOTS / 16)

void oah_sizing_review(struct oah_table *t);
bool oah_sizing_is_full(const struct oah_table *t);
bool oah_sizing_may_spread(const struct oah_table *t);
bool oah_sizing_must_grow(const struct oah_table *t);
bool oah_sizing_is_due(const struct oah_table *t);
u32 oah_sizing_plan(struct oah_table *t, u32 peak, bool must_grow);
bool oah_sizing_still_fits(const struct oah_table *t, const struct oah_store *next, u32 peak);
void oah_sizing_give_up(struct oah_table *t, bool shrinking);

/* Call it when keys have come or gone. It wakes the worker once for a resize that is due. */
static __always_inline void oah_sizing_notice(struct oah_table *t)
{
	struct oah_resize *r = &t->resize;

	if (likely(t->count <= r->grow_above && t->count >= r->shrink_below &&
		   !t->store->array.crowded) || r->woken || !oah_sizing_is_due(t))
		return;
	r->woken = true;
	oah_wake_worker(t, 0);
}

/* Copying the keys to the next store. */

/* These need the lock, and do not sleep. */
bool oah_resize_start(struct oah_table *t, struct oah_store *next);
void oah_resize_advance(struct oah_table *t, u32 slots);
void oah_resize_help(struct oah_table *t);
/* This one takes the lock, and may sleep. */
int oah_resize_finish(struct oah_table *t);

static inline bool oah_resize_can_advance(const struct oah_table *t)
{
	return t->next && !t->resize.stuck;
}

/* May one more key be stored? During a resize this uses up the credit for it. */
static __always_inline bool oah_resize_admits_key(struct oah_table *t)
{
	if (likely(t->count < t->resize.room))
		return true;
	if (!t->next || oah_sizing_is_full(t) || !(t->resize.credit || t->resize.stuck))
		return false;
	t->resize.credit -= !!t->resize.credit;
	return true;
}

/* Call it when a key has gone. A stuck resize is worth another try then. */
static __always_inline void oah_resize_unstick(struct oah_table *t)
{
	if (unlikely(t->resize.stuck)) {
		t->resize.stuck = false;
		oah_wake_worker_within_a_second(t);
	}
}

/* The worker, and what writers ask of it. */

void oah_worker_init(struct oah_table *t, work_func_t work);
bool oah_worker_run(struct oah_table *t);
u32 oah_worker_ask(struct oah_table *t, bool will_wait);
int oah_worker_wait(struct oah_table *t, u32 ticket);
void oah_worker_dismiss(struct oah_table *t);
bool oah_worker_stop(struct oah_table *t);

/* Taking back the slots of expired keys. All of these need the lock, and none sleeps. */

/* A walk over the keys whose homes are in one region of a store. */
struct oah_region {
	struct oah_store *store;
	u32 number;
	u32 hash;	/* the lowest whose home is in the region */
	struct oah_walk walk;
};

/* No deadline in the table is earlier. */
static inline u64 oah_expiry_earliest(const struct oah_table *t)
{
	const u64 earliest = oah_deadlines_earliest(&t->store->deadlines);

	return t->next ? min(earliest, oah_deadlines_earliest(&t->next->deadlines)) : earliest;
}

struct oah_region oah_region_find(const struct oah_table *t, u64 latest, u32 hash);
u32 oah_drop_key(struct oah_table *t, struct oah_store *store, u32 hash, struct oah_probe p,
		 u64 *counter);
u32 oah_expiry_sweep_region(struct oah_table *t, u64 now);
void oah_expiry_sweep_some(struct oah_table *t, u64 now);

/*
 * Dropping a live key to make room. It needs the lock, and does not sleep. It
 * makes one short try, which may drop no key, and returns the slots it visited.
 */

u32 oah_evict(struct oah_table *t, u32 hash, u64 now);

#endif
