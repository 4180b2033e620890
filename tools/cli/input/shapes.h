/* SPDX-License-Identifier: GPL-2.0 */
/* What can be said of a line that is no entry, whatever divides its words. */
#ifndef SHAPES_H
#define SHAPES_H

#include "syntax.h"

/* The words of a line, up to a comment. */
struct census {
	uint32_t words, keys;
	struct text near_miss;	/* the first that starts like an IPv4 address, but is no key */
};

/* Whether @text is a key of a type that is not text, and no mere word. */
bool is_clearly_key(struct oahash_format format, struct text text);
struct census census_of(struct oahash_format key, struct text line);
/* The library's reason @why is about a single word. This gives one that holds for @text. */
const char *why_no_key(struct oahash_format key, struct text text, const char *why);

bool is_web_page(struct text line);
/* Words, and nothing that looks like a key gone wrong: a name with dots, a URL, a number. */
bool could_be_header(struct text line);
/* Why a @line must be UTF-16 or a list for --zero, or NULL. It @is_bad for another reason. */
const char *check_zero_bytes(const struct syntax *syntax, struct text line, bool is_bad);

#endif
