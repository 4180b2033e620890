/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tree that finds the early deadlines of an array.
 *
 * The homes are cut into regions of OAH_REGION_SLOTS. Each leaf is a lower bound
 * on the deadlines of the keys whose home is in one region, and each other node
 * is the earlier of its children. A remove or a renewal leaves a bound too early
 * until the region is next swept.
 *
 * Node 1 is the root, and node n has the children 2n and 2n + 1. A node holds
 * the time from its bound to OAH_NEVER, so that zeroed memory is an empty tree.
 */
#ifndef OAH_DEADLINES_H
#define OAH_DEADLINES_H

#include <linux/log2.h>
#include <linux/minmax.h>

#include "array/slot.h"

#ifndef OAH_REGION_SLOTS
#define OAH_REGION_SLOTS	64U
#endif

struct oah_deadlines {
	u64 *nodes;	/* NULL in a table without expiry */
	u32 leaves;
};

static inline u32 oah_deadlines_leaves(u32 slots)
{
	return 1U << order_base_2(DIV_ROUND_UP(slots, OAH_REGION_SLOTS));
}

static inline u64 oah_deadlines_earliest(const struct oah_deadlines *d)
{
	return d->nodes ? OAH_NEVER - d->nodes[1] : OAH_NEVER;
}

/* A key with this @home has got @deadline. */
static __always_inline void oah_deadlines_note(struct oah_deadlines *d, u32 home, u64 deadline)
{
	const u64 urgency = OAH_NEVER - deadline;
	u32 n;

	for (n = d->leaves + home / OAH_REGION_SLOTS; n && d->nodes[n] < urgency; n /= 2)
		d->nodes[n] = urgency;
}

/* @earliest is now the earliest deadline in @region. */
static inline void oah_deadlines_set(struct oah_deadlines *d, u32 region, u64 earliest)
{
	u64 urgency = OAH_NEVER - earliest;
	u32 n;

	for (n = d->leaves + region; n && d->nodes[n] != urgency; n /= 2) {
		d->nodes[n] = urgency;
		urgency = max(urgency, d->nodes[n ^ 1]);
	}
}

/*
 * Finds a region whose bound is @latest or earlier, as the root's must be. Of
 * several, it takes one that is near @home.
 */
static inline u32 oah_deadlines_find(const struct oah_deadlines *d, u64 latest, u32 home)
{
	const u64 urgency = OAH_NEVER - latest;
	const u32 wanted = home / OAH_REGION_SLOTS;
	u32 n = 1, bit;

	for (bit = d->leaves / 2; bit; bit /= 2) {
		n = 2 * n + !!(wanted & bit);
		n ^= d->nodes[n] < urgency;
	}
	return n - d->leaves;
}

#endif
