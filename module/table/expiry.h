/* SPDX-License-Identifier: GPL-2.0 */
/* Taking back the slots of expired keys. All of these need the lock, and none sleeps. */
#ifndef OAH_EXPIRY_H
#define OAH_EXPIRY_H

#include "state.h"

/* A walk over the keys whose homes are in one region of a store. */
struct oah_region {
	struct oah_store *store;
	u32 number;
	u32 hash;	/* the lowest whose home is in the region */
	struct oah_walk walk;
};

/* No deadline in the table is earlier. */
static inline u64 oah_expiry_earliest(const struct oah_table *t)
{
	const u64 earliest = oah_deadlines_earliest(&t->store->deadlines);

	return t->next ? min(earliest, oah_deadlines_earliest(&t->next->deadlines)) : earliest;
}

struct oah_region oah_region_find(const struct oah_table *t, u64 latest, u32 hash);
u32 oah_drop_key(struct oah_table *t, struct oah_store *store, u32 hash, struct oah_probe p,
		 u64 *counter);
u32 oah_expiry_sweep_region(struct oah_table *t, u64 now);
void oah_expiry_sweep_some(struct oah_table *t, u64 now);

#endif
