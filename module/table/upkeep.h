/* SPDX-License-Identifier: GPL-2.0 */
/* Who resizes and sweeps, and when. */
#ifndef OAH_UPKEEP_H
#define OAH_UPKEEP_H

#include "state.h"

void oah_upkeep_work(struct work_struct *work);
void oah_upkeep_schedule(struct oah_table *t);
void oah_upkeep_try_resize(struct oah_table *t);
int oah_upkeep_make_room(struct oah_table *t);

#endif
