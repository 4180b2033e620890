/* SPDX-License-Identifier: GPL-2.0 */
/* Sets of 8-byte keys, for the tests of the table layer at its real sizes. */
#ifndef SETS_H
#define SETS_H

#include "fake_kernel.h"
#include "kselftest_harness.h"

/* The last cluster is a few hundred slots at most at load 3/4. */
#define CLUSTER		1024

static inline struct oah_table *create(struct oahash_params params)
{
	params.key_size = sizeof(u64);
	return fake_create(&params);
}

static inline int apply_keys(struct oah_table *t, enum oah_op op, const u64 *keys, u32 count)
{
	u8 results[OAH_CHUNK_KEYS], no_values[1];
	u32 hashes[OAH_CHUNK_KEYS];
	struct oah_chunk chunk = {
		.op = op, .count = count, .keys = (const u8 *)keys, .values = no_values,
		.hashes = hashes, .results = results,
	};

	if (op == OAH_LOOKUP)
		return oah_table_lookup_chunk(t, &chunk) ?: (int)chunk.hits;
	return oah_table_change_chunk(t, &chunk) ?: (int)chunk.hits;
}

/* Returns the hits among the keys from @first up to @end. */
static inline long apply(struct oah_table *t, enum oah_op op, u64 first, u64 end)
{
	u64 keys[OAH_CHUNK_KEYS];
	long hits = 0;

	while (first < end) {
		int n = 0;

		while (n < OAH_CHUNK_KEYS && first < end)
			keys[n++] = first++;
		n = apply_keys(t, op, keys, n);
		if (n < 0)
			return n;
		hits += n;
	}
	return hits;
}

static inline int scan(struct oah_table *t, struct oahash_cursor *cursor, u64 *keys, u32 count)
{
	u64 ttls_ms[OAH_CHUNK_KEYS];
	u8 no_values[1];

	return oah_table_scan(t, cursor,
			      &(struct oah_entries) { (u8 *)keys, no_values, ttls_ms, count });
}

static inline long scan_all(struct oah_table *t)
{
	struct oahash_cursor cursor = {};
	u64 keys[OAH_CHUNK_KEYS];
	long total = 0;
	int n;

	while ((n = scan(t, &cursor, keys, OAH_CHUNK_KEYS)) > 0)
		total += n;
	return n ?: total;
}

static inline int add_one(struct oah_table *t, u64 key)
{
	return oah_table_change(t, OAH_ADD, &(struct oah_request) { (u8 *)&key });
}

static inline int add_from_a_packet(struct oah_table *t, u64 key)
{
	return oah_table_change_now(t, OAH_ADD, &(struct oah_request) { (u8 *)&key });
}

#endif
