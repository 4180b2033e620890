/* SPDX-License-Identifier: GPL-2.0 */
/* A view of bytes that someone else owns. */
#ifndef TEXT_H
#define TEXT_H

#include <stdbool.h>
#include <stddef.h>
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

#endif
