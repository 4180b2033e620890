/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of a mappable table are shown. For any other table these do nothing. */
#ifndef OAH_VIEWS_H
#define OAH_VIEWS_H

#include "state.h"

int oah_views_init(struct oah_table *t);
void oah_views_exit(struct oah_table *t);
void oah_views_await_free(struct oah_table *t);
int oah_views_hide(struct oah_table *t);
void oah_views_unhide(struct oah_table *t);

/* These need the lock, and do not sleep. */
void oah_set_stores(struct oah_table *t, struct oah_store *store, struct oah_store *next,
		    u32 boundary);
void oah_retire_store(struct oah_table *t, struct oah_store *store);

#endif
