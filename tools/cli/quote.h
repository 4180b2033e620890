/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text as it is printed. Text that could not be shown safely, or read back from
 * a line, is written as $'...' with backslash escapes, which bash reads too.
 */
#ifndef QUOTE_H
#define QUOTE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

/* Any bytes, with no terminator. */
struct text {
	const char *at;
	size_t size;
};

static inline struct text text_of(const char *string)
{
	return (struct text) { string, strlen(string) };
}

static inline struct text text_after(struct text text, size_t skipped)
{
	return (struct text) { text.at + skipped, text.size - skipped };
}

void print_text(FILE *out, struct text text);

/*
 * If @field is what print_text() writes for a text that needs quotes, returns
 * that text, valid until the next call. Any other field stands for itself.
 */
struct text unquote(struct text field);

/* For messages: quoted, and cut if long. Valid until the fourth call from now. */
const char *show_text(struct text text);
/* The same for a name or a path, which is neither cut nor quoted without need. */
const char *show(const char *string);

#endif
