/* SPDX-License-Identifier: GPL-2.0 */
/* Exchanging the keys of two tables. */
#ifndef OAH_SWAP_H
#define OAH_SWAP_H

#include "shape.h"

int oah_table_swap(struct oah_table *a, struct oah_table *b, bool keep_settings, bool manages_both);

#endif
