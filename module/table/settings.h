/* SPDX-License-Identifier: GPL-2.0 */
/* A table's parameters: checking them, describing them, and altering those that can change. */
#ifndef OAH_SETTINGS_H
#define OAH_SETTINGS_H

#include "shape.h"

struct oah_account;

/* For the table layer. */
int oah_settings_check(const struct oahash_params *params);
void oah_settings_init(struct oah_table *t, const struct oahash_params *params);
struct oahash_params oah_settings_describe(const struct oah_table *t);

/* For the layers above too. */
int oah_table_alter(struct oah_table *t, const struct oahash_alter *alter,
		    struct oah_account *heir);

#endif
