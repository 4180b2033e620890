// SPDX-License-Identifier: GPL-2.0
/* What is done for a chunk of keys before the lock is taken. */
#include "hash.h"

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
