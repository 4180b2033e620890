// SPDX-License-Identifier: GPL-2.0
/* An array of more than 4 GiB. This raises the limit and needs 5 GiB: guests only. */
#include "helpers.h"

SUITE(huge)

TEST_F(huge, an_array_beyond_32_bits)
{
	struct oahash_many many = { new_range(0, 200000), calloc(200000, 256), .count = 200000 };
	struct oahash_cursor cursor = {};
	int64_t keys[1000];
	int table, n;

	ASSERT_TRUE(write_file("/sys/module/oahash/parameters/max_user_bytes", "5000000000"));
	table = SET(.value_size = 256, .size_hint = 8500000);
	ASSERT_GT(info_of(table).bytes, 1ULL << 32);
	ASSERT_EQ(0, oahash_add_many(table, &many));
	ASSERT_EQ(200000, LOOKUP(table, 0, 400000));
	while ((n = oahash_scan(table, &cursor, keys, NULL, NULL, 1000)) > 0)
		ASSERT_EQ(n, on_keys(oahash_remove_many, table, keys, n));
	ASSERT_EQ(0, info_of(table).keys);
}
