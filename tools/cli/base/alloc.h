/* SPDX-License-Identifier: GPL-2.0 */
/* The command has no use for a failed allocation. */
#ifndef ALLOC_H
#define ALLOC_H

#include "message.h"

static inline void *must(void *block)
{
	if (!block)
		die("out of memory");
	return block;
}

#endif
