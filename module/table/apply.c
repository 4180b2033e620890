// SPDX-License-Identifier: GPL-2.0
/*
 * Add, lookup, remove, put and increment. A chunk of keys is hashed, and its
 * slots are fetched, outside the lock; then it is applied under it. Lookups in
 * a large table first try to do without the lock, and fetch slots as they go.
 */
#include <linux/cache.h>
#include <linux/prefetch.h>

#include "apply.h"
#include "expiry.h"
#include "hash.h"
#include "resize.h"
#include "upkeep.h"

#define PREFETCH_AHEAD	16U

/* What one hold of the lock has in common for its keys. */
struct hold {
	struct oah_table *t;
	const struct oah_chunk *chunk;
	struct oah_array *snapshot;	/* in place of the lock, or NULL */
	u64 now;
	u32 visited;
};

static __always_inline struct oah_array *array_for(const struct hold *h, u32 i)
{
	return h->snapshot ?: oah_array_for(&h->t->c, h->chunk->hashes[i]);
}

static __always_inline void set_deadline(struct hold *h, struct oah_layout l, u32 i, u8 *slot)
{
	const struct oah_chunk *chunk = h->chunk;
	u64 ttl_ms, deadline;

	if (!l.expires)
		return;
	ttl_ms = (chunk->ttls_ms ? chunk->ttls_ms[i] : chunk->ttl_ms) ?: h->t->c.ttl_ms;
	deadline = ttl_ms == OAHASH_TTL_FOREVER ? OAH_NEVER : h->now + ttl_ms;
	oah_slot_set_deadline(l, slot, deadline);
	oah_expiry_note(&h->t->c, chunk->hashes[i], deadline);
}

/* -EAGAIN asks for a resize. -EBUSY is a full table in which keys may have expired. */
static noinline int why_no_room(const struct oah_table *t, u64 now)
{
	if (t->c.count < t->c.cap)
		return -EAGAIN;
	return oah_expiry_earliest(t) < now ? -EBUSY : -ENOSPC;
}

/* Returns the result for key @i, or an error if it was not applied. */
static __always_inline int apply_key(struct hold *h, struct oah_layout l, enum oah_op op, u32 i)
{
	const struct oah_chunk *chunk = h->chunk;
	const u8 *key = chunk->keys + i * l.key_size;
	u8 *value = chunk->values + i * l.value_size;
	struct oah_contents *c = &h->t->c;
	struct oah_array *a = array_for(h, i);
	struct oah_probe p = oah_probe_start(a, l, chunk->hashes[i]);
	bool stored = oah_array_lookup(a, l, &p, key);
	u8 *held;

	if (stored && !oah_slot_expired(l, p.slot, h->now)) {
		h->visited += p.ex;
		held = oah_slot_value(l, p.slot);
		if (op == OAH_INCR) {
			put_unaligned(get_unaligned((u64 *)held) + get_unaligned((u64 *)value),
				      (u64 *)held);
		} else if (op == OAH_PUT) {
			memcpy(held, value, l.value_size);
			if (!chunk->keep_ttl)
				set_deadline(h, l, i, p.slot);
		}
		memcpy(value, held, l.value_size);
		if (op == OAH_REMOVE) {
			h->visited += oah_array_remove(a, l, p.slot);
			c->count--;
		}
		return op == OAH_LOOKUP || op == OAH_REMOVE;
	}

	if (op == OAH_LOOKUP || op == OAH_REMOVE) {
		h->visited += p.ex;
		memset(value, 0, l.value_size);
		return 0;
	}

	/* A key that has expired comes back in the slot that it still has. */
	if (!stored) {
		if (unlikely(c->count >= c->room))
			return why_no_room(h->t, h->now);
		if (unlikely(!oah_array_add(a, l, &p, key)))
			return -EOVERFLOW;
		c->count++;
	}
	h->visited += p.ex;
	memcpy(oah_slot_value(l, p.slot), value, l.value_size);
	set_deadline(h, l, i, p.slot);
	return 1;
}

