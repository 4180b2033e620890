// SPDX-License-Identifier: GPL-2.0
/* The table layer at its real sizes: the bounds on its work, and what it refuses. */
#include "sets.h"

#define BIG_SLOTS	(1U << 24)
/* The first size from there on that fills its huge pages. */
#define BIG_HINT	(BIG_SLOTS / 2 + 70000)
#define WALK_VISITS	(OAH_SLOTS_PER_LOCK + CLUSTER)
#define SWEEP_VISITS	(2 * OAH_SLOTS_PER_LOCK + 2 * CLUSTER)
/* Each key of the range is also placed in the next array. */
#define RESIZE_VISITS	(4 * OAH_SLOTS_PER_LOCK + CLUSTER)

/* The most slots that one hold has visited since the last call. */
static u64 longest_run(void)
{
	u64 visits = fake.most_visits;

	fake.most_visits = 0;
	return visits;
}

FIXTURE(big) {
	struct oah_table *t;
	u32 keys;
};

FIXTURE_VARIANT(big) {
	bool full;
};

FIXTURE_VARIANT_ADD(big, full) { true };
FIXTURE_VARIANT_ADD(big, one_key) { false };

FIXTURE_SETUP(big)
{
	self->t = create((struct oahash_params) { .size_hint = BIG_HINT, .ttl_ms = 1000 });
	self->keys = variant->full ? grow_mark(self->t) : 1;
	ASSERT_EQ(self->keys, apply(self->t, OAH_ADD, 0, self->keys));
	ASSERT_LE(BIG_SLOTS, slots_of(self->t));
	ASSERT_LE(longest_run(), WALK_VISITS);
}

FIXTURE_TEARDOWN(big)
{
	oah_table_free(self->t);
	EXPECT_EQ(0, longest_run());
	EXPECT_EQ(0, fake.bytes);
}

TEST_F_TIMEOUT(big, every_hold_is_bounded, 600)
{
	const struct oahash_alter no_hint = { .changes = OAHASH_ALTER_SIZE_HINT };
	struct oah_table *t = self->t;
	struct oahash_probes probes;
	struct oahash_info info;

	ASSERT_EQ(self->keys, scan_all(t));
	ASSERT_EQ(0, oah_table_probes(t, &probes));
	ASSERT_LE(longest_run(), WALK_VISITS);

	/* One more key makes the full table grow; without its hint, the other shrinks. */
	ASSERT_EQ(0, oah_table_alter(t, &no_hint, NULL));
	ASSERT_EQ(1, apply(t, OAH_ADD, self->keys, self->keys + 1));
	fake_settle(t);
	ASSERT_EQ(1, resizes_of(t));
	ASSERT_LE(longest_run(), RESIZE_VISITS);

	ASSERT_EQ(0, oah_table_clear(t));
	ASSERT_EQ(0, longest_run());
	ASSERT_EQ(0, oah_table_info(t, &info, true));
	ASSERT_EQ(0, info.keys);
}

TEST_F_TIMEOUT(big, expiry_is_bounded_and_can_be_killed, 600)
{
	struct oahash_probes probes;
	struct oahash_info info;
	u64 runs = fake.locked_runs;

	fake.now_ms += 1001;
	fake.kill_one_in = 1;
	ASSERT_EQ(-EINTR, scan_all(self->t));
	ASSERT_EQ(-EINTR, oah_table_probes(self->t, &probes));
	ASSERT_EQ(variant->full ? -EINTR : 0, oah_table_info(self->t, &info, true));
	ASSERT_LE(fake.locked_runs - runs, 4);

	fake.kill_one_in = 0;
	fake_run_worker(self->t);
	ASSERT_EQ(0, keys_in(self->t));
	ASSERT_LE(longest_run(), SWEEP_VISITS);
}

TEST(adds_end_a_resize_in_small_steps_without_waiting)
{
	struct oah_table *t = create((struct oahash_params) { .size_hint = 100000 });
	u64 key = 150001, allocations;

	ASSERT_EQ(key, apply(t, OAH_ADD, 0, key));
	ASSERT_FALSE(is_copying(t));
	start_resize(t, 350000);
	allocations = fake.allocations;
	ASSERT_TRUE(is_copying(t));
	while (is_copying(t)) {
		fake.visits = 0;
		ASSERT_EQ(1, add_one(t, key++));
		ASSERT_LE(fake.visits, 4 * OAH_STEP_SLOTS + 2 * CLUSTER);
	}
	ASSERT_EQ(0, fake.sleeps);
	ASSERT_EQ(allocations, fake.allocations);
	ASSERT_EQ(key, apply(t, OAH_LOOKUP, 0, 200000));
	oah_table_free(t);
}

