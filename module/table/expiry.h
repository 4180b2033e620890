/* SPDX-License-Identifier: GPL-2.0 */
/* Taking back the slots of expired keys. */
#ifndef OAH_EXPIRY_H
#define OAH_EXPIRY_H

#include "state.h"

void oah_expiry_reset(struct oah_table *t);
u64 oah_expiry_earliest(const struct oah_table *t);
int oah_expiry_sweep(struct oah_table *t);

static inline void oah_expiry_note(struct oah_contents *c, u32 hash, u64 deadline)
{
	u32 region = hash >> OAH_REGION_SHIFT;

	c->earliest[region] = min(c->earliest[region], deadline);
	if (region == c->swept_region)
		c->earliest_seen = min(c->earliest_seen, deadline);
}

#endif
