// SPDX-License-Identifier: GPL-2.0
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
