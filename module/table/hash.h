/* SPDX-License-Identifier: GPL-2.0 */
/* A key's hash, in either kind of table. */
#ifndef OAH_HASH_H
#define OAH_HASH_H

#include <linux/prefetch.h>

#include "mod_hash.h"
#include "request.h"

/* The model test keeps fewer bits, so that keys collide. */
#ifndef OAH_HASH_MASK
#define OAH_HASH_MASK	U32_MAX
#endif

u32 oah_hash_any_size(const struct oah_seed *seed, const u8 *key, u32 key_size);

static __always_inline u32 oah_keyed_hash(const struct oah_seed *seed, const u8 *key, u32 key_size)
{
	if (__builtin_constant_p(key_size))
		return oah_key_hash(seed, key, key_size) & OAH_HASH_MASK;
	return oah_hash_any_size(seed, key, key_size) & OAH_HASH_MASK;
}

static __always_inline u32 oah_hash_with(const struct oah_table *t, const struct oah_seed *seed,
					 const u8 *key, u32 key_size)
{
	if (key_size == sizeof(s64) && unlikely(t->shape.mod_slots))
		return oah_mod_hash(t, key);
	return oah_keyed_hash(seed, key, key_size);
}

static inline u32 oah_hash(const struct oah_table *t, const u8 *key)
{
	lockdep_assert_held(&t->lock);
	return oah_hash_with(t, &t->seed, key, t->layout.key_size);
}

/* For hashing outside the lock. A swap changes the seed, so check it again before use. */
static __always_inline struct oah_seed oah_seed_copy(const struct oah_table *t)
{
	/* A torn copy fails that check too. */
	return (struct oah_seed) { { READ_ONCE(t->seed.words[0]), READ_ONCE(t->seed.words[1]) } };
}

static inline void oah_seed_set(struct oah_table *t, struct oah_seed seed)
{
	WRITE_ONCE(t->seed.words[0], seed.words[0]);
	WRITE_ONCE(t->seed.words[1], seed.words[1]);
}

static __always_inline bool oah_seed_is_current(const struct oah_table *t,
						const struct oah_seed *seed)
{
	return seed->words[0] == t->seed.words[0] && seed->words[1] == t->seed.words[1];
}

static __always_inline void oah_prefetch_home(const struct oah_array *a, struct oah_layout l,
					      u32 hash)
{
	const u8 *home = oah_probe_start(a, l, hash).slot;

	prefetch(home);
	/* Probes and shifts often end in the next line. */
	prefetch(home + L1_CACHE_BYTES);
}

/* Each key of a chunk prefetches for the key that comes this many places later. */
#define OAH_KEYS_AHEAD	32U

void oah_hash_chunk(const struct oah_table *t, const struct oah_chunk *chunk,
		    struct oah_seed *seed);
void oah_prefetch_homes(const struct oah_table *t, const struct oah_chunk *chunk);

#endif
