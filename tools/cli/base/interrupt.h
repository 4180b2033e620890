/* SPDX-License-Identifier: GPL-2.0 */
/* A last message for when SIGINT or SIGTERM ends the command. */
#ifndef INTERRUPT_H
#define INTERRUPT_H

#include "macros.h"

/* Holds those signals back while the command does something that changes the message. */
void interrupt_hold(void);
/* Sets the message, and lets the signals in. */
__printf(1, 2) void interrupt_says(const char *format, ...);
/* die() for a signal handler. It adds the message. */
_Noreturn void interrupt_exit(const char *why);

#endif