TEST(an_add_that_outruns_the_worker_waits_and_is_not_refused)
{
	struct oah_table *t = create((struct oahash_params) { .size_hint = 1000 });

	ASSERT_EQ(1750, apply(t, OAH_ADD, 0, 1750));
	ASSERT_EQ(0, fake.sleeps);
	ASSERT_EQ(1, add_one(t, 1750));
	ASSERT_EQ(1, fake.sleeps);
	oah_table_free(t);
}

TEST(a_packet_never_waits_and_wakes_the_worker)
{
	for (int evicts = 0; evicts < 2; evicts++) {
		struct oah_table *t = create((struct oahash_params) {
			.max_keys = 1000, .flags = evicts ? OAHASH_TABLE_EVICT : 0,
		});
		const u64 allocations = fake.allocations;
		struct oahash_counters counters;

		for (u64 key = 0; key < 20; key++)
			ASSERT_EQ(key < 14 || evicts ? 1 : -ENOSPC, add_from_a_packet(t, key));
		ASSERT_EQ(allocations, fake.allocations + fake.sleeps);
		ASSERT_EQ(0, oah_table_counters(t, &counters));
		ASSERT_EQ(6, evicts ? counters.evictions : counters.refusals);
		fake_settle(t);
		ASSERT_EQ(1, add_from_a_packet(t, 20));
		ASSERT_EQ(15, keys_in(t));
		oah_table_free(t);
	}
}

TEST(a_flood_does_not_hurry_a_worker_that_was_refused)
{
	struct oah_table *t = create((struct oahash_params) {});

	fake.refuse_one_in = 1;
	ASSERT_EQ(-ENOMEM, apply(t, OAH_ADD, 0, 100));
	fake_settle(t);
	ASSERT_EQ(-ENOSPC, add_from_a_packet(t, 100));
	ASSERT_TRUE(worker_of(t)->pending);
	ASSERT_EQ(HZ, worker_of(t)->delay);
	fake.refuse_one_in = 0;
	fake_settle(t);
	ASSERT_EQ(1, add_from_a_packet(t, 100));
	oah_table_free(t);
}

TEST(a_tight_table_grows_after_a_while)
{
	struct oah_table *t = create((struct oahash_params) { .size_hint = 1000 });
	u64 ticket = 0;

	ASSERT_EQ(0, oah_table_reserve(t, 1700, true, &ticket));
	ASSERT_EQ(1700, apply(t, OAH_ADD, 0, 1700));
	oah_table_unreserve(t, &ticket);
	fake_settle(t);
	ASSERT_EQ(2000, slots_of(t));
	fake.now_ms += 61000;
	fake_settle(t);
	ASSERT_EQ(3500, slots_of(t));
	ASSERT_FALSE(worker_of(t)->pending);
	oah_table_free(t);
}

/* Taking the due regions in order would let new keys overfill those that come last. */
TEST(replacing_keys_that_expired_together_crowds_no_part)
{
	enum { N = 290000 };
	struct oah_table *t = create((struct oahash_params) {
		.max_keys = N, .size_hint = 200000, .ttl_ms = 1000,
	});

	ASSERT_EQ(N, apply(t, OAH_ADD, 0, N));
	fake.now_ms += 1001;
	ASSERT_EQ(N, apply(t, OAH_ADD, N, 2 * N));
	ASSERT_LE(array_of(t)->max_ex, CLUSTER);
	ASSERT_EQ(0, fake.sleeps);
	oah_table_free(t);
}

TEST(a_key_that_expires_during_the_hold_is_not_renewed)
{
	struct oah_table *t = create((struct oahash_params) { .ttl_ms = 1 });

	ASSERT_EQ(1, apply(t, OAH_ADD, 0, 1));
	fake.ms_per_reading = 1;
	ASSERT_EQ(1, apply(t, OAH_PUT, 0, 1));
	ASSERT_EQ(1, t->expiries);
	oah_table_free(t);
}

