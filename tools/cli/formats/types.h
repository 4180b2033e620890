/* SPDX-License-Identifier: GPL-2.0 */
/* The types of keys and values: their names, and their text in both directions. */
#ifndef TYPES_H
#define TYPES_H

#include <oahash.h>

#include "base/quote.h"

struct type {
	enum oahash_type kind;
	uint32_t size;	/* 0 for the value of a set */
};

/* A kind that is unknown, or does not fit its size, is taken for plain bytes. */
struct type key_type_of(const struct oahash_params *params);
struct type value_type_of(const struct oahash_params *params);

/* Each returns NULL, or why the text is not what was asked for. */
const char *parse_type(const char *name, bool for_value, struct type *type);
const char *parse_as(struct type type, struct text text, void *out);
const char *parse_uint(struct text text, uint64_t *number);

/* The cause that parse_as() gives when the text is nothing like its type. */
bool is_plain_mismatch(struct type type, const char *why);

void digest_text(struct text text, void *out);
void print_as(FILE *out, struct type type, const void *bytes);

#define TYPE_NAME_SIZE	16
const char *type_name(struct type type, char name[TYPE_NAME_SIZE]);

static inline bool is_text(struct type type)
{
	return type.kind == OAHASH_TYPE_STR || type.kind == OAHASH_TYPE_DIGEST;
}

static inline bool is_number(struct type type)
{
	return type.kind == OAHASH_TYPE_INT || type.kind == OAHASH_TYPE_UINT;
}

#endif
