/* SPDX-License-Identifier: GPL-2.0 */
/* Operations on keys. */
#ifndef OAH_APPLY_H
#define OAH_APPLY_H

#include "shape.h"

/* The most keys that one call of oah_table_apply() takes. */
#define OAH_CHUNK_KEYS	256U

enum oah_op {
	OAH_ADD,
	OAH_LOOKUP,
	OAH_REMOVE,
	OAH_PUT,
	OAH_INCR,
};

/**
 * struct oah_chunk - one operation on a few keys
 * @op: the operation
 * @keep_ttl: a put does not renew a key that is present
 * @count: the length of each array
 * @keys: the keys, packed
 * @values: in: the values or increments; out: as value_out in oahash_entry
 * @ttls_ms: a valid lifetime for each key, or NULL for @ttl_ms
 * @ttl_ms: a valid lifetime for all keys
 * @hashes: scratch space
 * @results: out: 1 or 0 for each key
 * @done: out: how many keys were applied, also after an error
 * @hits: out: how many of those had the result 1
 */
struct oah_chunk {
	enum oah_op op;
	bool keep_ttl;
	u32 count;
	const u8 *keys;
	u8 *values;
	const u64 *ttls_ms;
	u64 ttl_ms;
	u32 *hashes;
	u8 *results;
	u32 done;
	u32 hits;
};

int oah_table_apply(struct oah_table *t, struct oah_chunk *chunk);

#endif