TEST(a_mere_writer_swaps_in_no_store_beyond_the_cap)
{
	const struct oahash_alter cap = { .max_keys = 100, .changes = OAHASH_ALTER_MAX_KEYS };
	struct oah_table *t = create((struct oahash_params) { .max_keys = 100 });
	struct oah_table *own = create((struct oahash_params) {});
	u64 ticket = 0;

	ASSERT_EQ(0, oah_table_reserve(own, 100000, false, &ticket));
	ASSERT_EQ(0, oah_table_alter(own, &cap, NULL));
	ASSERT_EQ(-EPERM, oah_table_swap(t, own, false, false));
	ASSERT_EQ(-EPERM, oah_table_swap(own, t, true, false));
	oah_table_unreserve(own, &ticket);
	fake_settle(own);
	ASSERT_EQ(0, oah_table_swap(t, own, false, false));
	oah_table_free(t);
	oah_table_free(own);
}

static struct oah_table *swapped[2];
static int swaps_tried, swaps_done;

static void swap_during_a_clear(void)
{
	fake.between_runs = NULL;
	swaps_tried++;
	swaps_done += !oah_table_swap(swapped[0], swapped[1], true, true);
	fake.between_runs = swap_during_a_clear;
}

/* A clear passes the user's limit on the promise that the old store goes. */
TEST(no_swap_carries_off_the_store_that_a_clear_replaces)
{
	for (int i = 0; i < 2; i++)
		swapped[i] = create((struct oahash_params) {});
	fake.between_runs = swap_during_a_clear;
	ASSERT_EQ(0, oah_table_clear(swapped[0]));
	fake.between_runs = NULL;
	ASSERT_LE(2, swaps_tried);
	ASSERT_EQ(0, swaps_done);
	for (int i = 0; i < 2; i++)
		oah_table_free(swapped[i]);
}

static struct oah_table *busy_table;
static u64 busy_key;

static void change_another_key(void)
{
	fake.between_runs = NULL;
	apply(busy_table, busy_key % 2 ? OAH_REMOVE : OAH_ADD, busy_key / 2, busy_key / 2 + 1);
	busy_key++;
	fake.locked_runs--;
	fake.between_runs = change_another_key;
}

TEST(a_busy_writer_sends_no_lookup_to_the_lock)
{
	u64 runs, key;
	struct oah_request r = { (u8 *)&key };

	busy_table = create((struct oahash_params) { .size_hint = 1000 });
	ASSERT_EQ(1000, apply(busy_table, OAH_ADD, 0, 1000));
	runs = fake.locked_runs;
	busy_key = 2000;
	fake.between_runs = change_another_key;
	for (int round = 0; round < 30; round++) {
		for (key = 0; key < 1000; key++)
			ASSERT_EQ(1, oah_table_lookup(busy_table, &r));
		ASSERT_EQ(1000, apply(busy_table, OAH_LOOKUP, 0, 1000));
	}
	fake.between_runs = NULL;
	ASSERT_GT(busy_key, 10000);
	ASSERT_EQ(runs, fake.locked_runs);
	oah_table_free(busy_table);
}

static void shift_keys(void)
{
	const u64 key = below(12);

	fake.between_runs = NULL;
	apply(busy_table, OAH_REMOVE, key, key + 1);
	busy_key += apply(busy_table, OAH_ADD, key, key + 1);
	fake.between_runs = shift_keys;
}

TEST(a_lookup_finds_a_key_that_shifts_back_past_it)
{
	u64 key;
	struct oah_request r = { (u8 *)&key };

	busy_table = create((struct oahash_params) {});
	ASSERT_EQ(12, apply(busy_table, OAH_ADD, 0, 12));
	fake.between_runs = shift_keys;
	for (int round = 0; round < 2000; round++) {
		for (key = 0; key < 12; key++)
			ASSERT_EQ(1, oah_table_lookup(busy_table, &r));
		ASSERT_EQ(12, apply(busy_table, OAH_LOOKUP, 0, 12));
	}
	fake.between_runs = NULL;
	ASSERT_LT(10000, busy_key);
	oah_table_free(busy_table);
}

