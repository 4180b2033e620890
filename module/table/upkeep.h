/* SPDX-License-Identifier: GPL-2.0 */
/* The worker, and what callers do for it or ask of it. */
#ifndef OAH_UPKEEP_H
#define OAH_UPKEEP_H

#include "shape.h"

struct work_struct;

/* For the table layer. */
void oah_upkeep_work(struct work_struct *work);
void oah_upkeep_nudge(struct oah_table *t);
int oah_upkeep_wait(struct oah_table *t);
void oah_upkeep_help(struct oah_table *t, u32 added);

/* For the layers above too. These may sleep. */
int oah_table_sweep(struct oah_table *t);
int oah_table_reserve(struct oah_table *t, u64 keys, bool tight, const void *reserver);
void oah_table_unreserve(struct oah_table *t, const void *reserver);

#endif
