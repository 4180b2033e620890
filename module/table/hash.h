/* SPDX-License-Identifier: GPL-2.0 */
/* A key's hash, in either kind of table. */
#ifndef OAH_HASH_H
#define OAH_HASH_H

#include "mod_hash.h"

static __always_inline u32 oah_keyed_hash(const siphash_key_t *seed, const u8 *key, u32 key_size)
{
	if (key_size == sizeof(u64))
		return siphash_1u64(get_unaligned((const u64 *)key), seed);
	return siphash(key, key_size, seed);
}

static inline u32 oah_hash(const struct oah_table *t, const u8 *key)
{
	lockdep_assert_held(&t->lock);
	if (t->shape.mod_slots)
		return oah_mod_hash(t, key);
	return oah_keyed_hash(&t->c.seed, key, t->layout.key_size);
}

#endif
