// SPDX-License-Identifier: GPL-2.0
/* A scan returns each stable key exactly once, and no key twice. */
#include "helpers.h"

SUITE(scan)

enum { MOST_KEYS = 40000 };

struct tally {
	struct oahash_cursor cursor;
	int64_t keys[500];
	bool seen[MOST_KEYS];
};

static int next(struct __test_metadata *_metadata, int table, struct tally *t, int count)
{
	int n = oahash_scan(table, &t->cursor, t->keys, NULL, NULL, count);

	ASSERT_TRUE(n >= 0 && n <= count) TH_LOG("scan returned %d", n);
	for (int i = 0; i < n; i++) {
		ASSERT_LT((uint64_t)t->keys[i], MOST_KEYS);
		ASSERT_FALSE(t->seen[t->keys[i]]);
		t->seen[t->keys[i]] = true;
	}
	return n;
}

/* Ends the scan, which must then have seen the keys below @stable. */
static void finish(struct __test_metadata *_metadata, int table, struct tally *t, int count,
		   int stable)
{
	while (next(_metadata, table, t, count))
		;
	ASSERT_EQ(NULL, memchr(t->seen, false, stable));
	ASSERT_EQ(0, next(_metadata, table, t, count));
}

TEST_F(scan, any_buffer_size)
{
	int table = SET();

	finish(_metadata, table, &(struct tally) {}, 1, 0);
	ASSERT_EQ(1000, ADD(table, 0, 1000));
	for (int count = 1; count <= 500; count += 1 + count / 2)
		finish(_metadata, table, &(struct tally) {}, count, 1000);
}

TEST_F(scan, gives_values_and_lifetimes)
{
	int table = SET(.value_size = 8, .ttl_ms = OAHASH_TTL_FOREVER);
	struct oahash_cursor cursor = {};
	int64_t keys[301], values[301];
	uint64_t ttls_ms[301];

	for (int i = 0; i < 300; i++)
		ASSERT_EQ(1, oahash_add(table, KEY(i), KEY(-i), NULL, i * HOUR_MS));
	ASSERT_EQ(300, oahash_scan(table, &cursor, keys, values, ttls_ms, 301));
	for (int i = 0; i < 300; i++) {
		ASSERT_EQ(-keys[i], values[i]);
		if (keys[i]) {
			ASSERT_EQ(keys[i], (ttls_ms[i] + HOUR_MS - 1) / HOUR_MS);
		} else {
			ASSERT_EQ(OAHASH_TTL_FOREVER, ttls_ms[i]);
		}
	}
}

TEST_F(scan, one_entry_a_call_while_the_last_is_deleted)
{
	const int tables[] = { SET(), MOD(2003, 5) };

	for (int i = 0; i < 2; i++) {
		struct tally t = {};

		ASSERT_EQ(2000, ADD(tables[i], 0, 2000));
		while (next(_metadata, tables[i], &t, 1))
			ASSERT_EQ(1, oahash_remove(tables[i], t.keys, NULL));
		finish(_metadata, tables[i], &t, 1, 2000);
		ASSERT_EQ(0, info_of(tables[i]).keys);
	}
}

TEST_F(scan, deleting_what_it_returns_empties_the_table)
{
	struct tally t = {};
	int table = SET(), n;

	ASSERT_EQ(MOST_KEYS, ADD(table, 0, MOST_KEYS));
	while ((n = next(_metadata, table, &t, 100)))
		ASSERT_EQ(n, on_keys(oahash_remove_many, table, t.keys, n));
	ASSERT_EQ(0, info_of(table).keys);
	ASSERT_EQ(info_of(SET()).bytes, settled(table).bytes);
}

TEST_F(scan, a_shrink_to_a_quarter_between_two_calls)
{
	struct tally t = {};
	int table = SET();
	uint64_t slots;

	ASSERT_EQ(20000, ADD(table, 0, 20000));
	slots = settled(table).slots;
	for (int i = 0; i < 20; i++)
		ASSERT_EQ(333, next(_metadata, table, &t, 333));
	ASSERT_EQ(19000, REMOVE(table, 1000, 20000));
	ASSERT_LE(settled(table).slots, slots / 4);
	finish(_metadata, table, &t, 7, 1000);
}

TEST_F(scan, a_wrapped_key_shifts_back_across_the_end)
{
	for (int calls = 0; calls <= 5; calls++) {
		struct tally t = {};
		int table = MOD(8, 1);

		/* 15 and 23 wrap to slots 0 and 1, and push 0 and 1 on. */
		ASSERT_EQ(5, on_keys(oahash_add_many, table, (int64_t[]) { 7, 15, 23, 0, 1 }, 5));
		for (int i = 0; i < calls; i++)
			ASSERT_EQ(1, next(_metadata, table, &t, 1));
		ASSERT_EQ(1, oahash_remove(table, KEY(7), NULL));
		finish(_metadata, table, &t, 1, 2);
		ASSERT_TRUE(t.seen[15] && t.seen[23]);
	}
}

TEST_F(scan, a_swap_ends_it_with_an_error)
{
	struct tally t = {};
	int table = SET(), other = SET();

	ASSERT_EQ(100, ADD(table, 0, 100));
	ASSERT_EQ(10, next(_metadata, table, &t, 10));
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, oahash_swap(other, table));
		ASSERT_EQ(-ESTALE, oahash_scan(table, &t.cursor, t.keys, NULL, NULL, 10));
	}
}

TEST_F(scan, beside_processes_that_grow_and_shrink_the_table)
{
	enum { STABLE = 1000 };
	/* With equal shares, the two writers can cancel out, and no resize ever comes. */
	static const int shares[] = { STABLE, 3 * STABLE, MOST_KEYS };
	bool *stop = shared_memory(1);
	int table = SET(), scans_with_resize = 0;
	pid_t pid;

	ASSERT_EQ(STABLE, ADD(table, 0, STABLE));
	for (int writer = 0; writer < 2; writer++) {
		const int first = shares[writer], end = shares[writer + 1];

		IN_CHILD(pid) {
			while (!__atomic_load_n(stop, __ATOMIC_RELAXED)) {
				ASSERT_EQ(end - first, ADD(table, first, end));
				ASSERT_EQ(end - first, REMOVE(table, first, end));
			}
		}
	}
	while (scans_with_resize < 10 && !_metadata->exit_code) {
		uint64_t resizes = info_of(table).resizes;

		finish(_metadata, table, &(struct tally) {}, below(4) ? 1 + below(500) : 3, STABLE);
		scans_with_resize += info_of(table).resizes > resizes;
	}
	*stop = true;
	ASSERT_TRUE(children_succeed());
}
