// SPDX-License-Identifier: GPL-2.0
/* mod tables: the paper's algorithm, slot for slot. */
#include <glob.h>
#include <inttypes.h>

#include "helpers.h"

SUITE(paper)

static void replay(struct __test_metadata *_metadata, const char *path)
{
	FILE *file = fopen(path, "r");
	int table = -1, slots = 0;
	struct oahash_slot slot = { .index = -1 };
	int64_t a, b, c;
	char verb[8];

	ASSERT_NE(NULL, file);
	while (fscanf(file, "%7s %" SCNd64 " %" SCNd64, verb, &a, &b) == 3) {
		if (!strcmp(verb, "table")) {
			table = MOD(a, b);
		} else if (!strcmp(verb, "add")) {
			ASSERT_EQ(b, oahash_add(table, &a, NULL, NULL, 0));
		} else if (!strcmp(verb, "lookup")) {
			ASSERT_EQ(b, oahash_lookup(table, &a, NULL));
		} else if (!strcmp(verb, "remove")) {
			ASSERT_EQ(b, oahash_remove(table, &a, NULL));
		} else {
			ASSERT_EQ(1, fscanf(file, "%" SCNd64, &c));
			ASSERT_EQ(1, oahash_slots(table, slot.index + 1, &slot, 1));
			ASSERT_EQ(a, slot.index);
			ASSERT_EQ(b, slot.key);
			ASSERT_EQ(c, slot.ex);
			slots++;
		}
	}
	ASSERT_TRUE(feof(file));
	ASSERT_EQ(0, oahash_slots(table, slot.index + 1, &slot, 1));
	ASSERT_EQ(slots, info_of(table).keys);
	fclose(file);
	close(table);
}

TEST_F(paper, vectors)
{
	glob_t files;

	ASSERT_EQ(0, glob("data/*.txt", 0, NULL, &files));
	ASSERT_EQ(6, files.gl_pathc);
	for (size_t i = 0; i < files.gl_pathc; i++)
		replay(_metadata, files.gl_pathv[i]);
}

TEST_F(paper, no_key_is_reserved)
{
	const int64_t keys[] = { 0, -1, INT64_MIN, INT64_MAX };
	const int tables[] = { MOD(7, 1), MOD(1000000, 7), SET() };
	struct oahash_slot slot;

	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(0, on_keys(oahash_lookup_many, tables[i], keys, 4));
		ASSERT_EQ(4, on_keys(oahash_add_many, tables[i], keys, 4));
		ASSERT_EQ(4, on_keys(oahash_lookup_many, tables[i], keys, 4));
		ASSERT_EQ(4, on_keys(oahash_remove_many, tables[i], keys, 4));
		ASSERT_EQ(0, on_keys(oahash_lookup_many, tables[i], keys, 4));
	}
	ASSERT_EQ(1, oahash_add(tables[1], KEY(INT64_MIN), NULL, NULL, 0));
	ASSERT_EQ(1, oahash_slots(tables[1], 0, &slot, 1));
	ASSERT_EQ(775808, slot.index);
}

TEST_F(paper, a_shift_crosses_the_end)
{
	const struct oahash_slot before[] = { { 15, 0, 2 }, { 0, 1, 2 }, { 7, 7, 1 } };
	const struct oahash_slot after[] = { { 0, 0, 1 }, { 15, 7, 1 } };
	struct oahash_slot slots[8];
	int table = MOD(8, 1);

	ASSERT_EQ(3, on_keys(oahash_add_many, table, (int64_t[]) { 7, 15, 0 }, 3));
	ASSERT_EQ(3, oahash_slots(table, 0, slots, 8));
	ASSERT_EQ(0, memcmp(slots, before, sizeof(before)));
	ASSERT_EQ(1, oahash_remove(table, KEY(7), NULL));
	ASSERT_EQ(2, oahash_slots(table, 0, slots, 8));
	ASSERT_EQ(0, memcmp(slots, after, sizeof(after)));
}

TEST_F(paper, full_tables)
{
	for (int m = 2; m <= 8; m++) {
		int table = MOD(m, 1);

		for (int i = 1; i < m; i++)
			ASSERT_EQ(1, oahash_add(table, KEY(i * m - 1), NULL, NULL, 0));
		ASSERT_EQ(-ENOSPC, oahash_add(table, KEY(m * m - 1), NULL, NULL, 0));
		ASSERT_EQ(0, oahash_add(table, KEY(m - 1), NULL, NULL, 0));
		ASSERT_EQ(0, oahash_lookup(table, KEY(m * m - 1), NULL));
		ASSERT_EQ(0, oahash_remove(table, KEY(m * m - 1), NULL));
		ASSERT_EQ(1, oahash_remove(table, KEY(m - 1), NULL));
		ASSERT_EQ(m - 2, LOOKUP(table, 0, m * m));
		ASSERT_EQ(1, oahash_add(table, KEY(m * m - 1), NULL, NULL, 0));
	}
}

TEST_F(paper, sizes_and_steps)
{
	ASSERT_EQ(-EDOM, MOD(8, 2));
	ASSERT_EQ(-EDOM, MOD(1000000, 5));
	ASSERT_EQ(-EDOM, MOD(8, 8));
	ASSERT_LE(0, MOD(8, UINT64_MAX));
	ASSERT_EQ(-ERANGE, MOD(0, 1));
	ASSERT_EQ(-ERANGE, MOD((1ULL << 31) + 1, 1));
	ASSERT_EQ(-ERANGE, MOD((1ULL << 32) + 8, 1));
	ASSERT_EQ(-ERANGE, MOD(UINT64_MAX, 1));
	ASSERT_EQ(-ERANGE, SET(.size_hint = (1ULL << 31) + 1));
	ASSERT_EQ(-ERANGE, SET(.size_hint = UINT64_MAX));
}

TEST_F(paper, three_hundred_keys_with_one_home)
{
	struct oahash_cursor cursor = {};
	struct oahash_probes probes;
	int table = MOD(1009, 1);
	int64_t keys[300], scanned[301];

	for (int i = 0; i < 300; i++)
		keys[i] = 1000 + i * 1009;
	ASSERT_EQ(300, on_keys(oahash_add_many, table, keys, 300));
	ASSERT_EQ(0, oahash_probes(table, &probes));
	ASSERT_EQ(300, probes.longest);
	ASSERT_EQ(300 * 301 / 2, probes.total);
	ASSERT_EQ(1, probes.keys[0]);
	ASSERT_EQ(300 - 31, probes.keys[31]);
	ASSERT_EQ(300, oahash_scan(table, &cursor, scanned, NULL, NULL, 301));
	ASSERT_EQ(300, on_keys(oahash_remove_many, table, scanned, 300));
}
