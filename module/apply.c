// SPDX-License-Identifier: GPL-2.0
/*
 * Add, lookup, remove, put and increment. A chunk of keys is hashed outside
 * the lock, then applied under it while the slots ahead are prefetched.
 */
#include <linux/prefetch.h>

#include "table_internal.h"

#define PREFETCH_AHEAD	16U

/* What one hold of the lock has in common for its keys. */
struct hold {
	struct oah_table *t;
	const struct oah_chunk *chunk;
	u64 now;
	u32 visited;
};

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
	struct oah_array *a = oah_array_for(c, chunk->hashes[i]);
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

static __always_inline void prefetch_home(struct oah_contents *c, struct oah_layout l, u32 hash)
{
	prefetch(oah_probe_start(oah_array_for(c, hash), l, hash).slot);
}

/* Applies keys until none is left, one fails, or the lock has been held long enough. */
static __always_inline int apply_keys(struct oah_table *t, struct oah_chunk *chunk,
				      struct oah_layout l, enum oah_op op)
{
	/* A copy, which the compiler knows that no store to a slot changes. */
	const struct oah_chunk k = *chunk;
	struct hold h = { .t = t, .chunk = &k, .now = oah_now(l) };
	u32 i, hits = 0;
	int result = 0;

	for (i = k.done + 1; i < min(k.count, k.done + PREFETCH_AHEAD); i++)
		prefetch_home(&t->c, l, k.hashes[i]);

	for (i = k.done; i < k.count && h.visited < OAH_HOLD_SLOTS; i++) {
		if (i + PREFETCH_AHEAD < k.count)
			prefetch_home(&t->c, l, k.hashes[i + PREFETCH_AHEAD]);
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
static int apply_locked(struct oah_table *t, struct oah_chunk *chunk)
{
	const struct oah_layout set8 = oah_layout(sizeof(u64), 0, false);
	const struct oah_layout l = t->layout;

	lockdep_assert_held(&t->lock);
	if (l.key_size != sizeof(u64))
		return apply_keys(t, chunk, l, chunk->op);
	if (l.slot_size != set8.slot_size)
		return apply_keys(t, chunk, oah_layout(sizeof(u64), l.value_size, l.expires),
				  chunk->op);
	if (chunk->op == OAH_LOOKUP)
		return apply_keys(t, chunk, set8, OAH_LOOKUP);
	if (chunk->op == OAH_REMOVE)
		return apply_keys(t, chunk, set8, OAH_REMOVE);
	/* With no value and no deadline, a put is an add. */
	return apply_keys(t, chunk, set8, OAH_ADD);
}

static void hash_keys(const struct oah_table *t, const struct oah_chunk *chunk,
		      const siphash_key_t *seed)
{
	const u32 key_size = t->layout.key_size, count = chunk->count;
	const u8 *keys = chunk->keys;
	u32 *hashes = chunk->hashes;
	u32 i = chunk->done;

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
	/* A swap may change the seed at any time, so it is checked under the lock. */
	siphash_key_t seed = data_race(t->c.seed);
	const bool writes = chunk->op != OAH_LOOKUP;
	u32 retried = U32_MAX;

	chunk->done = 0;
	chunk->hits = 0;
	hash_keys(t, chunk, &seed);
	for (;;) {
		bool resize;
		int err;

		if (!oah_table_lock(t))
			return -EIDRM;
		if (unlikely(seed.key[0] != t->c.seed.key[0] || seed.key[1] != t->c.seed.key[1])) {
			seed = t->c.seed;
			oah_table_unlock(t);
			hash_keys(t, chunk, &seed);
			continue;
		}
		err = apply_locked(t, chunk);
		resize = writes && oah_resize_is_due(&t->c);
		if (writes && t->layout.expires)
			oah_upkeep_schedule(t);
		oah_table_unlock(t);

		/* Expired keys or a resize's copies may be in the way: each key gets one retry. */
		if ((err == -EBUSY || err == -EOVERFLOW) && retried != chunk->done) {
			retried = chunk->done;
			err = -EAGAIN;
		} else if (err == -EBUSY) {
			err = -ENOSPC;
		}
		if (err == -EAGAIN)
			err = oah_upkeep_make_room(t);
		else if (resize)
			oah_upkeep_try_resize(t);
		if (err || chunk->done == chunk->count)
			return err;
		err = oah_yield();
		if (err)
			return err;
	}
}
