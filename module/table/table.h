/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table as a whole. It knows nothing of files or user memory, and also builds
 * in userspace.
 *
 * Throughout the table layer, a function that can take long returns -EINTR on a
 * fatal signal. After oah_table_revoke(), one that can fail returns -EIDRM.
 */
#ifndef OAH_TABLE_H
#define OAH_TABLE_H

#include <linux/oahash.h>
#include <linux/types.h>

struct oah_account;
struct oah_mapping;

/* What every layer may know of a table. */

struct oah_table;

/* What never changes about a table. Only tables of one shape can be swapped. */
struct oah_shape {
	u32 key_size;
	u32 value_size;
	u16 key_type;
	u16 value_type;
	u16 expires;
	u8 networks;
	u8 mappable;
	u64 mod_slots;	/* 0 in a keyed table */
	u64 mod_step;
};

static inline bool oah_ttl_is_valid(u64 ttl_ms)
{
	return ttl_ms <= OAHASH_TTL_MAX || ttl_ms == OAHASH_TTL_FOREVER;
}

/* Operations on keys, as the layers above ask for them. */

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
	OAH_INCR_EXISTING,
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

/* Add, remove, put, increment and renew. An increment needs 8-byte values. */

/* These may sleep. The first returns the key's result, and the second 0; or an error. */
int oah_table_change(struct oah_table *t, enum oah_op op, const struct oah_request *r);
int oah_table_change_chunk(struct oah_table *t, struct oah_chunk *chunk);

int oah_table_change_now(struct oah_table *t, enum oah_op op, const struct oah_request *r);

/* Lookups. Among networks they find the longest match. */

int oah_table_lookup(struct oah_table *t, struct oah_request *r);
bool oah_table_has_ipv4(struct oah_table *t, const u8 *address);
bool oah_table_has_ipv6(struct oah_table *t, const u8 *address);
int oah_table_lookup_chunk(struct oah_table *t, struct oah_chunk *chunk);

/* Reading every entry of a table. */

/* Room for @count entries of a scan. */
struct oah_entries {
	u8 *keys;
	u8 *values;
	u64 *ttls_ms;
	u32 count;
};

int oah_table_scan(struct oah_table *t, struct oahash_cursor *cursor,
		   const struct oah_entries *out);

/* What a table tells of itself. All of these may sleep. */

u64 oah_table_clock(void);
int oah_table_params(struct oah_table *t, struct oahash_params *params);
int oah_table_info(struct oah_table *t, struct oahash_info *info, bool sweep);
int oah_table_counters(struct oah_table *t, struct oahash_counters *counters);
int oah_table_probes(struct oah_table *t, struct oahash_probes *probes);
int oah_table_slots(struct oah_table *t, u32 index, struct oahash_slot *out, u32 count);

/* A table's parameters: checking them, describing them, and altering those that can change. */

struct oah_table *oah_table_create(const struct oahash_params *params, struct oah_account *account);
void oah_table_revoke(struct oah_table *t);
void oah_table_free(struct oah_table *t);
const struct oah_shape *oah_table_shape(const struct oah_table *t);
struct oah_mapping *oah_table_mapping(const struct oah_table *t);
int oah_table_clear(struct oah_table *t);
int oah_table_sweep(struct oah_table *t);
int oah_table_reserve(struct oah_table *t, u64 keys, bool tight, u64 *ticket);
void oah_table_unreserve(struct oah_table *t, u64 *ticket);
int oah_table_swap(struct oah_table *a, struct oah_table *b, bool keep_settings, bool manages_both);
int oah_table_alter(struct oah_table *t, const struct oahash_alter *alter,
		    struct oah_account *heir);

#endif
