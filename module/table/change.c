// SPDX-License-Identifier: GPL-2.0
/*
 * Keys are hashed, and a chunk's slots are fetched, outside the lock. The keys
 * are then applied in as many holds as they need.
 *
 * Between the functions here, -EBUSY asks for another hold, -ESTALE for hashes
 * with the new seed, -EAGAIN for a wait until the table has grown, and -ETIME for
 * another look at a key with a later time.
 */
#include "change.h"
#include "evict.h"
#include "expiry.h"
#include "hash.h"
#include "resize.h"
#include "upkeep.h"

struct hold {
	u64 now;
	u32 visited;
	u32 added;
	u32 removed;
};

/* What a call remembers about the key that has found no room. */
struct stall {
	const u8 *key;
	u64 since;
	int refusal;	/* what the wait for the worker ended with */
	bool cannot_wait;
};

static __always_inline u64 new_deadline(const struct oah_table *t, const struct hold *h,
					const struct oah_request *r)
{
	const u64 ttl_ms = r->ttl_ms ?: t->settings.ttl_ms;

	return ttl_ms == OAHASH_TTL_FOREVER ? OAH_NEVER : h->now + ttl_ms;
}

/* Tells the caller of the key in @slot, or with NULL that there is none. */
static __always_inline void report(const struct hold *h, struct oah_layout l,
				   const struct oah_request *r, u8 *slot)
{
	if (l.value_size && r->value && slot)
		memcpy(r->value, oah_slot_value(l, slot), l.value_size);
	else if (l.value_size && r->value)
		memset(r->value, 0, l.value_size);
	if (r->ttl_left)
		*r->ttl_left = slot ? oah_ttl_left(oah_slot_deadline(l, slot), h->now) : 0;
}

static __always_inline bool renews(struct oah_layout l, enum oah_op op, const struct oah_request *r)
{
	return l.expires && op != OAH_INCR && op != OAH_TALLY && !(r->flags & OAHASH_KEEP_TTL);
}

/* A put, an increment or a renewal of a key that is present. */
static __always_inline void update(struct oah_table *t, const struct hold *h, struct oah_layout l,
				   enum oah_op op, const struct oah_request *r, u8 *slot, u32 hash)
{
	u8 *held = oah_slot_value(l, slot);
	u64 deadline;

	if (op == OAH_INCR || op == OAH_TALLY)
		put_unaligned(oah_word(held) + oah_word(r->value), (u64 *)held);
	else if (op == OAH_PUT && l.value_size)
		memcpy(held, r->value, l.value_size);
	if (!renews(l, op, r))
		return;
	deadline = new_deadline(t, h, r);
	if ((op == OAH_PUT && !r->flags) || deadline > oah_slot_deadline(l, slot))
		oah_store_set_deadline(oah_store_for(t, hash), l, slot, hash, deadline);
}

/*
 * A lookup reads the clock for itself, and may have seen the key expire since this
 * hold read it. Such a key must not be renewed as if it had been there throughout.
 * Call this within the change, so that any lookup from now on notices the renewal.
 */
static __always_inline bool has_expired_meanwhile(struct hold *h, u64 deadline)
{
	/* The journal's count must be visible before the clock is read. */
	smp_mb();
	h->now = oah_clock_ms();
	return deadline < h->now;
}

/* Gives a key that was absent its value and its deadline. */
static __always_inline void fill(struct oah_table *t, const struct hold *h, struct oah_layout l,
				 const struct oah_request *r, u8 *slot, u32 hash)
{
	if (l.value_size && r->value)
		memcpy(oah_slot_value(l, slot), r->value, l.value_size);
	else if (l.value_size)
		memset(oah_slot_value(l, slot), 0, l.value_size);
	if (l.expires)
		oah_store_set_deadline(oah_store_for(t, hash), l, slot, hash,
				       new_deadline(t, h, r));
	if (r->ttl_left)
		*r->ttl_left = oah_ttl_left(oah_slot_deadline(l, slot), h->now);
}

/* Returns the key's result. After an error nothing has changed; -ENOSPC asks for room. */
static __always_inline int change_key(struct oah_table *t, struct hold *h, struct oah_layout l,
				      enum oah_op op, const struct oah_request *r, u32 hash)
{
	struct oah_store *store = oah_store_for(t, hash);
	struct oah_probe p = oah_probe_start(&store->array, l, hash);
	const bool stored = oah_array_lookup(&store->array, l, &p, r->key);
	const bool present = stored && !oah_slot_expired(l, p.slot, h->now);
	bool placed;