static __always_inline void prefetch_home(const struct oah_array *a, struct oah_layout l, u32 hash)
{
	/* Without the lock the address may be wrong, which does a prefetch no harm. */
	const u8 *home = data_race(oah_probe_start(a, l, hash).slot);

	prefetch(home);
	/* Probes and shifts often end in the next line. */
	prefetch(home + L1_CACHE_BYTES);
}

static void prefetch_chunk(struct oah_table *t, const struct oah_chunk *chunk)
{
	const struct oah_layout l = t->layout;
	u32 i;

	for (i = 0; i < chunk->count; i++) {
		const u32 hash = chunk->hashes[i];

		/* A resize may move the boundary, but either array will do. */
		prefetch_home(data_race(oah_array_for(&t->c, hash)), l, hash);
	}
}

/* Applies keys until none is left, one fails, or the lock has been held long enough. */
static __always_inline int apply_keys(struct oah_table *t, struct oah_chunk *chunk,
				      struct oah_array *snapshot, struct oah_layout l,
				      enum oah_op op)
{
	/* A copy, which the compiler knows that no store to a slot changes. */
	const struct oah_chunk k = *chunk;
	struct hold h = { .t = t, .chunk = &k, .snapshot = snapshot, .now = oah_now(l) };
	u32 i, hits = 0;
	int result = 0;

	for (i = k.done + 1; op == OAH_LOOKUP && i < min(k.count, k.done + PREFETCH_AHEAD); i++)
		prefetch_home(array_for(&h, i), l, k.hashes[i]);

	for (i = k.done; i < k.count && h.visited < OAH_HOLD_SLOTS; i++) {
		const u32 ahead = i + PREFETCH_AHEAD;

		if (op == OAH_LOOKUP && ahead < k.count)
			prefetch_home(array_for(&h, ahead), l, k.hashes[ahead]);
		result = apply_key(&h, l, op, i);
		if (unlikely(result < 0))
			break;
		k.results[i] = result;
		hits += result;
	}
	chunk->done = i;
	chunk->hits += hits;
	return min(result, 0);
}

/* Each call below compiles to a loop of its own, with the constants folded in. */
static __always_inline int apply_specialised(struct oah_table *t, struct oah_chunk *chunk,
					     struct oah_array *snapshot, enum oah_op op)
{
	const struct oah_layout l = t->layout;

	if (l.key_size != sizeof(u64))
		return apply_keys(t, chunk, snapshot, l, op);
	if (!oah_layout_is_set8(l))
		return apply_keys(t, chunk, snapshot,
				  oah_layout(sizeof(u64), l.value_size, l.expires), op);
	if (op == OAH_LOOKUP)
		return apply_keys(t, chunk, snapshot, OAH_SET8, OAH_LOOKUP);
	if (op == OAH_REMOVE)
		return apply_keys(t, chunk, snapshot, OAH_SET8, OAH_REMOVE);
	/* With no value and no deadline, a put is an add. */
	return apply_keys(t, chunk, snapshot, OAH_SET8, OAH_ADD);
}

static noinline int apply_locked(struct oah_table *t, struct oah_chunk *chunk)
{
	lockdep_assert_held(&t->lock);
	return apply_specialised(t, chunk, NULL, chunk->op);
}

static bool seed_is_current(const struct oah_table *t, const siphash_key_t *seed)
{
	return seed->key[0] == t->c.seed.key[0] && seed->key[1] == t->c.seed.key[1];
}

/*
 * Writers may tear any slot that this reads. But the snapshot is whole, RCU
 * keeps its memory and its max_ex ends every search, so the worst is a wrong
 * result. Those are dropped: returns false, with the chunk where it was.
 */
static __always_inline bool lookup_lockless(struct oah_table *t, struct oah_chunk *chunk,
					    const siphash_key_t *seed)
{
	const unsigned int seq = raw_seqcount_begin(&t->changes);
	const u32 done = chunk->done, hits = chunk->hits;
	struct oah_array snapshot = t->c.array;

	if (!snapshot.shared || t->c.next.base || t->revoked || !seed_is_current(t, seed) ||
	    read_seqcount_retry(&t->changes, seq))
		return false;
	apply_specialised(t, chunk, &snapshot, OAH_LOOKUP);
	if (!read_seqcount_retry(&t->changes, seq))
		return true;
	chunk->done = done;
	chunk->hits = hits;
	return false;
}

