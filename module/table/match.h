/* SPDX-License-Identifier: GPL-2.0 */
/* The longest match among networks. */
#ifndef OAH_MATCH_H
#define OAH_MATCH_H

#include "request.h"

int oah_match_longest(const struct oah_table *t, u32 since, struct oah_request *r);

#endif
