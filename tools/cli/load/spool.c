// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "spool.h"

#define MOST_BYTES	(32U << 20)

static size_t values_size(const struct syntax *syntax, const struct batch *batch)
{
	return syntax->needs_value ? (size_t)batch->count * batch->value_size : 0;
}

static size_t ttls_size(const struct syntax *syntax, const struct batch *batch)
{
	return syntax->with_ttl ? batch->count * sizeof(*batch->ttls_ms) : 0;
}

static bool put(struct spool *spool, const void *bytes, size_t size)
{
	/* Only the pages that are used cost memory. A refusal is no error, just a lack of room. */
	if (!spool->bytes)
		spool->bytes = malloc(MOST_BYTES);
	if (!spool->bytes || size > MOST_BYTES - spool->size)
		return false;
	memcpy(spool->bytes + spool->size, bytes, size);
	spool->size += size;
	return true;
}

static void get(struct spool *spool, void *bytes, size_t size)
{
	memcpy(bytes, spool->bytes + spool->taken, size);
	spool->taken += size;
}

static void discard(struct spool *spool)
{
	free(spool->bytes);
	*spool = (struct spool) {};
}

bool spool_add(struct spool *spool, const struct syntax *syntax, const struct batch *batch)
{
	spool->entries += batch->count;
	if (put(spool, &batch->count, sizeof(batch->count)) &&
	    put(spool, batch->keys, (size_t)batch->count * batch->key_size) &&
	    put(spool, batch->values, values_size(syntax, batch)) &&
	    put(spool, batch->ttls_ms, ttls_size(syntax, batch)))
		return true;
	discard(spool);
	return false;
}

bool spool_take(struct spool *spool, const struct syntax *syntax, struct batch *batch)
{
	if (spool->taken == spool->size) {
		discard(spool);
		return false;
	}
	get(spool, &batch->count, sizeof(batch->count));
	get(spool, batch->keys, (size_t)batch->count * batch->key_size);
	get(spool, batch->values, values_size(syntax, batch));
	get(spool, batch->ttls_ms, ttls_size(syntax, batch));
	return true;
}
