/* SPDX-License-Identifier: GPL-2.0 */
/* The worker, and what writers ask of it. */
#ifndef OAH_UPKEEP_H
#define OAH_UPKEEP_H

#include "sizing.h"

void oah_upkeep_init(struct oah_table *t, work_func_t work);
bool oah_upkeep_run(struct oah_table *t);
u32 oah_upkeep_ask(struct oah_table *t, bool will_wait);
int oah_upkeep_wait(struct oah_table *t, u32 ticket);
void oah_upkeep_dismiss(struct oah_table *t);
bool oah_upkeep_stop(struct oah_table *t);

#endif
