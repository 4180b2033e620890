/* SPDX-License-Identifier: GPL-2.0 */
/* Finding keys: a key's hash, the probe that needs no lock, and the walk over a range. */
#ifndef OAH_PROBE_H
#define OAH_PROBE_H

#include <linux/prefetch.h>

#include "internal.h"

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

/*
 * Looking for a key without the lock, under oah_read_lock().
 *
 * Writers may tear any slot that this reads. But RCU keeps the store, whose
 * bounds never change, and max_ex ends every search. So the worst is a wrong
 * result, and the journal tells when to drop one.
 */

/* Fills in the outputs of @r from @slot. Returns false if the key has expired. */
static __always_inline bool oah_read_slot(struct oah_layout l, u8 *slot,
					  const struct oah_request *r, u64 *now)
{
	const u64 deadline = oah_slot_deadline(l, slot);

	/* The clock is dear, and most packets miss. So it is read only when it matters. */
	if (deadline != OAH_NEVER && !*now)
		*now = oah_clock_ms();
	if (deadline < *now)
		return false;
	if (l.value_size && r->value)
		memcpy(r->value, oah_slot_value(l, slot), l.value_size);
	if (r->ttl_left)
		*r->ttl_left = oah_ttl_left(deadline, *now);
	return true;
}

/* Fills in the outputs of @r for a key that is absent. */
static __always_inline void oah_read_nothing(struct oah_layout l, const struct oah_request *r)
{
	if (l.value_size && r->value)
		memset(r->value, 0, l.value_size);
	if (r->ttl_left)
		*r->ttl_left = 0;
}

/*
 * Returns 1 if @key was present at @since, a time of the journal, and 0 if not.
 * Returns -EAGAIN if a change has come too near to tell, or -EIDRM.
 * @now is the time that deadlines are judged by, or 0 until the clock has been read.
 */
static __always_inline int oah_probe_hash(struct oah_layout l, const struct oah_table *t, u32 since,
					  const u8 *key, u32 hash, const struct oah_request *r,
					  u64 *now)
{
	const struct oah_store *store = oah_store_for(t, hash);
	struct oah_probe p;
	bool found;

	if (unlikely(!store))
		return -EIDRM;
	p = oah_probe_start(&store->array, l, hash);
	found = oah_array_lookup(&store->array, l, &p, key) && oah_read_slot(l, p.slot, r, now);
	if (unlikely(oah_journal_moved(&t->header.journal, since)) &&
	    oah_journal_touches(&t->header.journal, since, hash, p.ex, store->slot_width))
		return -EAGAIN;
	return found;
}

static __always_inline int oah_probe_key(struct oah_layout l, const struct oah_table *t, u32 since,
					 const u8 *key, const struct oah_request *r, u64 *now)
{
	const u32 hash = oah_hash_with(t, &t->seed, key, l.key_size);

	return oah_probe_hash(l, t, since, key, hash, r, now);
}

/*
 * The range walk, behind scan, resize and statistics. It visits each key whose
 * hash is in [lo, hi) within one locked run. Neither a backward shift nor a
 * resize changes a hash, so the next run can go on from hi.
 */

struct oah_range {
	u64 lo;
	u64 hi;
	struct oah_array *array;
	struct oah_walk walk;
};

static inline struct oah_walk oah_walk_hashes(const struct oah_array *a, struct oah_layout l,
					      u64 lo, u64 hi)
{
	return oah_walk_start(a, l, oah_array_home(a, lo), oah_array_home(a, hi - 1));
}

/* As much of [lo, end) as lies within @homes homes of one array. */
static __always_inline struct oah_range oah_range_start(struct oah_table *t, u64 lo, u64 end,
							u32 homes)
{
	struct oah_array *a = &oah_store_for(t, lo)->array;
	u64 hi = min(end, lo + div_u64((u64)homes << 32, a->size));

	lockdep_assert_held(&t->lock);
	if (lo < t->boundary)
		hi = min_t(u64, hi, t->boundary);
	return (struct oah_range) { lo, hi, a, oah_walk_hashes(a, t->layout, lo, hi) };
}

static __always_inline bool oah_range_has(const struct oah_range *r, u32 hash)
{
	return hash - (u32)r->lo <= (u32)(r->hi - 1 - r->lo);
}

static __always_inline u8 *oah_range_next(const struct oah_table *t, struct oah_range *r)
{
	u8 *slot;

	/* Only the first and the last home are shared with other ranges. */
	while ((slot = oah_walk_next(r->array, t->layout, &r->walk)))
		if (!oah_walk_on_edge(&r->walk) ||
		    oah_range_has(r, oah_hash(t, oah_slot_key(slot))))
			break;
	return slot;
}

#endif
