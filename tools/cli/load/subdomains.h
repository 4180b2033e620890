/* SPDX-License-Identifier: GPL-2.0 */
/* The second step of a lookup among domains: the wildcards above the names that were absent. */
#ifndef SUBDOMAINS_H
#define SUBDOMAINS_H

#include "input/batch.h"
#include "table/table.h"

/*
 * Gives each absent name of @batch the result, the text, the value and the lifetime
 * of its most specific wildcard. Returns how many had one.
 */
uint32_t match_subdomains(const struct table *table, const struct syntax *syntax,
			  struct batch *batch);

#endif
