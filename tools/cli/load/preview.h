/* SPDX-License-Identifier: GPL-2.0 */
/* What --dry-run does in place of a change: it compares the keys with those of the table. */
#ifndef PREVIEW_H
#define PREVIEW_H

#include "input/batch.h"
#include "table/table.h"

enum change {
	CHANGE_ADDS,
	CHANGE_REMOVES,
	CHANGE_REPLACES,
};

struct preview;

/* Reads all keys of @table, which must last as long as the preview. */
struct preview *preview_new(const struct table *table, const struct syntax *syntax,
			    enum change change);
void preview_batch(struct preview *preview, const struct batch *batch);
/* Prints the outcome, and returns the number of keys that the table would have. */
uint64_t preview_print(struct preview *preview);

#endif
