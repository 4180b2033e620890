/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table as a whole. It knows nothing of files or user memory, and also builds
 * in userspace.
 *
 * Throughout the table layer, a function that can take long returns -EINTR on a
 * fatal signal. After oah_table_revoke(), one that can fail returns -EIDRM.
 */
#ifndef OAH_TABLE_H
#define OAH_TABLE_H

#include "shape.h"

struct oah_account;
struct oah_mapping;

struct oah_table *oah_table_create(const struct oahash_params *params, struct oah_account *account);
void oah_table_revoke(struct oah_table *t);
void oah_table_free(struct oah_table *t);
const struct oah_shape *oah_table_shape(const struct oah_table *t);
struct oah_mapping *oah_table_mapping(const struct oah_table *t);
int oah_table_clear(struct oah_table *t);
int oah_table_sweep(struct oah_table *t);
int oah_table_reserve(struct oah_table *t, u64 keys, bool tight, u64 *ticket);
void oah_table_unreserve(struct oah_table *t, u64 *ticket);
int oah_table_swap(struct oah_table *a, struct oah_table *b, bool keep_settings, bool manages_both);

#endif
