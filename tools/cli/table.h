/* SPDX-License-Identifier: GPL-2.0 */
/* The way to the module. What fails here ends the command, with the cause and the fix. */
#ifndef TABLE_H
#define TABLE_H

#include "formats/entry.h"

struct table {
	const char *name;
	int fd;
	struct oahash_params params;
	struct syntax syntax;
};

int device(void);
struct table open_table(const char *name, uint32_t flags);
struct oahash_info table_info(const struct table *table);

/* What the error @err means for the table @name, and what to do about it. */
const char *explain(const char *name, int err);
/* Returns @ret unless it is an error. */
int check(const char *name, int ret);
/* The same for a call that takes the name, where -EINVAL is about that. */
int check_named(const char *name, int ret);

#endif
