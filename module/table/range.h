/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The range walk, behind scan, resize and statistics. It visits each key whose
 * hash is in [lo, hi) within one hold. Neither a backward shift nor a resize
 * changes a hash, so the next hold can go on from hi.
 */
#ifndef OAH_RANGE_H
#define OAH_RANGE_H

#include "hash.h"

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
