// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "held.h"

#define MOST_BYTES	(32U << 20)

static size_t values_size(const struct syntax *syntax, const struct batch *batch)
{
	return syntax->needs_value ? (size_t)batch->count * batch->value_size : 0;
}

static size_t ttls_size(const struct syntax *syntax, const struct batch *batch)
{
	return syntax->with_ttl ? batch->count * sizeof(*batch->ttls_ms) : 0;
}

static bool put(struct held *held, const void *bytes, size_t size)
{
	/* Only the pages that are used cost memory. A refusal is no error, just a lack of room. */
	if (!held->bytes)
		held->bytes = malloc(MOST_BYTES);
	if (!held->bytes || size > MOST_BYTES - held->size)
		return false;
	memcpy(held->bytes + held->size, bytes, size);
	held->size += size;
	return true;
}

static void get(struct held *held, void *bytes, size_t size)
{
	memcpy(bytes, held->bytes + held->taken, size);
	held->taken += size;
}

static void let_go(struct held *held)
{
	free(held->bytes);
	*held = (struct held) {};
}

bool held_add(struct held *held, const struct syntax *syntax, const struct batch *batch)
{
	held->entries += batch->count;
	if (put(held, &batch->count, sizeof(batch->count)) &&
	    put(held, batch->keys, (size_t)batch->count * batch->key_size) &&
	    put(held, batch->values, values_size(syntax, batch)) &&
	    put(held, batch->ttls_ms, ttls_size(syntax, batch)))
		return true;
	let_go(held);
	return false;
}

bool held_take(struct held *held, const struct syntax *syntax, struct batch *batch)
{
	if (held->taken == held->size) {
		let_go(held);
		return false;
	}
	get(held, &batch->count, sizeof(batch->count));
	get(held, batch->keys, (size_t)batch->count * batch->key_size);
	get(held, batch->values, values_size(syntax, batch));
	get(held, batch->ttls_ms, ttls_size(syntax, batch));
	return true;
}
