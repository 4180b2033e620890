/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Phrases are strings that nobody has to free, such as the parts of a message.
 * A phrase lasts until the command exits. A loop that could make phrases without
 * end takes a mark, and releases the phrases made since then.
 */
#ifndef PHRASE_H
#define PHRASE_H

#include "macros.h"
#include "text.h"

struct phrase;

__printf(1, 2) const char *phrase(const char *format, ...);
/* Room for the caller to fill, with the lifetime of a phrase. */
char *phrase_alloc(size_t size);
/* A copy of @text, which also gets a terminator. */
struct text phrase_copy(struct text text);

struct phrase *phrase_mark(void);
void phrase_release(const struct phrase *mark);

#endif
