/* SPDX-License-Identifier: GPL-2.0 */
/* Entries in the packed arrays that the module takes, with where each came from. */
#ifndef BATCH_H
#define BATCH_H

#include "syntax.h"

/* The texts last until the next batch is read. */
struct source {
	struct text key_text;	/* without its quotes and comment */
	struct text line;
	uint64_t line_number;
	bool crlf;
};

struct batch {
	uint32_t key_size, value_size;
	uint32_t count, capacity;
	unsigned char *keys;
	unsigned char *values;
	uint64_t *ttls_ms;
	struct source *sources;
	/* These are the caller's to fill. */
	unsigned char *expected;
	uint8_t *results;
	uint8_t *lengths;
	uint64_t *ttls_left_ms;
};

struct batch batch_new(const struct syntax *syntax);
void batch_free(struct batch *batch);
void batch_grow(struct batch *batch);

static inline unsigned char *batch_key(const struct batch *batch, uint32_t i)
{
	return batch->keys + (size_t)i * batch->key_size;
}

static inline unsigned char *batch_value(const struct batch *batch, uint32_t i)
{
	return batch->values + (size_t)i * batch->value_size;
}

/* Makes room for one more entry, and returns the place of its key. */
static inline unsigned char *batch_next_key(struct batch *batch)
{
	if (batch->count == batch->capacity)
		batch_grow(batch);
	return batch_key(batch, batch->count);
}

#endif