static void renew_key_zero(void)
{
	fake.between_runs = NULL;
	apply(busy_table, OAH_PUT, 0, 1);
	fake.locked_runs--;
	fake.between_runs = renew_key_zero;
}

TEST(a_lookup_of_a_key_that_never_rests_ends_at_the_lock)
{
	struct oah_request r = { (u8 *)&(u64) { 0 } };
	u64 runs;

	busy_table = create((struct oahash_params) { .ttl_ms = 1000 });
	renew_key_zero();
	runs = fake.locked_runs;
	for (int i = 0; i < 1000000 && fake.locked_runs == runs; i++)
		ASSERT_EQ(1, oah_table_lookup(busy_table, &r));
	fake.between_runs = NULL;
	ASSERT_EQ(runs + 1, fake.locked_runs);
	oah_table_free(busy_table);
}

TEST(no_read_is_trusted_while_a_writer_has_stopped_in_mid_change)
{
	static struct oah_journal journal;
	const u32 hash = 0;

	oah_journal_begin(&journal);
	ASSERT_EQ(0, oah_journal_now(&journal));
	ASSERT_TRUE(oah_journal_moved(&journal, 0));
	ASSERT_TRUE(oah_journal_touches(&journal, 0, hash, 1, 1));
	ASSERT_EQ(0, oah_journal_first_touched(&journal, 0, &hash, 1, 1, 1));
}

TEST(the_journal_tells_near_from_far_also_across_the_end)
{
	static struct oah_journal journal = { .sequence = U32_MAX - 1 };
	const u32 since = oah_journal_now(&journal), width = 100, blurred = ~OAH_JOURNAL_BLUR;
	const u32 hashes[] = { 1U << 31, 600, blurred - 301, 599 };

	oah_journal_begin(&journal);
	oah_journal_end(&journal, U32_MAX - 149, 5);
	ASSERT_EQ(3, oah_journal_first_touched(&journal, since, hashes, 4, 2, width));
	ASSERT_TRUE(oah_journal_touches(&journal, since, blurred - 300, 2, width));
	for (u32 i = 0; i < OAH_JOURNAL_SIZE; i++) {
		ASSERT_FALSE(oah_journal_touches(&journal, since, hashes[0], 2, width));
		oah_journal_begin(&journal);
		oah_journal_end(&journal, 0, 1);
	}
	ASSERT_TRUE(oah_journal_touches(&journal, since, hashes[0], 2, width));
}

static void network_number(u32 n, struct oahash_net *net)
{
	const u32 length = 8 + n % 24;

	*net = (struct oahash_net) { { [10] = 0xff, 0xff }, 96 + length };
	UNALIGNED((u32 *)(net->address + 12)) =
		__builtin_bswap32((n * 2654435761U | 1U << 31) & ~(U32_MAX >> length));
}

static void replace_the_wide_network(void)
{
	const struct oahash_net narrow = { { [10] = 0xff, 0xff, 10 }, 96 + 25 };

	fake.between_runs = NULL;
	oah_table_change(busy_table, OAH_ADD, &(struct oah_request) { (const u8 *)&narrow });
	fake.now_ms += 2;
}

TEST(a_match_is_atomic_with_expiry)
{
	const struct oahash_params params = {
		17, .size_hint = 1000, .ttl_ms = 1000, .flags = OAHASH_TABLE_NETWORKS,
	};
	int cut_in = 0;

	for (int round = 0; round < 100; round++) {
		struct oahash_net net = { { [10] = 0xff, 0xff, 10 }, 96 + 24 };
		struct oah_request r = { (u8 *)&net, .ttl_ms = 1 };

		busy_table = fake_create(&params);
		ASSERT_EQ(1, oah_table_change(busy_table, OAH_ADD, &r));
		net.length = 128;
		fake.between_runs = replace_the_wide_network;
		ASSERT_EQ(1, oah_table_lookup(busy_table, &r));
		cut_in += !fake.between_runs;
		fake.between_runs = NULL;
		oah_table_free(busy_table);
	}
	ASSERT_LT(20, cut_in);
}

