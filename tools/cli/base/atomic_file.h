/* SPDX-License-Identifier: GPL-2.0 */
/* Writing a file so that it is either as it was or whole, also after a crash. */
#ifndef ATOMIC_FILE_H
#define ATOMIC_FILE_H

#include <stdio.h>

struct atomic_file {
	const char *path;
	char *target;	/* NULL for a pipe or a device, which is written in place */
	FILE *stream;
};

/* These die on failure. Only one file can be open at a time. */
struct atomic_file atomic_file_open(const char *path);
void atomic_file_check(const struct atomic_file *file);
void atomic_file_commit(struct atomic_file *file);

#endif
