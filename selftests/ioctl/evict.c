// SPDX-License-Identifier: GPL-2.0
/* Tables that drop a key to take a new one. */
#include "helpers.h"

SUITE(evict)

#define EVICTING(cap, ...)	SET(.max_keys = cap, .flags = OAHASH_TABLE_EVICT, __VA_ARGS__)

TEST_F(evict, an_endless_stream_fits)
{
	for (int cap = 1; cap < 3000; cap *= 7) {
		int table = EVICTING(cap);

		ASSERT_EQ(5000, ADD(table, 0, 5000));
		ASSERT_EQ(cap, LOOKUP(table, 0, 5000));
		ASSERT_EQ(0, ADD(table, 4999, 5000));
		ASSERT_EQ(5000 - cap, counters_of(table).evictions);
		ASSERT_EQ(0, counters_of(table).refusals);
	}
}

TEST_F(evict, expired_keys_go_first_then_the_soonest_and_permanent_ones_last)
{
	enum { N = 1000 };
	static const uint64_t ttls_ms[] = { OAHASH_TTL_FOREVER, 2 * HOUR_MS, HOUR_MS, 1 };
	int table = EVICTING(4 * N, .ttl_ms = OAHASH_TTL_FOREVER);

	for (int i = 0; i < 4; i++) {
		struct oahash_many many = {
			new_range(i * N, i * N + N), .ttl_ms = ttls_ms[i], .count = N,
		};

		ASSERT_EQ(0, oahash_add_many(table, &many));
	}
	usleep(3000);
	for (int i = 1; i <= 3; i++) {
		ASSERT_EQ(N, ADD(table, -i * N, -i * N + N));
		ASSERT_EQ(4 * N - i * N, LOOKUP(table, 0, 4 * N));
		ASSERT_EQ(4 * N - i * N, LOOKUP(table, 0, 4 * N - i * N));
		ASSERT_EQ(i * N - N, counters_of(table).evictions);
	}
	ASSERT_EQ(1, ADD(table, 5 * N, 5 * N + 1));
}

/* A victim that depended on the layout would make clusters grow, and probes with them. */
TEST_F(evict, probes_and_scans_stay_as_in_a_fresh_table)
{
	enum { CAP = 20000, STREAM = 8 * CAP };
	static int64_t keys[CAP + 1];

	for (int timed = 0; timed < 2; timed++) {
		int table = EVICTING(CAP, .ttl_ms = timed * HOUR_MS);
		struct oahash_cursor cursor = {};
		struct oahash_probes probes;
		double load, knuth;

		ASSERT_EQ(STREAM, ADD(table, 0, STREAM));
		load = (double)CAP / settled(table).slots;
		knuth = CAP * (1 + 1 / (1 - load)) / 2;
		ASSERT_EQ(0, oahash_probes(table, &probes));
		ASSERT_TRUE(probes.total > 0.95 * knuth && probes.total < 1.05 * knuth)
			TH_LOG("%llu probes, not %.0f", probes.total, knuth);
		ASSERT_EQ(CAP, oahash_scan(table, &cursor, keys, NULL, NULL, CAP + 1));
		ASSERT_EQ(CAP, on_keys(oahash_remove_many, table, keys, CAP));
	}
}