/* The filter spares a miss its probes. Churn fills it, so it has to be built anew. */
TEST(a_miss_among_networks_stays_cheap_under_churn)
{
	enum { N = 20000, MISSES = 10000 };
	const struct oahash_params params = { 17, .flags = OAHASH_TABLE_NETWORKS };
	struct oah_table *t = fake_create(&params);
	struct oahash_net net;
	struct oah_request r = { (u8 *)&net };

	for (u32 n = 0; n < 20 * N; n++) {
		network_number(n, &net);
		ASSERT_LE(0, oah_table_change(t, OAH_ADD, &r));
		network_number(n - N, &net);
		ASSERT_LE(0, oah_table_change(t, OAH_REMOVE, &r));
		if (n % 1000 == 0)
			fake_settle(t);
	}
	fake.visits = 0;
	for (u32 n = 0; n < MISSES; n++) {
		net.length = 128;
		UNALIGNED((u32 *)(net.address + 12)) = fake_random() & ~0x80;
		ASSERT_EQ(0, oah_table_lookup(t, &r));
	}
	ASSERT_LT(fake.visits, 8 * MISSES);
	oah_table_free(t);
}

TEST(a_full_table_refuses_without_a_sweep)
{
	struct oah_table *t = create((struct oahash_params) { .max_keys = 50000, .ttl_ms = 1000 });
	u64 runs;

	ASSERT_EQ(50000, apply(t, OAH_ADD, 0, 50000));
	runs = fake.locked_runs;
	longest_run();
	for (u64 key = 50000; key < 51000; key++)
		ASSERT_EQ(-ENOSPC, apply(t, OAH_ADD, key, key + 1));
	ASSERT_EQ(1000, fake.locked_runs - runs);
	ASSERT_LE(longest_run(), CLUSTER);
	oah_table_free(t);
}

/* In plain hash order, both halves of this would build clusters of most of the keys. */
TEST(scan_order_does_not_crowd_the_table)
{
	struct oah_table *t = create((struct oahash_params) {});
	const u32 count = 1200 * OAH_CHUNK_KEYS;
	u64 *order = calloc(count + OAH_CHUNK_KEYS, sizeof(u64)), *next = order;
	struct oahash_cursor cursor = {};
	u32 longest = 0;
	int n;

	ASSERT_EQ(count, apply(t, OAH_ADD, 0, count));
	for (; (n = scan(t, &cursor, next, OAH_CHUNK_KEYS)) > 0; next += n) {
		ASSERT_EQ(n, apply_keys(t, OAH_REMOVE, next, n));
		fake_settle(t);
		longest = max(longest, array_of(t)->max_ex);
	}
	ASSERT_EQ(0, keys_in(t));
	ASSERT_EQ(OAH_MIN_SLOTS, slots_of(t));
	for (next = order; next < order + count; next += OAH_CHUNK_KEYS) {
		ASSERT_EQ(OAH_CHUNK_KEYS, apply_keys(t, OAH_ADD, next, OAH_CHUNK_KEYS));
		longest = max(longest, array_of(t)->max_ex);
	}
	ASSERT_LE(longest, CLUSTER);
	free(order);
	oah_table_free(t);
}

/* A writer who has learnt the order of hashes can offer one key for each home. */
TEST(chosen_keys_make_no_cluster_that_grows_with_the_table)
{
	enum { HOMES = 60000 };
	struct oah_table *t = create((struct oahash_params) { .size_hint = HOMES });
	u64 *keys = calloc(HOMES, sizeof(u64));
	u32 found = 0, refused = 0, cluster = 0, longest = 0;

	for (u64 key = 1; found < HOMES; key++) {
		u32 home = oah_array_home(array_of(t), hash_of(t, &key));

		if (home < HOMES && !keys[home] && ++found)
			keys[home] = key;
	}
	for (u32 home = 0; home < HOMES; home++)
		refused += apply_keys(t, OAH_ADD, keys + home, 1) == -EOVERFLOW;
	for (u32 i = 0; i < slots_of(t); i++) {
		const u8 *slot = oah_array_slot(array_of(t), t->layout, i);

		cluster = oah_slot_ex(slot) ? cluster + 1 : 0;
		longest = max(longest, cluster);
	}
	ASSERT_LT(longest, 6 * OAH_BLOCK_SLOTS);
	ASSERT_LE(refused, 2 * HOMES / OAH_BLOCK_SLOTS);
	free(keys);
	oah_table_free(t);
}

