/* SPDX-License-Identifier: GPL-2.0 */
/* Messages and the exit status. Users' text must pass through quote.h first. */
#ifndef MESSAGE_H
#define MESSAGE_H

#include "macros.h"

enum status {
	STATUS_YES,
	STATUS_NO,
	STATUS_ERROR,
};

/* From now on, only die() prints. */
void be_quiet(void);
__printf(1, 2) void note(const char *format, ...);
__printf(1, 2) _Noreturn void die(const char *format, ...);

#endif
