// SPDX-License-Identifier: GPL-2.0
/*
 * Taking back the slots of expired keys. Every operation treats such a key as
 * absent already, so a sweep only changes the count and the space.
 *
 * Each region has a lower bound on its deadlines. A sweep passes over regions
 * where nothing can have expired, and a full table can refuse an add at once.
 */
#include "expiry.h"
#include "range.h"

/* For contents that hold no key. */
void oah_expiry_reset(struct oah_table *t)
{
	u32 region;

	for (region = 0; t->layout.expires && region < OAH_REGIONS; region++)
		t->c.earliest[region] = OAH_NEVER;
}

/* No deadline in the table is earlier. */
u64 oah_expiry_earliest(const struct oah_table *t)
{
	u64 earliest = OAH_NEVER;
	u32 region;

	lockdep_assert_held(&t->lock);
	for (region = 0; t->layout.expires && region < OAH_REGIONS; region++)
		earliest = min(earliest, t->c.earliest[region]);
	return earliest;
}

/* Returns where the range ended. */
static u64 sweep_range(struct oah_table *t, u64 lo, u64 end, u64 now)
{
	struct oah_range r = oah_range_start(t, lo, end);
	struct oah_contents *c = &t->c;
	u32 shifted = 0;
	u8 *slot;

	while ((slot = oah_range_next(t, &r))) {
		u64 deadline = oah_slot_deadline(t->layout, slot);

		if (deadline >= now) {
			c->earliest_seen = min(c->earliest_seen, deadline);
			continue;
		}
		shifted += oah_walk_remove(r.array, t->layout, &r.walk);
		c->count--;
		c->stuck = false;
		/* Shifts visit slots too. What is left of the range needs another hold. */
		if (shifted >= OAH_HOLD_SLOTS)
			return lo;
	}
	return r.hi;
}

/**
 * oah_expiry_sweep() - remove every key that has expired by now
 * @t: the table
 *
 * Sweeping only until there is room would let new keys pile up in the regions
 * not swept yet, so this goes through all of them.
 *
 * Context: The caller holds the upkeep mutex.
 * Return: 0, -EINTR or -EIDRM.
 */
int oah_expiry_sweep(struct oah_table *t)
{
	struct oah_contents *c = &t->c;
	u64 lo = 0, end = 0;
	u32 region = 0;
	int err = 0;

	lockdep_assert_held(&t->upkeep);
	while (!err && t->layout.expires && region < OAH_REGIONS) {
		u64 now;

		if (!oah_table_lock(t))
			return -EIDRM;
		now = oah_now(t->layout);
		if (lo == end) {
			while (region < OAH_REGIONS && c->earliest[region] >= now)
				region++;
			lo = (u64)region << OAH_REGION_SHIFT;
			end = lo + (1ULL << OAH_REGION_SHIFT);
			c->swept_region = region;
			c->earliest_seen = OAH_NEVER;
		}
		if (region < OAH_REGIONS) {
			lo = sweep_range(t, lo, end, now);
			if (lo == end)
				c->earliest[region++] = c->earliest_seen;
		}
		oah_table_unlock(t);
		err = oah_yield();
	}
	return err;
}
