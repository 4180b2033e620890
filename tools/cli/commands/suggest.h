/* SPDX-License-Identifier: GPL-2.0 */
/* Guessing which command was meant. */
#ifndef SUGGEST_H
#define SUGGEST_H

/* The name of a command, or NULL if none is near. */
const char *suggest_command(const char *typed);

#endif
