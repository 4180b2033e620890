/* SPDX-License-Identifier: GPL-2.0 */
/* Copying the keys to the next store. */
#ifndef OAH_RESIZE_H
#define OAH_RESIZE_H

#include "sizing.h"

/* These need the lock, and do not sleep. */
bool oah_resize_start(struct oah_table *t, struct oah_store *next);
void oah_resize_advance(struct oah_table *t, u32 slots);
void oah_resize_help(struct oah_table *t);
/* This one takes the lock, and may sleep. */
int oah_resize_finish(struct oah_table *t);

static inline bool oah_resize_can_advance(const struct oah_table *t)
{
	return t->next && !t->resize.stuck;
}

/* May one more key be stored? During a resize this uses up the credit for it. */
static __always_inline bool oah_resize_admits_key(struct oah_table *t)
{
	if (likely(t->count < t->resize.room))
		return true;
	if (!t->next || oah_sizing_is_full(t) || !(t->resize.credit || t->resize.stuck))
		return false;
	t->resize.credit -= !!t->resize.credit;
	return true;
}

/* Call it when a key has gone. A stuck resize is worth another try then. */
static __always_inline void oah_resize_unstick(struct oah_table *t)
{
	if (unlikely(t->resize.stuck)) {
		t->resize.stuck = false;
		oah_wake_worker_within_a_second(t);
	}
}

#endif
