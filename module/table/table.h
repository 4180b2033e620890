/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table, as the layers above it see it. It knows nothing of files or user
 * memory, and also builds in userspace.
 *
 * Every function may sleep. Those that can take long return -EINTR on a fatal
 * signal, and after oah_table_revoke() those that can fail return -EIDRM.
 */
#ifndef OAH_TABLE_H
#define OAH_TABLE_H

#include <linux/oahash.h>
#include <linux/types.h>

struct oah_account;
struct oah_table;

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

/* Room for @count entries of a scan. */
struct oah_entries {
	u8 *keys;
	u8 *values;
	u64 *ttls_ms;
	u32 count;
};

/* What never changes about a table. Only tables of one shape can be swapped. */
struct oah_shape {
	u32 key_size;
	u32 value_size;
	u16 key_type;
	u16 value_type;
	u32 expires;
	u64 mod_slots;	/* 0 in a keyed table */
	u64 mod_step;
};

static inline bool oah_ttl_is_valid(u64 ttl_ms)
{
	return ttl_ms <= OAHASH_TTL_MAX || ttl_ms == OAHASH_TTL_FOREVER;
}

/* table.c */
struct oah_table *oah_table_create(const struct oahash_params *params, struct oah_account *account);
void oah_table_revoke(struct oah_table *t);
void oah_table_free(struct oah_table *t);
const struct oah_shape *oah_table_shape(const struct oah_table *t);
int oah_table_params(struct oah_table *t, struct oahash_params *params);
int oah_table_info(struct oah_table *t, struct oahash_info *info);
int oah_table_clear(struct oah_table *t);
int oah_table_swap(struct oah_table *a, struct oah_table *b, bool may_change_settings);

/* apply.c */
int oah_table_apply(struct oah_table *t, struct oah_chunk *chunk);

/* scan.c */
int oah_table_scan(struct oah_table *t, struct oahash_cursor *cursor,
		   const struct oah_entries *out);

/* inspect.c */
int oah_table_probes(struct oah_table *t, struct oahash_probes *probes);
int oah_table_slots(struct oah_table *t, u32 index, struct oahash_slot *out, u32 count);

#endif
