/* SPDX-License-Identifier: GPL-2.0 */
/* Replacing a file so that, even after a crash, it has either all its old bytes or all its new. */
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
