/* SPDX-License-Identifier: GPL-2.0 */
/* The names of types, and the library's conversions with the command's messages. */
#ifndef TYPES_H
#define TYPES_H

#include <oahash.h>

#include "base/text.h"

#define INT_FORMAT	((struct oahash_format) { .type = OAHASH_TYPE_INT, .size = 8 })

/* Each returns NULL, or why the text is not what was asked for. */
const char *parse_type(const char *name, bool for_value, struct oahash_format *format);
const char *parse_as(struct oahash_format format, struct text text, void *out);
const char *parse_uint(struct text text, uint64_t *number);

bool parses_as(struct oahash_format format, struct text text);
const char *type_name(struct oahash_format format);

/* Whether every byte counts, so that spaces, quotes and comments are part of it. */
static inline bool is_text(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_STR || format.type == OAHASH_TYPE_DIGEST;
}

static inline bool is_number(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_INT || format.type == OAHASH_TYPE_UINT;
}

/* Whether the table keeps only a digest of the text. */
static inline bool is_digest(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_DIGEST || format.type == OAHASH_TYPE_DOMAIN;
}

#endif