/* These two do one hold's work, and return -ESTALE for keys hashed with a former seed. */
static int read_some(struct oah_table *t, struct oah_chunk *chunk, const siphash_key_t *seed)
{
	bool answered;
	int err;

	rcu_read_lock();
	answered = lookup_lockless(t, chunk, seed);
	rcu_read_unlock();
	if (answered)
		return 0;
	if (!oah_table_lock_to_read(t))
		return -EIDRM;
	err = seed_is_current(t, seed) ? apply_locked(t, chunk) : -ESTALE;
	/* Only now, so that a table which nobody reads never waits for RCU. */
	if (t->c.array.size >= OAH_SHARED_SLOTS)
		t->c.array.shared = true;
	oah_table_unlock_read(t);
	return err;
}

static int write_some(struct oah_table *t, struct oah_chunk *chunk, const siphash_key_t *seed)
{
	bool resize;
	int err;

	if (!oah_table_lock(t))
		return -EIDRM;
	err = seed_is_current(t, seed) ? apply_locked(t, chunk) : -ESTALE;
	resize = oah_resize_is_due(&t->c);
	if (t->layout.expires)
		oah_upkeep_schedule(t);
	if (unlikely(t->c.stuck) && chunk->op == OAH_REMOVE && chunk->hits) {
		t->c.stuck = false;
		oah_upkeep_schedule(t);
	}
	oah_table_unlock(t);
	if (resize && err != -EAGAIN)
		oah_upkeep_try_resize(t);
	return err;
}

/* Hashes the keys that are left, and stores the seed that it used. */
static __always_inline void hash_keys(const struct oah_table *t, const struct oah_chunk *chunk,
				      siphash_key_t *seed)
{
	const u32 key_size = t->layout.key_size, count = chunk->count;
	const u8 *keys = chunk->keys;
	u32 *hashes = chunk->hashes;
	u32 i = chunk->done;

	/* A swap may change it at any time, so it is compared again before use. */
	*seed = data_race(t->c.seed);
	if (t->shape.mod_slots)
		for (; i < count; i++)
			hashes[i] = oah_mod_hash(t, keys + i * key_size);
	else if (key_size == sizeof(u64))
		for (; i < count; i++)
			hashes[i] = oah_keyed_hash(seed, keys + i * sizeof(u64), sizeof(u64));
	else
		for (; i < count; i++)
			hashes[i] = oah_keyed_hash(seed, keys + i * key_size, key_size);
}

/**
 * oah_table_apply() - apply an operation to each key of a chunk, in order
 * @t: the table
 * @chunk: the keys; an increment needs 8-byte values
 *
 * Return: 0, or the reason why key @chunk->done was not applied.
 */
int oah_table_apply(struct oah_table *t, struct oah_chunk *chunk)
{
	u32 retried = U32_MAX;
	siphash_key_t seed;

	chunk->done = 0;
	chunk->hits = 0;
	hash_keys(t, chunk, &seed);
	if (chunk->op != OAH_LOOKUP)
		prefetch_chunk(t, chunk);
	for (;;) {
		int err = chunk->op == OAH_LOOKUP ? read_some(t, chunk, &seed) :
						    write_some(t, chunk, &seed);

		if (err == -ESTALE) {
			hash_keys(t, chunk, &seed);
			err = 0;
		} else if (err == -EAGAIN) {
			err = oah_upkeep_make_room(t);
		} else if ((err == -EBUSY || err == -EOVERFLOW) && retried != chunk->done) {
			/* Expired keys or a resize's copies may be in the way: try once more. */
			retried = chunk->done;
			err = oah_upkeep_make_room(t);
		} else if (err == -EBUSY) {
			err = -ENOSPC;
		}
		if (err || chunk->done == chunk->count)
			return err;
		err = oah_yield();
		if (err)
			return err;
	}
}
