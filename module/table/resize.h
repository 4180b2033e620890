/* SPDX-License-Identifier: GPL-2.0 */
/* Growing and shrinking. All of these need the lock, and none sleeps. */
#ifndef OAH_RESIZE_H
#define OAH_RESIZE_H

#include "store.h"

void oah_resize_set_marks(struct oah_table *t);
void oah_resize_review(struct oah_table *t);
u32 oah_resize_wanted(const struct oah_table *t);
bool oah_resize_start(struct oah_table *t, struct oah_store *next);
void oah_resize_refused(struct oah_table *t, u32 size, int err);
void oah_resize_advance(struct oah_table *t, u32 slots);

static inline bool oah_resize_can_advance(const struct oah_table *t)
{
	return t->next && !t->stuck;
}

/* Call it when keys have come or gone. It wakes the worker once for each mark passed. */
static __always_inline void oah_resize_check_marks(struct oah_table *t)
{
	if (likely(t->count <= t->grow_above && t->count >= t->shrink_below))
		return;
	t->grow_above = U32_MAX;
	t->shrink_below = 0;
	oah_wake_worker(t, 0);
}

/* Call it when a key has gone. A stuck resize is worth another try then. */
static __always_inline void oah_resize_unstick(struct oah_table *t)
{
	if (unlikely(t->stuck)) {
		t->stuck = false;
		oah_wake_worker_within_a_second(t);
	}
}

#endif
