// SPDX-License-Identifier: GPL-2.0
/* The table layer at its real sizes: the bounds on its work, and what it refuses. */
#include "fake_kernel.h"
#include "kselftest_harness.h"

#define BIG_SLOTS	(1U << 24)
/* The first size from there on that fills its huge pages. */
#define BIG_HINT	(BIG_SLOTS / 2 + 70000)
/* The last cluster is a few hundred slots at most at load 3/4. */
#define CLUSTER		1024
#define WALK_VISITS	(OAH_HOLD_SLOTS + CLUSTER)
#define SWEEP_VISITS	(2 * OAH_HOLD_SLOTS + 2 * CLUSTER)
/* Each key of the range is also placed in the next array. */
#define RESIZE_VISITS	(4 * OAH_HOLD_SLOTS + CLUSTER)

static struct oah_table *create(struct oahash_params params)
{
	params.key_size = sizeof(u64);
	return fake_create(&params);
}

static int apply_keys(struct oah_table *t, enum oah_op op, const u64 *keys, u32 count)
{
	u8 results[OAH_CHUNK_KEYS], no_values[1];
	u32 hashes[OAH_CHUNK_KEYS];
	struct oah_chunk chunk = {
		.op = op, .count = count, .keys = (const u8 *)keys, .values = no_values,
		.hashes = hashes, .results = results,
	};

	return oah_table_apply(t, &chunk) ?: (int)chunk.hits;
}

/* Returns the hits among the keys from @first up to @end. */
static long apply(struct oah_table *t, enum oah_op op, u64 first, u64 end)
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

static int scan(struct oah_table *t, struct oahash_cursor *cursor, u64 *keys, u32 count)
{
	u64 ttls_ms[OAH_CHUNK_KEYS];
	u8 no_values[1];

	return oah_table_scan(t, cursor,
			      &(struct oah_entries) { (u8 *)keys, no_values, ttls_ms, count });
}

static long scan_all(struct oah_table *t)
{
	struct oahash_cursor cursor = {};
	u64 keys[OAH_CHUNK_KEYS];
	long total = 0;
	int n;

	while ((n = scan(t, &cursor, keys, OAH_CHUNK_KEYS)) > 0)
		total += n;
	return n ?: total;
}

/* The most slots that one hold has visited since the last call. */
static u64 longest_hold(void)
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
	self->keys = variant->full ? self->t->c.grow_above : 1;
	ASSERT_EQ(self->keys, apply(self->t, OAH_ADD, 0, self->keys));
	ASSERT_LE(BIG_SLOTS, self->t->c.array.size);
	ASSERT_LE(longest_hold(), WALK_VISITS);
}

FIXTURE_TEARDOWN(big)
{
	oah_table_free(self->t);
	EXPECT_EQ(0, longest_hold());
	EXPECT_EQ(0, fake.bytes);
}

TEST_F_TIMEOUT(big, every_hold_is_bounded, 600)
{
	struct oah_table *t = self->t;
	struct oahash_probes probes;
	struct oahash_info info;

	ASSERT_EQ(self->keys, scan_all(t));
	ASSERT_EQ(0, oah_table_probes(t, &probes));
	ASSERT_LE(longest_hold(), WALK_VISITS);

	/* One more key makes the full table grow; without its hint, the other shrinks. */
	t->c.min_slots = OAH_MIN_SLOTS;
	oah_resize_set_marks(t);
	ASSERT_EQ(1, apply(t, OAH_ADD, self->keys, self->keys + 1));
	ASSERT_EQ(1, t->c.resizes);
	ASSERT_LE(longest_hold(), RESIZE_VISITS);

	ASSERT_EQ(0, oah_table_clear(t));
	ASSERT_EQ(0, longest_hold());
	ASSERT_EQ(0, oah_table_info(t, &info));
	ASSERT_EQ(0, info.keys);
}

TEST_F_TIMEOUT(big, expiry_is_bounded_and_can_be_killed, 600)
{
	struct oahash_probes probes;
	struct oahash_info info;
	u64 holds = fake.holds;

	fake.now_ms += 1001;
	fake.kill_one_in = 1;
	ASSERT_EQ(-EINTR, scan_all(self->t));
	ASSERT_EQ(-EINTR, oah_table_probes(self->t, &probes));
	ASSERT_EQ(-EINTR, oah_table_info(self->t, &info));
	ASSERT_LE(fake.holds - holds, 4);

	fake.kill_one_in = 0;
	fake_run_worker(self->t);
	ASSERT_EQ(0, self->t->c.count);
	ASSERT_LE(longest_hold(), SWEEP_VISITS);
}