	h->visited += p.ex;
	if (l.key_size == sizeof(struct oahash_net) && t->shape.networks &&
	    !oah_net_is_valid(r->key))
		return -EINVAL;
	if (!present && (op == OAH_REMOVE || op == OAH_TALLY || r->expected)) {
		report(h, l, r, NULL);
		return 0;
	}
	if (present && (op == OAH_ADD || (r->expected && memcmp(oah_slot_value(l, p.slot),
								r->expected, l.value_size)))) {
		report(h, l, r, p.slot);
		return 0;
	}

	if (op == OAH_REMOVE) {
		u32 shifted;

		report(h, l, r, p.slot);
		oah_journal_begin(&t->journal);
		shifted = oah_array_remove(&store->array, l, p.slot);
		oah_journal_end(&t->journal, hash, p.ex + shifted);
		h->visited += shifted;
		h->removed++;
		t->count--;
		return 1;
	}
	if (present) {
		bool late;

		oah_journal_begin(&t->journal);
		late = renews(l, op, r) && has_expired_meanwhile(h, oah_slot_deadline(l, p.slot));
		if (likely(!late))
			update(t, h, l, op, r, p.slot, hash);
		oah_journal_end(&t->journal, hash, p.ex);
		if (unlikely(late))
			return -ETIME;
		report(h, l, r, p.slot);
		return r->expected ? 1 : 0;
	}

	if (!stored && unlikely(t->count >= t->room))
		return -ENOSPC;
	oah_journal_begin(&t->journal);
	/* A key that has expired comes back in the slot that it still has. */
	placed = stored || oah_store_add(store, l, &p, r->key);
	if (likely(placed))
		fill(t, h, l, r, p.slot, hash);
	oah_journal_end(&t->journal, hash, p.ex);
	if (unlikely(!placed))
		/* The dead copies of a resize may be what is in the way. */
		return oah_resize_can_advance(t) ? -EAGAIN : -EOVERFLOW;
	if (stored)
		t->expiries++;
	else
		t->count++;
	h->added++;
	return 1;
}

/*
 * Takes one step towards room for @key. Returns the slots that it visited, or
 * an error if there is no step to take. @hurry says that the hold is nearly over.
 */
static noinline int make_room(struct oah_table *t, struct stall *stall, const u8 *key, u32 hash,
			      u64 now, bool hurry)
{
	const bool may_grow = t->count < t->settings.cap;

	/* Only keys that had expired by the first try count, or the search might never end. */
	if (stall->key != key) {
		stall->key = key;
		stall->since = now;
		stall->refusal = 0;
	}
	hurry = hurry && stall->cannot_wait;
	if (!hurry && oah_expiry_earliest(t) < stall->since)
		return oah_expiry_sweep_region(t, now);
	if (may_grow && !stall->cannot_wait)
		return -EAGAIN;

	if (may_grow)
		oah_upkeep_nudge(t);
	if (!t->settings.evicts)
		return -ENOSPC;
	return oah_evict(t, hash);
}

static __always_inline int change_key_with_room(struct oah_table *t, struct hold *h,
						struct oah_layout l, enum oah_op op,
						const struct oah_request *r, u32 hash,
						struct stall *stall)
{
	u32 steps = 0;
	int ret;

	while (unlikely((ret = change_key(t, h, l, op, r, hash)) < 0)) {
		if (ret == -ETIME)
			continue;
		if (ret != -ENOSPC)
			break;
		/* The first step is always taken, so that every hold gets somewhere. */
		if (steps++ && h->visited >= OAH_HOLD_SLOTS)
			return -EBUSY;
		ret = make_room(t, stall, r->key, hash, h->now, h->visited >= OAH_HOLD_SLOTS / 2);
		if (ret < 0)
			break;
		h->visited += ret;
	}
	return ret;
}