TEST(a_stuck_resize_rests_until_keys_go)
{
	struct oah_table *t = create((struct oahash_params) {});

	ASSERT_EQ(200000, apply(t, OAH_ADD, 0, 200000));
	fake_settle(t);
	for (u64 key = 0; key < 200000; key++) {
		if (hash_of(t, &key) > U32_MAX / 10) {
			ASSERT_EQ(1, apply(t, OAH_REMOVE, key, key + 1));
		}
	}
	/* The worker would not choose a store that is too small for these keys. */
	start_resize(t, 40000);
	fake_settle(t);
	ASSERT_TRUE(is_stuck(t));
	ASSERT_FALSE(worker_of(t)->pending);
	ASSERT_EQ(keys_in(t), scan_all(t));
	ASSERT_LT(15000, apply(t, OAH_REMOVE, 0, 200000));
	fake_settle(t);
	ASSERT_EQ(OAH_MIN_SLOTS, slots_of(t));
	oah_table_free(t);
}

static u64 *renewed_keys;
static struct oah_table *renewed_table;

static void renew_every_key(void)
{
	fake.between_runs = NULL;
	fake.now_ms++;
	apply_keys(renewed_table, OAH_PUT, renewed_keys, OAH_CHUNK_KEYS);
	fake.between_runs = renew_every_key;
}

TEST(an_add_does_not_chase_keys_that_are_always_about_to_expire)
{
	u64 keys[OAH_CHUNK_KEYS];

	for (u32 i = 0; i < OAH_CHUNK_KEYS; i++)
		keys[i] = i;
	renewed_keys = keys;
	renewed_table = create((struct oahash_params) { .max_keys = OAH_CHUNK_KEYS, .ttl_ms = 2 });
	for (int i = 0; i < 5; i++)
		renew_every_key();
	ASSERT_EQ(-ENOSPC, apply(renewed_table, OAH_ADD, 1000, 1001));
	fake.between_runs = NULL;
	oah_table_free(renewed_table);
}

TEST(clearing_a_revoked_table_allocates_nothing)
{
	struct oah_table *t = create((struct oahash_params) {});

	oah_table_revoke(t);
	fake.refuse_one_in = 1;
	ASSERT_EQ(-EIDRM, oah_table_clear(t));
	ASSERT_EQ(0, fake.refusals);
	oah_table_free(t);
}

TEST(only_equal_settings_swap_freely)
{
	const struct oahash_params others[] = {
		{ .ttl_ms = 5, .max_keys = 1 }, { .ttl_ms = 5, .max_keys = 2, .size_hint = 1 },
		{ .ttl_ms = 6, .max_keys = 2 },
		{ .ttl_ms = 5, .max_keys = 2, .flags = OAHASH_TABLE_EVICT },
		{ .ttl_ms = 5, .max_keys = 2 },
	};
	struct oah_table *t = create(others[4]);

	for (int i = 0; i < 5; i++) {
		struct oah_table *other = create(others[i]);

		ASSERT_EQ(i < 4 ? -EPERM : 0, oah_table_swap(t, other, false, false));
		oah_table_free(other);
	}
	oah_table_free(t);
}

/* The vectors of SipHash's authors: the key and each message count up from 0. */
TEST(the_inlined_hash_is_siphash)
{
	const struct oah_seed seed = { { 0x0706050403020100, 0x0f0e0d0c0b0a0908 } };
	const u8 bytes[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16 };

	ASSERT_EQ(0x74f839c593dc67fd, oah_sip(bytes, 1, &seed));
	ASSERT_EQ(0xcf2794e0277187b7, oah_sip(bytes, 4, &seed));
	ASSERT_EQ(0x18765564cd99a68d, oah_sip(bytes, 5, &seed));
	ASSERT_EQ(0xa129ca6149be45e5, oah_sip(bytes, 15, &seed));
	ASSERT_EQ(0x93f5f5799a932462, oah_sip(bytes, 8, &seed));
	ASSERT_EQ(0x3f2acc7f57c29bdb, oah_sip(bytes, 16, &seed));
	ASSERT_EQ(0x699ae9f52cbe4794, oah_sip(bytes, 17, &seed));
}

