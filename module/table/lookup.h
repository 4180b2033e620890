/* SPDX-License-Identifier: GPL-2.0 */
/* Lookups. Among networks they find the longest match. */
#ifndef OAH_LOOKUP_H
#define OAH_LOOKUP_H

#include "request.h"

int oah_table_lookup(struct oah_table *t, struct oah_request *r);
bool oah_table_has_ipv4(struct oah_table *t, const u8 *address);
bool oah_table_has_ipv6(struct oah_table *t, const u8 *address);
int oah_table_lookup_chunk(struct oah_table *t, struct oah_chunk *chunk);

#endif
