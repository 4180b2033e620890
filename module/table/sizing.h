/* SPDX-License-Identifier: GPL-2.0 */
/* When to resize, and to what size. All of these need the lock, and none sleeps. */
#ifndef OAH_SIZING_H
#define OAH_SIZING_H

#include "store.h"

/* So few keys cannot fill a block, however they lie. */
#define OAH_FEW_KEYS	(OAH_BLOCK_SLOTS / 16)

void oah_sizing_review(struct oah_table *t);
bool oah_sizing_is_full(const struct oah_table *t);
bool oah_sizing_may_spread(const struct oah_table *t);
bool oah_sizing_must_grow(const struct oah_table *t);
bool oah_sizing_is_due(const struct oah_table *t);
u32 oah_sizing_plan(struct oah_table *t, u32 peak, bool must_grow);
bool oah_sizing_still_fits(const struct oah_table *t, const struct oah_store *next, u32 peak);
void oah_sizing_give_up(struct oah_table *t, bool shrinking);

/* Call it when keys have come or gone. It wakes the worker once for a resize that is due. */
static __always_inline void oah_sizing_notice(struct oah_table *t)
{
	struct oah_resize *r = &t->resize;

	if (likely(t->count <= r->grow_above && t->count >= r->shrink_below &&
		   !t->store->array.crowded) || r->woken || !oah_sizing_is_due(t))
		return;
	r->woken = true;
	oah_wake_worker(t, 0);
}

#endif
