/* SPDX-License-Identifier: GPL-2.0 */
/* The paper's hash. */
#ifndef OAH_MOD_HASH_H
#define OAH_MOD_HASH_H

#include "state.h"

int oah_mod_invert_step(u32 slots, u64 step);
u32 oah_mod_hash(const struct oah_table *t, const u8 *key);
u32 oah_mod_position(const struct oah_table *t, u32 index);

#endif
