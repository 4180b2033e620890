/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text as it is printed. Text that could not be shown safely, or read back from
 * a line, is written as $'...' with backslash escapes, which bash reads too.
 */
#ifndef QUOTE_H
#define QUOTE_H

#include <stdio.h>

#include "text.h"

void print_text(FILE *out, struct text text);

/*
 * Undoes print_text()'s quotes, and returns the text as a phrase. A field that
 * print_text() would not have quoted in just this way is returned as it is.
 */
struct text unquote(struct text field);

/* Users' text as a phrase for a message: quoted, and cut if it is long. */
const char *show_text(struct text text);
/* A name or a path as a phrase for a message: whole, and quoted only if it must be. */
const char *show_name(const char *name);

#endif
