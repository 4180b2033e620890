/* SPDX-License-Identifier: GPL-2.0 */
/* Growing and shrinking. */
#ifndef OAH_RESIZE_H
#define OAH_RESIZE_H

#include "state.h"

void oah_resize_set_marks(struct oah_table *t);
int oah_resize(struct oah_table *t, bool need_room);

static inline bool oah_resize_is_due(const struct oah_contents *c)
{
	return c->count > c->grow_above || c->count < c->shrink_below;
}

static inline bool oah_resize_has_work(const struct oah_contents *c)
{
	return oah_resize_is_due(c) || (c->next.base && !c->stuck);
}

#endif