/* Returns how many of the added keys have to pay for a resize. */
static __always_inline u32 end_hold(struct oah_table *t, const struct hold *h, struct oah_layout l)
{
	t->adds += h->added;
	t->removes += h->removed;
	oah_resize_check_marks(t);
	if (h->removed)
		oah_resize_unstick(t);
	if (l.expires || (l.key_size == sizeof(struct oahash_net) && oah_store_is_worn(t->store)))
		oah_wake_worker_within_a_second(t);
	return t->next ? h->added : 0;
}

static __always_inline void count_results(struct oah_table *t, enum oah_op op, u32 keys, u32 hits)
{
	if (op == OAH_ADD)
		this_cpu_add(t->counts->repeats, keys - hits);
	else if (op == OAH_PUT)
		this_cpu_add(t->counts->puts, keys);
	else if (op == OAH_INCR)
		this_cpu_add(t->counts->increments, keys);
}

static int count_refusal(struct oah_table *t, int err)
{
	if (err == -ENOSPC || err == -EOVERFLOW || err == -ENOMEM || err == -EDQUOT)
		this_cpu_inc(t->counts->refusals);
	return err;
}

/* A hold has ended with @err at @key. Returns 0 if the key should be tried again. */
static noinline int recover(struct oah_table *t, struct stall *stall, const u8 *key, int err)
{
	if (err == -EAGAIN && stall->key == key && stall->refusal)
		return count_refusal(t, stall->refusal);
	if (err == -EAGAIN) {
		/* Even after a refusal, keys may have gone meanwhile. So try once more. */
		stall->refusal = oah_upkeep_wait(t);
		stall->key = key;
		stall->since = oah_now(t->layout);
		return stall->refusal == -EINTR ? -EINTR : 0;
	}
	return err == -EBUSY || err == -ESTALE ? oah_yield() : count_refusal(t, err);
}

static __always_inline int hold_for_one(struct oah_table *t, struct oah_layout l, enum oah_op op,
					const struct oah_request *r, struct stall *stall)
{
	const siphash_key_t seed = oah_seed_copy(t);
	u32 debtors, hash = oah_hash_with(t, &seed, r->key, l.key_size);
	struct hold h = {};
	int ret;

	if (!oah_table_lock(t))
		return -EIDRM;
	if (unlikely(!oah_seed_is_current(t, &seed)))
		hash = oah_hash(t, r->key);
	h.now = oah_now(l);
	ret = change_key_with_room(t, &h, l, op, r, hash, stall);
	debtors = end_hold(t, &h, l);
	oah_table_unlock(t);
	if (unlikely(debtors) && !stall->cannot_wait)
		oah_upkeep_help(t, debtors);
	return ret;
}

static __always_inline int change_one(struct oah_table *t, struct oah_layout l, enum oah_op op,
				      const struct oah_request *r, bool cannot_wait)
{
	struct stall stall = { .cannot_wait = cannot_wait };
	int ret;

	while (unlikely((ret = hold_for_one(t, l, op, r, &stall)) < 0)) {
		if (cannot_wait)
			return count_refusal(t, ret == -EAGAIN || ret == -EBUSY ? -ENOSPC : ret);
		ret = recover(t, &stall, r->key, ret);
		if (ret)
			return ret;
	}
	count_results(t, op, 1, ret);
	return ret;
}

/* Each of these compiles to code of its own, with the constants folded in. */
static noinline int add_to_set8(struct oah_table *t, const u8 *key)
{
	return change_one(t, OAH_SET8, OAH_ADD, &(struct oah_request) { key }, false);
}

static noinline int change_one_of_16(struct oah_table *t, enum oah_op op,
				     const struct oah_request *r, bool cannot_wait)
{
	return change_one(t, oah_layout_with_key(t->layout, 16), op, r, cannot_wait);
}

static noinline int change_one_of_any(struct oah_table *t, enum oah_op op,
				      const struct oah_request *r, bool cannot_wait)
{
	return change_one(t, t->layout, op, r, cannot_wait);
}

int oah_table_change(struct oah_table *t, enum oah_op op, const struct oah_request *r)
{
	if (op == OAH_ADD && oah_layout_is(t->layout, OAH_SET8) && !r->ttl_left)
		return add_to_set8(t, r->key);
	return t->layout.key_size == 16 ? change_one_of_16(t, op, r, false) :
					  change_one_of_any(t, op, r, false);
}

