/* SPDX-License-Identifier: GPL-2.0 */
/* The library's conversions, with the command's messages. */
#ifndef TYPES_H
#define TYPES_H

#include <oahash.h>

#include "text.h"

#define INT_FORMAT	((struct oahash_format) { .type = OAHASH_TYPE_INT, .size = 8 })
#define UINT_FORMAT	((struct oahash_format) { .type = OAHASH_TYPE_UINT, .size = 8 })
#define IP_FORMAT	((struct oahash_format) { .type = OAHASH_TYPE_IP, .size = 16 })
#define NET_FORMAT	((struct oahash_format) { .type = OAHASH_TYPE_NET, .size = 17 })

/* Each returns NULL, or why the text is not what was asked for. */
const char *parse_as(struct oahash_format format, struct text text, void *out);
const char *parse_uint(struct text text, uint64_t *number);
/* Milliseconds as dump writes them, or a time as --ttl takes it. */
const char *parse_ttl(struct text text, uint64_t *ttl_ms);

/* Two numbers with @divider between them, or one that stands for both. */
bool parse_uint_pair(struct text text, char divider, uint64_t *first, uint64_t *second);
bool parses_as(struct oahash_format format, struct text text);
const char *type_name(struct oahash_format format);
/* For a @text that is no key: a word on --key if the table may have its type by default. */
const char *type_hint(struct oahash_format key, struct text text);

/* Whether every byte counts, so that spaces, quotes and comments are part of it. */
static inline bool is_text(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_STR || format.type == OAHASH_TYPE_DIGEST;
}

static inline bool is_number(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_INT || format.type == OAHASH_TYPE_UINT;
}

static inline bool is_address(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_IP || format.type == OAHASH_TYPE_NET;
}

/* Whether the table keeps only a digest of the text. */
static inline bool is_digest(struct oahash_format format)
{
	return format.type == OAHASH_TYPE_DIGEST || format.type == OAHASH_TYPE_DOMAIN;
}

#endif
