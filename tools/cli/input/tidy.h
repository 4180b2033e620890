/* SPDX-License-Identifier: GPL-2.0 */
/* Dropping what people write around a key: spaces, quotes and comments. */
#ifndef TIDY_H
#define TIDY_H

#include "base/text.h"

struct text trim(struct text text);
/* What precedes the first # or ;. */
struct text strip_comment(struct text text);
/* Without its comment, outer spaces and quotes. */
struct text tidy(struct text text);
/*
 * The same for text, in which # and ; are common. There they start a comment
 * only at the start, after a space, or after the closing quote.
 */
struct text tidy_text(struct text text);
bool is_comment(struct text text);
/* Whether tidy() would leave nothing. */
bool is_blank(struct text text);

#endif
