/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The range walk, behind scan, resize, expiry and statistics: a visit to each
 * key whose hash is in [lo, hi), within one hold of the lock. Neither backward
 * shifts nor resizes change a hash, so the next hold can go on from hi.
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

/* As much of [lo, end) as lies within OAH_HOLD_SLOTS homes of one array. */
static inline struct oah_range oah_range_start(struct oah_table *t, u64 lo, u64 end)
{
	struct oah_array *a = oah_array_for(&t->c, lo);
	u64 hi = min(end, lo + div_u64((u64)OAH_HOLD_SLOTS << 32, a->size));

	lockdep_assert_held(&t->lock);
	if (lo < t->c.boundary)
		hi = min(hi, t->c.boundary);
	return (struct oah_range) { lo, hi, a, oah_walk_start(a, t->layout, lo, hi - 1) };
}

static __always_inline u8 *oah_range_next(const struct oah_table *t, struct oah_range *r)
{
	u8 *slot;

	while ((slot = oah_walk_next(r->array, t->layout, &r->walk))) {
		u32 hash;

		/* Only the first and the last home are shared with other ranges. */
		if (!oah_walk_on_edge(&r->walk))
			break;
		hash = oah_hash(t, oah_slot_key(slot));
		if (hash >= r->lo && hash < r->hi)
			break;
	}
	return slot;
}

#endif
