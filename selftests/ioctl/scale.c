// SPDX-License-Identifier: GPL-2.0
/* Large tables. This takes 700 MiB, and a minute under emulation. */
#include "helpers.h"

SUITE(scale)

TEST_F(scale, seventy_thousand_keys_with_one_home)
{
	enum { N = 70000, FITS = 65535, M = 1000000 };
	int64_t *keys = new_range(0, N);
	struct oahash_many many = { keys, .count = N };
	struct oahash_slot slots[128];
	int table = MOD(M, 1), at = 0, n;

	for (int i = 0; i < N; i++)
		keys[i] *= M;
	ASSERT_EQ(-EOVERFLOW, oahash_add_many(table, &many));
	ASSERT_EQ(FITS, many.done);
	while ((n = oahash_slots(table, at, slots, ARRAY_SIZE(slots))) > 0) {
		for (int i = 0; i < n; i++, at++) {
			ASSERT_EQ(keys[at], slots[i].key);
			ASSERT_EQ(at + 1, slots[i].ex);
		}
	}
	ASSERT_EQ(FITS, at);
	ASSERT_EQ(100, on_keys(oahash_lookup_many, table, keys + FITS - 100, 200));
	ASSERT_EQ(1, oahash_remove(table, keys, NULL));
	ASSERT_EQ(1, oahash_add(table, keys + FITS, NULL, NULL, 0));
}

/* One cluster. Were a remove to walk to its end, this would outlast any time limit. */
TEST_F(scale, consecutive_keys_fill_a_mod_table_and_leave_in_order)
{
	int table = MOD(1000000, 1);

	ASSERT_EQ(999999, ADD(table, 1, 1000000));
	ASSERT_EQ(0, LOOKUP(table, 1000000, 2000000));
	ASSERT_EQ(999999, REMOVE(table, 1, 1000000));
	ASSERT_EQ(0, info_of(table).keys);
}

/* The worst moment is just after a resize, so each step ends on the key that causes one. */
TEST_F(scale, at_most_24_bytes_a_key_up_to_ten_million)
{
	int table = SET();
	struct oahash_info info = info_of(table);
	const uint64_t empty = info.bytes;

	while (info.keys < 10000000) {
		const uint64_t resizes = info.resizes, end = info.slots * 3 / 4 + 1;

		ASSERT_EQ(end - info.keys, ADD(table, info.keys, end));
		info = settled(table);
		ASSERT_EQ(resizes + 1, info.resizes);
		if (info.keys >= 20000) {
			ASSERT_LE(info.bytes, 24 * info.keys);
		}
	}
	ASSERT_EQ(info.keys, REMOVE(table, 0, info.keys));
	ASSERT_EQ(empty, settled(table).bytes);
}

TEST_F(scale, a_long_batch_can_be_killed)
{
	int table = SET(.value_size = 8);
	const size_t count = 1 << 27;
	int64_t *zeroes = mmap(NULL, count * 8, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), sum;
	pid_t pid;

	IN_CHILD(pid)
		on_keys(oahash_incr_many, table, zeroes, count);
	while (!oahash_lookup(table, KEY(0), NULL))
		;
	kill(pid, SIGKILL);
	ASSERT_FALSE(child_succeeds(pid));
	ASSERT_EQ(1, oahash_lookup(table, KEY(0), &sum));
	ASSERT_LT(sum, count);
}
