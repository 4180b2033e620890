/* SPDX-License-Identifier: GPL-2.0 */
/* Add, remove, put, increment and renew. An increment needs 8-byte values. */
#ifndef OAH_CHANGE_H
#define OAH_CHANGE_H

#include "request.h"

/* These may sleep. The first returns the key's result, and the second 0; or an error. */
int oah_table_change(struct oah_table *t, enum oah_op op, const struct oah_request *r);
int oah_table_change_chunk(struct oah_table *t, struct oah_chunk *chunk);

int oah_table_change_now(struct oah_table *t, enum oah_op op, const struct oah_request *r);

#endif
