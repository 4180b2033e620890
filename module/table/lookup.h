/* SPDX-License-Identifier: GPL-2.0 */
/* Lookups. Among networks they find the longest match. */
#ifndef OAH_LOOKUP_H
#define OAH_LOOKUP_H

#include "request.h"

int oah_table_lookup(struct oah_table *t, struct oah_request *r);
int oah_table_lookup_chunk(struct oah_table *t, struct oah_chunk *chunk);

#endif
