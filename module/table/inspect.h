/* SPDX-License-Identifier: GPL-2.0 */
/* What a table tells of itself. All of these may sleep. */
#ifndef OAH_INSPECT_H
#define OAH_INSPECT_H

#include "shape.h"

u64 oah_table_clock(void);
int oah_table_params(struct oah_table *t, struct oahash_params *params);
int oah_table_info(struct oah_table *t, struct oahash_info *info, bool sweep);
int oah_table_counters(struct oah_table *t, struct oahash_counters *counters);
int oah_table_probes(struct oah_table *t, struct oahash_probes *probes);
int oah_table_slots(struct oah_table *t, u32 index, struct oahash_slot *out, u32 count);

#endif
