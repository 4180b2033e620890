/* SPDX-License-Identifier: GPL-2.0 */
/* Standard output. These end the command if it cannot be written. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include "buffer.h"

/* Writes @buffer and empties it. Entries go this way, as stdio costs more than the rest. */
void output_write(struct buffer *buffer);
/* For what went through stdio. */
void output_flush(void);
/* Reports errno as the failure of a write. */
_Noreturn void output_fail(void);

#endif
