/* SPDX-License-Identifier: GPL-2.0 */
/* What a line that is no entry is instead, such as a part of another program's file. */
#ifndef SHAPES_H
#define SHAPES_H

#include "syntax.h"

/* Whether @text is a key of a type that is not text, and no mere word. */
bool is_clearly_key(struct oahash_format format, struct text text);

/* The words of a line, whatever divides them, up to a comment. */
struct census {
	uint32_t words;
	uint32_t keys;	/* with addresses that are only misspelt */
	bool qualified;	/* a word such as "permit" changes what the line says of its key */
	bool has_mask;	/* or an inverted one, either of which passes for an address */
};

struct census census_of(struct oahash_format key, struct text line);

/* If @line is from a file that no option can read rightly, returns a sentence that says so. */
const char *foreign_shape(struct text line);
/* The same for a file of a kind that options can often read, once they have failed. */
const char *awkward_shape(struct text line);
/* Why a row with a good key in its column must not be listed all the same, or NULL. */
const char *check_exception(struct text line);
/* A better reason than @why for a bad @line, or @why. That may be NULL. */
const char *name_cause(const struct syntax *syntax, struct text line, const char *why);

/* Whether @start, the start of a file, is that of JSON. */
bool looks_like_json(struct text start);
/* Words, and nothing that looks like a key gone wrong: a name with dots, a URL, a number. */
bool could_be_header(struct text line);
/* Why a @line of text must be UTF-16 or a list for --zero, or NULL. */
const char *check_zero_bytes(const struct syntax *syntax, struct text line);
/* Why the first entry of a file of domains, @key, is more likely a header, or NULL. */
const char *check_first_domain(struct text key, uint64_t number);

#endif