/**
 * oah_table_change_now() - change one key, for a caller that cannot wait
 * @t: the table
 * @op: any operation but a lookup
 * @r: the key
 *
 * A new key that finds no room wakes the worker. It evicts another if the table
 * allows that, even below the cap, and is otherwise refused.
 *
 * Context: Process or softirq, with interrupts on. One hold; no sleep or allocation.
 * Return: the key's result, or -ENOSPC, -EOVERFLOW, -EINVAL or -EIDRM.
 */
int oah_table_change_now(struct oah_table *t, enum oah_op op, const struct oah_request *r)
{
	return t->layout.key_size == 16 ? change_one_of_16(t, op, r, true) :
					  change_one_of_any(t, op, r, true);
}

/* Applies keys until none is left, one fails, or the hold has been long enough. */
static __always_inline int change_keys(struct oah_table *t, struct oah_chunk *chunk,
				       struct oah_layout l, enum oah_op op, struct stall *stall,
				       u32 *debtors)
{
	/* A copy, which the compiler knows that no store to a slot changes. */
	const struct oah_chunk k = *chunk;
	struct hold h = { .now = oah_now(l) };
	u32 i, hits = 0;
	int ret = 0;

	for (i = k.done; i < k.count && h.visited < OAH_HOLD_SLOTS; i++) {
		const struct oah_request r = oah_chunk_request(&k, i, l.key_size, l.value_size);

		ret = change_key_with_room(t, &h, l, op, &r, k.hashes[i], stall);
		if (unlikely(ret < 0))
			break;
		k.results[i] = ret;
		hits += ret;
	}
	chunk->done = i;
	chunk->hits += hits;
	*debtors = end_hold(t, &h, l);
	return ret < 0 ? ret : i < k.count ? -EBUSY : 0;
}

static __always_inline int change_keys_of_set(struct oah_table *t, struct oah_chunk *chunk,
					      struct oah_layout l, struct stall *stall,
					      u32 *debtors)
{
	if (chunk->op == OAH_REMOVE)
		return change_keys(t, chunk, l, OAH_REMOVE, stall, debtors);
	/* With no value and no deadline, a put is an add. */
	return change_keys(t, chunk, l, OAH_ADD, stall, debtors);
}

/* Each call below compiles to a loop of its own, with the constants folded in. */
static noinline int change_some(struct oah_table *t, struct oah_chunk *chunk, struct stall *stall,
				u32 *debtors)
{
	const struct oah_layout l = t->layout;

	lockdep_assert_held(&t->lock);
	if (oah_layout_is(l, OAH_SET8))
		return change_keys_of_set(t, chunk, OAH_SET8, stall, debtors);
	if (oah_layout_is(l, OAH_SET16))
		return change_keys_of_set(t, chunk, OAH_SET16, stall, debtors);
	if (l.key_size == 8)
		return change_keys(t, chunk, oah_layout_with_key(l, 8), chunk->op, stall, debtors);
	if (l.key_size == 16)
		return change_keys(t, chunk, oah_layout_with_key(l, 16), chunk->op, stall, debtors);
	return change_keys(t, chunk, l, chunk->op, stall, debtors);
}

/* Applies the keys in order. An error is the reason why key @chunk->done was not applied. */
int oah_table_change_chunk(struct oah_table *t, struct oah_chunk *chunk)
{
	struct stall stall = {};
	siphash_key_t seed;
	int err;

	chunk->done = 0;
	chunk->hits = 0;
	oah_hash_chunk(t, chunk, &seed);
	/* The wait for memory comes before the hold, where other writers can overlap it. */
	oah_read_lock();
	oah_prefetch_homes(t, chunk->hashes, chunk->count);
	oah_read_unlock();
	do {
		u32 debtors = 0;

		if (!oah_table_lock(t))
			return -EIDRM;
		err = -ESTALE;
		if (oah_seed_is_current(t, &seed))
			err = change_some(t, chunk, &stall, &debtors);
		oah_table_unlock(t);
		oah_upkeep_help(t, debtors);
		if (!err)
			break;
		if (err == -ESTALE)
			oah_hash_chunk(t, chunk, &seed);
		err = recover(t, &stall, chunk->keys + chunk->done * t->layout.key_size, err);
	} while (!err);
	count_results(t, chunk->op, chunk->done, chunk->hits);
	return err;
}
