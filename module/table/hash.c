// SPDX-License-Identifier: GPL-2.0
/* What is done for a chunk of keys before the lock is taken. */
#include "hash.h"

u32 oah_hash_any_size(const siphash_key_t *seed, const u8 *key, u32 key_size)
{
	if (key_size == 8)
		return oah_sip(key, 8, seed);
	if (key_size == 16)
		return oah_sip(key, 16, seed);
	if (key_size == 17)
		return oah_sip(key, 17, seed);
	return siphash(key, key_size, seed);
}

static __always_inline void hash_keys(const struct oah_table *t, const struct oah_chunk *chunk,
				      const siphash_key_t seed, u32 key_size)
{
	const u8 *key = chunk->keys + chunk->done * key_size;
	u32 *hash = chunk->hashes + chunk->done, *end = chunk->hashes + chunk->count;

	for (; hash < end; key += key_size)
		*hash++ = oah_hash_with(t, &seed, key, key_size);
}

/* Hashes the keys that are not done yet, and stores in @seed the seed that it used. */
void oah_hash_chunk(const struct oah_table *t, const struct oah_chunk *chunk, siphash_key_t *seed)
{
	*seed = oah_seed_copy(t);
	if (t->layout.key_size == 8)
		hash_keys(t, chunk, *seed, 8);
	else if (t->layout.key_size == 16)
		hash_keys(t, chunk, *seed, 16);
	else
		hash_keys(t, chunk, *seed, t->layout.key_size);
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
