/* SPDX-License-Identifier: GPL-2.0 */
/* The entries of a save file as they are now, which is later than the save. */
#ifndef SAVED_H
#define SAVED_H

#include <stdbool.h>

#include "savefile.h"

/* Milliseconds since 1970. */
uint64_t date_ms(void);

/* These die if the file at @path is refused. */
void saved_read_header(struct savefile *file, const char *path);
/*
 * Reads a block, drops its expired entries, and turns the other entries'
 * deadlines into lifetimes. Returns false at the end of the file.
 */
bool saved_read_block(struct savefile *file, const char *path, struct save_block *block);

/*
 * Counts the unexpired entries of a whole file, and returns to where @stream
 * was. It checks no checksum, and counts up to anything else that is wrong.
 */
uint64_t saved_count(FILE *stream);

#endif
