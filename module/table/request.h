/* SPDX-License-Identifier: GPL-2.0 */
/* Operations on keys, as the layers above ask for them. */
#ifndef OAH_REQUEST_H
#define OAH_REQUEST_H

#include "shape.h"

/* The most keys in a chunk. */
#define OAH_CHUNK_KEYS	256U

enum oah_op {
	OAH_ADD,
	OAH_LOOKUP,
	OAH_REMOVE,
	OAH_PUT,
	OAH_INCR,
	/* Adds the key with a value of zeroes, or extends its life. It never shortens one. */
	OAH_RENEW,
	/* An increment that adds no key. */
	OAH_TALLY,
};

/**
 * struct oah_request - an operation on one key
 * @key: the key
 * @value: in: the value or the increment; out: as value_out in oahash_entry.
 *	May be NULL for a lookup, a remove or a renewal.
 * @expected: NULL, or the value that a put or a remove must find
 * @ttl_ms: a valid lifetime for a key that is added or put
 * @ttl_left: NULL, or as ttl_out in oahash_extras
 * @flags: for a put, OAHASH_KEEP_TTL or OAHASH_EXTEND
 * @length: out: as length_out in oahash_extras
 */
struct oah_request {
	const u8 *key;
	u8 *value;
	const u8 *expected;
	u64 ttl_ms;
	u64 *ttl_left;
	u8 flags;
	u8 length;
};

/**
 * struct oah_chunk - one operation on a few keys, each as in struct oah_request
 * @op: the operation
 * @flags: for all keys
 * @count: the length of each array
 * @keys: the keys, packed
 * @values: the values, packed
 * @expected: NULL, or a value for each key
 * @ttls_ms: a valid lifetime for each key, or NULL for @ttl_ms
 * @ttl_ms: a valid lifetime for all keys
 * @ttls_left: NULL, or room for each key's
 * @lengths: room for each key's; used only by lookups among networks
 * @hashes: scratch space
 * @results: out: 1 or 0 for each key
 * @done: out: how many keys were applied, also after an error
 * @hits: out: how many of those had the result 1
 */
struct oah_chunk {
	enum oah_op op;
	u8 flags;
	u32 count;
	const u8 *keys;
	u8 *values;
	const u8 *expected;
	const u64 *ttls_ms;
	u64 ttl_ms;
	u64 *ttls_left;
	u8 *lengths;
	u32 *hashes;
	u8 *results;
	u32 done;
	u32 hits;
};

static __always_inline struct oah_request oah_chunk_request(const struct oah_chunk *chunk, u32 i,
							    u32 key_size, u32 value_size)
{
	return (struct oah_request) {
		.key = chunk->keys + i * key_size,
		.value = chunk->values + i * value_size,
		.expected = value_size && chunk->expected ? chunk->expected + i * value_size : NULL,
		.ttl_ms = chunk->ttls_ms ? chunk->ttls_ms[i] : chunk->ttl_ms,
		.ttl_left = chunk->ttls_left ? chunk->ttls_left + i : NULL,
		.flags = chunk->flags,
	};
}

#endif
