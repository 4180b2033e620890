/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a file twice, even if it is a pipe. */
#ifndef REREADABLE_H
#define REREADABLE_H

#include <stdio.h>

/*
 * Opens @path, or standard input for "-". A stream is first copied to a file
 * with no name. One that lacks @magic may be endless, so only its start is.
 */
FILE *open_rereadable(const char *path, const char *magic);

/* The parts of that, for a caller that copies a stream itself. The first may return NULL. */
FILE *open_nameless(void);
/* Dies unless @copy has all that was written to it. */
void rewind_copy(FILE *copy);

#endif
