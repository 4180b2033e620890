/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table, as the layers above it see it. It knows nothing of files or user
 * memory, and also builds in userspace.
 *
 * Every function may sleep. Those that can take long return -EINTR on a fatal
 * signal, and after oah_table_revoke() those that can fail return -EIDRM.
 */
#ifndef OAH_TABLE_H
#define OAH_TABLE_H

#include "shape.h"

struct oah_account;

struct oah_table *oah_table_create(const struct oahash_params *params, struct oah_account *account);
void oah_table_revoke(struct oah_table *t);
void oah_table_free(struct oah_table *t);
const struct oah_shape *oah_table_shape(const struct oah_table *t);
int oah_table_params(struct oah_table *t, struct oahash_params *params);
int oah_table_info(struct oah_table *t, struct oahash_info *info);
int oah_table_clear(struct oah_table *t);
int oah_table_swap(struct oah_table *a, struct oah_table *b, bool may_change_settings);

#endif
