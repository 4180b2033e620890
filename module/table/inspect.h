/* SPDX-License-Identifier: GPL-2.0 */
/* Views of how the keys lie in the array. */
#ifndef OAH_INSPECT_H
#define OAH_INSPECT_H

#include "shape.h"

int oah_table_probes(struct oah_table *t, struct oahash_probes *probes);
int oah_table_slots(struct oah_table *t, u32 index, struct oahash_slot *out, u32 count);

#endif
