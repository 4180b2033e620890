/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Dropping a live key to make room. It needs the lock, and does not sleep. It
 * makes one short try, which may drop no key, and returns the slots it visited.
 */
#ifndef OAH_EVICT_H
#define OAH_EVICT_H

#include "state.h"

u32 oah_evict(struct oah_table *t, u32 hash, u64 now);

#endif