TEST(a_cursor_cannot_be_forged)
{
	struct oah_table *t = create((struct oahash_params) {});
	struct oah_table *other = create((struct oahash_params) {});
	struct oahash_cursor cursor = {};
	u64 key;

	ASSERT_EQ(100, apply(t, OAH_ADD, 0, 100));
	ASSERT_EQ(1, scan(t, &cursor, &key, 1));
	for (size_t i = 0; i < sizeof(cursor); i++) {
		((u8 *)&cursor)[i] ^= 0x10;
		ASSERT_EQ(-EINVAL, scan(t, &cursor, &key, 1));
		((u8 *)&cursor)[i] ^= 0x10;
	}
	ASSERT_EQ(-EINVAL, scan(other, &cursor, &key, 1));
	ASSERT_EQ(1, scan(t, &cursor, &key, 1));
	oah_table_free(t);
	oah_table_free(other);
}

TEST(bad_params_are_refused)
{
	static const struct {
		int err;
		struct oahash_params params;
	} cases[] = {
		{ -ERANGE, { 0 } },
		{ -ERANGE, { 65 } },
		{ -ERANGE, { 8, 257 } },
		{ -ERANGE, { 8, .max_keys = OAHASH_KEYS_MAX + 1 } },
		{ -ERANGE, { 8, .size_hint = ~0ULL } },
		{ -ERANGE, { 8, .ttl_ms = OAHASH_TTL_MAX + 1 } },
		{ -EINVAL, { 8, .reserved[2] = 1 } },
		{ -EINVAL, { 8, .hash = 2 } },
		{ -EINVAL, { 8, .flags = 1ULL << 32 } },
		{ -EINVAL, { 8, .flags = OAHASH_TABLE_EVICT } },
		{ -EINVAL, { 8, .flags = OAHASH_TABLE_NETWORKS } },
		{ -EINVAL, { 8, .hash = OAHASH_HASH_MOD, .flags = OAHASH_TABLE_EVICT } },
		{ -EINVAL, { 8, .slots = 8 } },
		{ -EINVAL, { 8, .step = 1 } },
		{ -EINVAL, { 4, .hash = OAHASH_HASH_MOD, .slots = 8, .step = 1 } },
		{ -EINVAL, { 8, .hash = OAHASH_HASH_MOD, .slots = 8, .step = 1, .ttl_ms = 1 } },
		{ -EINVAL, { 8, .hash = OAHASH_HASH_MOD, .slots = 8, .step = 1, .size_hint = 1 } },
		{ -ERANGE, { 8, .hash = OAHASH_HASH_MOD, .slots = 1, .step = 1 } },
		{ -ERANGE, { 8, .hash = OAHASH_HASH_MOD, .slots = BIG_SLOTS + 1, .step = 1 } },
		{ -EDOM, { 8, .hash = OAHASH_HASH_MOD, .slots = 8, .step = 6 } },
		{ -EDOM, { 8, .hash = OAHASH_HASH_MOD, .slots = 8 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(cases[i].err, PTR_ERR(fake_create(&cases[i].params)))
			TH_LOG("case %zu", i);
	}
	ASSERT_EQ(0, fake.accounts);
}

TEST(a_failed_create_leaves_nothing)
{
	fake.refuse_one_in = 3;
	fake.kill_one_in = 5;
	for (int i = 0; i < 100; i++) {
		struct oah_table *t = create((struct oahash_params) { .ttl_ms = 1 });

		if (!IS_ERR(t))
			oah_table_free(t);
		ASSERT_EQ(0, fake.bytes + fake.accounts);
	}
	ASSERT_GT(fake.refusals, 30);
}

TEST(what_does_not_suit_a_table_is_refused)
{
	struct oah_table *set = create((struct oahash_params) {});
	struct oah_table *map = create((struct oahash_params) { .value_size = 1 });
	struct oahash_slot slot;

	ASSERT_EQ(1, oah_table_shape(map)->value_size);
	ASSERT_EQ(-EXDEV, oah_table_swap(set, map, false, true));
	ASSERT_EQ(-EINVAL, oah_table_swap(set, set, false, true));
	ASSERT_EQ(-EOPNOTSUPP, oah_table_slots(set, 0, &slot, 1));
	oah_table_free(set);
	oah_table_free(map);
}

TEST_HARNESS_MAIN
