/* SPDX-License-Identifier: GPL-2.0 */
/* What every layer may know of a table. */
#ifndef OAH_SHAPE_H
#define OAH_SHAPE_H

#include <linux/oahash.h>
#include <linux/types.h>

struct oah_table;

/* What never changes about a table. Only tables of one shape can be swapped. */
struct oah_shape {
	u32 key_size;
	u32 value_size;
	u16 key_type;
	u16 value_type;
	u16 expires;
	u8 networks;
	u8 mappable;
	u64 mod_slots;	/* 0 in a keyed table */
	u64 mod_step;
};

static inline bool oah_ttl_is_valid(u64 ttl_ms)
{
	return ttl_ms <= OAHASH_TTL_MAX || ttl_ms == OAHASH_TTL_FOREVER;
}

#endif
