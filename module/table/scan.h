/* SPDX-License-Identifier: GPL-2.0 */
/* Reading every entry of a table. */
#ifndef OAH_SCAN_H
#define OAH_SCAN_H

#include "shape.h"

/* Room for @count entries of a scan. */
struct oah_entries {
	u8 *keys;
	u8 *values;
	u64 *ttls_ms;
	u32 count;
};

int oah_table_scan(struct oah_table *t, struct oahash_cursor *cursor,
		   const struct oah_entries *out);

#endif
