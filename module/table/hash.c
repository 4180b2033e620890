// SPDX-License-Identifier: GPL-2.0
/* What is done for a chunk of keys before the lock is taken. */
#include "probe.h"

u32 oah_hash_any_size(const struct oah_seed *seed, const u8 *key, u32 key_size)
{
	if (key_size == 8)
		return oah_key_hash(seed, key, 8);
	return key_size == 16 ? oah_key_hash(seed, key, 16) : oah_key_hash(seed, key, key_size);
}

static __always_inline void hash_keys(struct oah_layout l, const struct oah_table *t,
				      const struct oah_chunk *chunk, const struct oah_seed seed)
{
	const u8 *key = chunk->keys + chunk->done * l.key_size;
	u32 *hash = chunk->hashes + chunk->done, *end = chunk->hashes + chunk->count;

	for (; unlikely(t->shape.mod_slots) && hash < end; key += l.key_size)
		*hash++ = oah_mod_hash(t, key);
	for (; hash < end; key += l.key_size)
		*hash++ = oah_keyed_hash(&seed, key, l.key_size);
}

/* Hashes the keys that are not done yet, and stores in @seed the seed that it used. */
void oah_hash_chunk(const struct oah_table *t, const struct oah_chunk *chunk, struct oah_seed *seed)
{
	*seed = oah_seed_copy(t);
	OAH_SPECIALISED(hash_keys, t->layout, t, chunk, *seed);
}

/* For the first keys of a chunk, which no earlier key prefetches for. */
void oah_prefetch_homes(const struct oah_table *t, const struct oah_chunk *chunk)
{
	const struct oah_store *store;
	u32 i;

	oah_read_lock();
	for (i = 0; i < min(chunk->count, OAH_KEYS_AHEAD); i++) {
		store = oah_store_for(t, chunk->hashes[i]);
		if (store)
			oah_prefetch_home(&store->array, t->layout, chunk->hashes[i]);
	}
	oah_read_unlock();
}

/*
 * The paper's hash, abs(key % m), with any step C.
 *
 * The array always probes with step 1, so it keeps the slots in probe order:
 * the paper's slot i is at position i / C modulo m.
 */

static u32 modulo(u64 n, u32 m)
{
	u32 rest;

	div_u64_rem(n, m, &rest);
	return rest;
}

/* The extended Euclidean algorithm. Returns 1 / @step modulo @slots, or -EDOM. */
int oah_mod_invert_step(u32 slots, u64 step)
{
	s32 gcd = slots, rest = modulo(step, slots);
	s32 inverse = 0, next = 1;

	while (rest) {
		s32 quotient = gcd / rest;

		gcd -= quotient * rest;
		swap(gcd, rest);
		inverse -= quotient * next;
		swap(inverse, next);
	}
	if (gcd != 1)
		return -EDOM;
	return inverse < 0 ? inverse + (s32)slots : inverse;
}

u32 oah_mod_position(const struct oah_table *t, u32 index)
{
	return modulo((u64)index * t->step_inverse, t->shape.mod_slots);
}

/* The lowest hash that oah_array_home() takes to the key's position. */
u32 oah_mod_hash(const struct oah_table *t, const u8 *key)
{
	u64 bits = get_unaligned((const u64 *)key);
	u64 magnitude = (s64)bits < 0 ? -bits : bits;
	u32 slots = t->shape.mod_slots;
	u64 position = oah_mod_position(t, modulo(magnitude, slots));

	return div_u64((position << 32) + slots - 1, slots);
}