TEST(the_worker_ends_a_resize_whose_task_was_killed)
{
	struct oah_table *t = create((struct oahash_params) { .size_hint = 100000 });

	ASSERT_EQ(150000, apply(t, OAH_ADD, 0, 150000));
	fake.kill_one_in = 10;
	ASSERT_EQ(1, apply(t, OAH_ADD, 150000, 150001));
	fake.kill_one_in = 0;
	ASSERT_NE(NULL, t->c.next.base);
	ASSERT_EQ(150001, apply(t, OAH_LOOKUP, 0, 200000));
	fake_run_worker(t);
	ASSERT_EQ(NULL, t->c.next.base);
	ASSERT_EQ(150001, scan_all(t));
	oah_table_free(t);
}

TEST(the_worker_starts_a_resize_whose_allocation_was_killed)
{
	struct oah_table *t = create((struct oahash_params) {});

	ASSERT_EQ(12, apply(t, OAH_ADD, 0, 12));
	fake.kill_one_in = 1;
	fake.refuse_one_in = 1;
	ASSERT_EQ(1, apply(t, OAH_ADD, 12, 13));
	fake.kill_one_in = 0;
	fake.refuse_one_in = 0;
	fake_run_worker(t);
	ASSERT_EQ(1, t->c.resizes);
	oah_table_free(t);
}

TEST(a_full_table_refuses_without_a_sweep)
{
	struct oah_table *t = create((struct oahash_params) { .max_keys = 50000, .ttl_ms = 1000 });
	u64 holds;

	ASSERT_EQ(50000, apply(t, OAH_ADD, 0, 50000));
	holds = fake.holds;
	longest_hold();
	for (u64 key = 50000; key < 51000; key++)
		ASSERT_EQ(-ENOSPC, apply(t, OAH_ADD, key, key + 1));
	ASSERT_EQ(1000, fake.holds - holds);
	ASSERT_LE(longest_hold(), CLUSTER);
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
		longest = max(longest, t->c.array.max_ex);
	}
	ASSERT_EQ(0, t->c.count);
	ASSERT_EQ(OAH_MIN_SLOTS, t->c.array.size);
	for (next = order; next < order + count; next += OAH_CHUNK_KEYS) {
		ASSERT_EQ(OAH_CHUNK_KEYS, apply_keys(t, OAH_ADD, next, OAH_CHUNK_KEYS));
		longest = max(longest, t->c.array.max_ex);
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
		u32 home = oah_array_home(&t->c.array, siphash_1u64(key, &t->c.seed));

		if (home < HOMES && !keys[home] && ++found)
			keys[home] = key;
	}
	for (u32 home = 0; home < HOMES; home++)
		refused += apply_keys(t, OAH_ADD, keys + home, 1) == -EOVERFLOW;
	for (u32 i = 0; i < t->c.array.size; i++) {
		cluster = oah_slot_ex(oah_array_slot(&t->c.array, t->layout, i)) ? cluster + 1 : 0;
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
	for (u64 key = 0; key < 200000; key++) {
		if ((u32)siphash_1u64(key, &t->c.seed) > U32_MAX / 10) {
			ASSERT_EQ(1, apply(t, OAH_REMOVE, key, key + 1));
		}
	}
	fake_run_worker(t);
	ASSERT_TRUE(t->c.stuck);
	ASSERT_FALSE(t->work.work.pending);
	ASSERT_EQ(t->c.count, scan_all(t));
	ASSERT_LT(15000, apply(t, OAH_REMOVE, 0, 200000));
	fake_run_worker(t);
	ASSERT_EQ(OAH_MIN_SLOTS, t->c.array.size);
	oah_table_free(t);
}

static u64 *renewed_keys;
static struct oah_table *renewed_table;

static void renew_every_key(void)
{
	fake.between_holds = NULL;
	fake.now_ms++;
	apply_keys(renewed_table, OAH_PUT, renewed_keys, OAH_CHUNK_KEYS);
	fake.between_holds = renew_every_key;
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
	fake.between_holds = NULL;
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
		{ .ttl_ms = 5, .max_keys = 1 }, { .ttl_ms = 5, .size_hint = 1 }, { .ttl_ms = 6 },
		{ .ttl_ms = 5 },
	};
	struct oah_table *t = create(others[3]);

	for (int i = 0; i < 4; i++) {
		struct oah_table *other = create(others[i]);

		ASSERT_EQ(i < 3 ? -EPERM : 0, oah_table_swap(t, other, false));
		oah_table_free(other);
	}
	oah_table_free(t);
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
	ASSERT_EQ(-EXDEV, oah_table_swap(set, map, true));
	ASSERT_EQ(-EINVAL, oah_table_swap(set, set, true));
	ASSERT_EQ(-EOPNOTSUPP, oah_table_slots(set, 0, &slot, 1));
	oah_table_free(set);
	oah_table_free(map);
}

TEST_HARNESS_MAIN
