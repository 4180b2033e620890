/* SPDX-License-Identifier: GPL-2.0 */
/* Writing a file so that it is either as it was or whole, also after a crash. */
#ifndef REPLACE_H
#define REPLACE_H

#include <stdbool.h>
#include <stdio.h>

struct replacement {
	const char *path;
	char *target;	/* NULL for a pipe or a device, which is written in place */
	FILE *stream;
};

/* These die on failure. Only one replacement can be under way. */
struct replacement replace_begin(const char *path);
void replace_check(const struct replacement *file);
void replace_commit(struct replacement *file);

#endif
