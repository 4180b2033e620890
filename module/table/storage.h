/* SPDX-License-Identifier: GPL-2.0 */
/* The memory of a slot array. */
#ifndef OAH_STORAGE_H
#define OAH_STORAGE_H

#include "state.h"

u32 oah_slots_for(struct oah_layout l, u32 keys);
int oah_array_alloc(const struct oah_table *t, struct oah_array *a, u32 size, bool replaces_more);
void oah_array_free(const struct oah_table *t, const struct oah_array *a);
u64 oah_array_cost(const struct oah_table *t, const struct oah_array *a);

#endif
