// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "base/alloc.h"
#include "batch.h"

struct batch batch_new(const struct syntax *syntax)
{
	struct batch batch = { .key_size = syntax->key.size, .value_size = syntax->value.size };

	batch_grow(&batch);
	return batch;
}

static void *resized(void *array, size_t count, size_t size)
{
	return must(reallocarray(array, count, size ?: 1));
}

void batch_grow(struct batch *batch)
{
	const size_t capacity = 2 * batch->capacity ?: 64;

	batch->keys = resized(batch->keys, capacity, batch->key_size);
	batch->values = resized(batch->values, capacity, batch->value_size);
	batch->ttls_ms = resized(batch->ttls_ms, capacity, sizeof(*batch->ttls_ms));
	batch->sources = resized(batch->sources, capacity, sizeof(*batch->sources));
	batch->expected = resized(batch->expected, capacity, batch->value_size);
	batch->results = resized(batch->results, capacity, sizeof(*batch->results));
	batch->lengths = resized(batch->lengths, capacity, sizeof(*batch->lengths));
	batch->ttls_left_ms = resized(batch->ttls_left_ms, capacity, sizeof(*batch->ttls_left_ms));
	batch->capacity = capacity;
}

void batch_free(struct batch *batch)
{
	free(batch->keys);
	free(batch->values);
	free(batch->ttls_ms);
	free(batch->sources);
	free(batch->expected);
	free(batch->results);
	free(batch->lengths);
	free(batch->ttls_left_ms);
}
