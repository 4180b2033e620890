// SPDX-License-Identifier: GPL-2.0
/* Finding room for a key, at the table's real sizes: uneven keys, eviction, and the worker. */
#include "sets.h"

#define MINUTE_MS	60000ULL
#define YEAR_MS		(365 * 24 * 60 * MINUTE_MS)

/* Removes up to @count keys as the scan returns them. Returns how many, or an error. */
static long drain(struct oah_table *t, struct oahash_cursor *cursor, long count)
{
	u64 keys[OAH_CHUNK_KEYS];
	long done = 0;
	int n;

	while (done < count && (n = scan(t, cursor, keys, min(count - done, 256L)))) {
		if (n < 0 || apply_keys(t, OAH_REMOVE, keys, n) != n)
			return n < 0 ? n : -EINVAL;
		done += n;
		if (one_in(4))
			fake_run_worker(t);
	}
	return done;
}

TEST(a_drain_by_a_scan_that_began_on_a_small_table_jams_nothing)
{
	struct oah_table *t = create((struct oahash_params) {});
	struct oahash_cursor cursor = {};
	struct oahash_probes probes;

	ASSERT_EQ(40, apply(t, OAH_ADD, 0, 40));
	ASSERT_EQ(1, drain(t, &cursor, 1));
	ASSERT_EQ(200000, apply(t, OAH_ADD, 40, 200040));
	ASSERT_EQ(180000, drain(t, &cursor, 180000));
	fake_settle(t);
	ASSERT_EQ(0, oah_table_probes(t, &probes));
	ASSERT_LT(probes.longest, 256);
	ASSERT_EQ(400000, apply(t, OAH_ADD, 1000000, 1400000));
	oah_table_free(t);
}

/* Nobody here looks at a hash. Scans stay open for long, and the worker is often late. */
TEST(no_calls_of_an_honest_user_end_in_overflow)
{
	u64 spread = 0;

	for (int round = 0; round < 24; round++) {
		struct oahash_cursor cursors[2] = {};
		u64 next = 20, ticket = 0;
		struct oah_table *t;
		long ret;

		fake.random = round;
		fake.full_of_page_cache = round % 4 == 3;
		t = create((struct oahash_params) { .max_keys = round % 3 ? 0 : 60000 });
		ASSERT_EQ(20, apply(t, OAH_ADD, 0, 20));
		for (int i = 0; i < 2; i++)
			ASSERT_EQ(1, drain(t, &cursors[i], 1));
		for (int step = 0; step < 24; step++) {
			const u32 dice = below(10), keys = below(one_in(2) ? 50000 : 5000);

			if (dice < 4)
				ret = apply(t, OAH_ADD, next, next + keys);
			else if (dice < 8)
				ret = drain(t, &cursors[one_in(4)], keys_in(t) / 20 * below(20));
			else if (dice < 9)
				ret = apply(t, OAH_REMOVE, next - min(next, (u64)keys), next);
			else
				ret = oah_table_reserve(t, keys, one_in(2), &ticket);
			next += dice < 4 ? keys : 0;
			ASSERT_TRUE(ret >= 0 || (ret == -ENOSPC && keys_in(t) == 60000))
				TH_LOG("round %d, step %d: %ld", round, step, ret);
			spread += array_of(t)->crowded && keys_in(t) < grow_mark(t);
			if (one_in(2))
				oah_table_unreserve(t, &ticket);
			if (one_in(2))
				fake_settle(t);
			ASSERT_FALSE(is_stuck(t));
		}
		oah_table_free(t);
	}
	/* Otherwise the rounds never met uneven keys. */
	ASSERT_LT(0, spread);
}

static int put(struct oah_table *t, u64 first, u64 end, u64 ttl_ms)
{
	int ret = 0;

	for (u64 key = first; key < end && ret >= 0; key++)
		ret = oah_table_change(t, OAH_PUT,
				       &(struct oah_request) { (u8 *)&key, .ttl_ms = ttl_ms });
	return min(ret, 0);
}

TEST(eviction_is_not_misled_by_keys_that_were_removed_or_renewed)
{
	struct oah_table *t = create((struct oahash_params) {
		.max_keys = 10000, .ttl_ms = YEAR_MS, .flags = OAHASH_TABLE_EVICT,
	});

	ASSERT_EQ(0, put(t, 100, 10000, 0));
	fake_settle(t);
	ASSERT_EQ(0, put(t, 0, 100, 10 * MINUTE_MS));
	ASSERT_EQ(25, apply(t, OAH_REMOVE, 0, 25));
	ASSERT_EQ(0, put(t, 25, 50, 0));
	ASSERT_EQ(75, apply(t, OAH_ADD, 10000, 10075));
	ASSERT_EQ(0, apply(t, OAH_LOOKUP, 50, 100));
	ASSERT_EQ(10000, apply(t, OAH_LOOKUP, 0, 10075));
	oah_table_free(t);
}

TEST(eviction_among_keys_that_were_all_just_renewed_takes_one_hold)
{
	struct oah_table *t = create((struct oahash_params) {
		.max_keys = 50000, .ttl_ms = 60 * MINUTE_MS, .flags = OAHASH_TABLE_EVICT,
	});

	ASSERT_EQ(0, put(t, 0, 50000, 0));
	fake_settle(t);
	fake.now_ms += MINUTE_MS;
	ASSERT_EQ(0, put(t, 0, 50000, 0));
	ASSERT_EQ(1, add_from_a_packet(t, 50000));
	oah_table_free(t);
}

static struct oah_table *table, *other;
static u64 next_key = 1000000;

/* Other writers fill the table again, and the worker is refused its head start. */
static void outrun_the_sleeper(void)
{
	fake.after_sleep = NULL;
	do {
		fake_settle(table);
	} while ((is_copying(table) || keys_in(table) < room_in(table)) &&
		 add_from_a_packet(table, next_key++) == 1);
}

TEST(a_refused_head_start_is_no_answer_to_a_writer_that_runs_late)
{
	table = create((struct oahash_params) {});
	fake.full_of_page_cache = true;
	fake.after_sleep = outrun_the_sleeper;
	ASSERT_EQ(100, apply(table, OAH_ADD, 0, 100));
	ASSERT_LT(1000000, next_key);
	oah_table_free(table);
}

static u64 runs_at_answer;

static void note_the_answer(void)
{
	if (!runs_at_answer && answers_given(table))
		runs_at_answer = fake.locked_runs;
}

TEST(an_add_that_waits_goes_on_before_the_copy)
{
	u64 runs;

	table = create((struct oahash_params) { .size_hint = 100000 });
	ASSERT_EQ(175000, apply(table, OAH_ADD, 0, 175000));
	runs = fake.locked_runs;
	fake.between_runs = note_the_answer;
	ASSERT_EQ(1, add_one(table, 175000));
	fake.between_runs = NULL;
	ASSERT_EQ(1, fake.sleeps);
	ASSERT_LT(runs, runs_at_answer);
	ASSERT_LT(runs_at_answer - runs, 10);
	oah_table_free(table);
}

static void raise_the_hint(void)
{
	const struct oahash_alter larger = {
		.size_hint = 100000, .changes = OAHASH_ALTER_SIZE_HINT | OAHASH_ALTER_MAX_KEYS,
	};
	void (*self)(void) = fake.between_runs;

	if (!table->moving.held || other->settings.size_hint)
		return;
	fake.between_runs = NULL;
	REQUIRE(!oah_table_alter(other, &larger, NULL));
	fake_settle(other);
	fake.largest_allocation = 0;
	fake.between_runs = self;
}

TEST(a_mere_writer_makes_the_owner_allocate_nothing_beyond_the_cap)
{
	fake.separate_cgroups = true;
	table = create((struct oahash_params) { .max_keys = 100 });
	other = create((struct oahash_params) { .max_keys = 100 });
	fake.between_runs = raise_the_hint;
	ASSERT_EQ(-EPERM, oah_table_swap(table, other, false, false));
	fake.between_runs = NULL;
	ASSERT_EQ(100000, other->settings.size_hint);
	ASSERT_LT(fake.largest_allocation, 10000);
	oah_table_free(table);
	oah_table_free(other);
}

static void close_the_table(void)
{
	oah_table_free(table);
	/* The worker still uses it. */
	assert(fake.accounts == 1);
}

TEST(the_worker_frees_a_table_that_is_closed_during_its_allocation)
{
	table = create((struct oahash_params) {});
	ASSERT_EQ(13, apply(table, OAH_ADD, 0, 13));
	fake.in_allocation = close_the_table;
	fake_run_worker(table);
	ASSERT_EQ(0, fake.accounts + fake.bytes);
}

static int packets;

static void send_a_packet(void)
{
	if (fake.allocations > 1000)
		return;
	fake.between_runs = NULL;
	packets += add_from_a_packet(table, 1000) == -ENOSPC;
	fake.between_runs = send_a_packet;
}

TEST(packets_between_its_holds_do_not_make_a_refused_worker_try_again)
{
	u64 allocations;

	table = create((struct oahash_params) {});
	fake.refuse_one_in = 1;
	ASSERT_EQ(-ENOMEM, apply(table, OAH_ADD, 0, 100));
	allocations = fake.allocations;
	send_a_packet();
	fake_run_worker(table);
	fake.between_runs = NULL;
	ASSERT_LT(3, packets);
	ASSERT_EQ(allocations + 1, fake.allocations);
	oah_table_free(table);
}

/* Adds @count keys whose hashes lie evenly over the first block, and a little beyond. */
static int crowd_the_first_block(struct oah_table *t, u32 count)
{
	const struct oah_array *a = array_of(t);
	int ret = 0;

	for (u64 key = 0; ret >= 0 && keys_in(t) < count; key++)
		if (oah_array_home(a, hash_of(t, &key)) <= a->block_limit)
			ret = add_from_a_packet(t, key);
	return min(ret, 0);
}

static void relent_in_the_end(void)
{
	fake.refuse_one_in = fake.refusals < 100;
}

TEST(a_worker_that_may_not_spread_a_thin_table_rests)
{
	u64 ticket = 0;

	table = create((struct oahash_params) {});
	ASSERT_EQ(0, oah_table_reserve(table, 40000, false, &ticket));
	ASSERT_EQ(0, crowd_the_first_block(table, array_of(table)->block_limit / 8 * 7 + 50));
	oah_table_unreserve(table, &ticket);
	ASSERT_TRUE(array_of(table)->crowded && keys_in(table) >= slots_of(table) / 16 &&
		    keys_in(table) < shrink_mark(table));
	fake.in_allocation = relent_in_the_end;
	fake_settle(table);
	ASSERT_EQ(1, fake.refusals);
	oah_table_free(table);
}

TEST(a_lower_cap_cuts_a_reservation_down)
{
	const struct oahash_alter cap = { .max_keys = 100, .changes = OAHASH_ALTER_MAX_KEYS };
	u64 ticket = 0;

	table = create((struct oahash_params) {});
	ASSERT_EQ(0, oah_table_reserve(table, 100000, false, &ticket));
	ASSERT_EQ(0, oah_table_alter(table, &cap, NULL));
	fake_settle(table);
	ASSERT_LE(slots_of(table), 8 * cap.max_keys);
	oah_table_free(table);
}

TEST(a_reservation_that_fails_during_its_copy_is_not_in_force)
{
	u64 ticket = 0;

	table = create((struct oahash_params) {});
	ASSERT_EQ(5000, apply(table, OAH_ADD, 0, 5000));
	fake_settle(table);
	fake.kill_one_in = 1;
	ASSERT_EQ(-EINTR, oah_table_reserve(table, 100000, false, &ticket));
	fake.kill_one_in = 0;
	fake_settle(table);
	ASSERT_LT(room_in(table), 100000);
	oah_table_free(table);
}

static void reserve_meanwhile(void)
{
	fake.in_allocation = NULL;
	REQUIRE(!oah_table_reserve(table, 10000, false, &(u64) { 0 }));
	fake.full_of_page_cache = true;
}

TEST(a_shrink_that_was_planned_before_a_reservation_does_not_undo_it)
{
	table = create((struct oahash_params) {});
	ASSERT_EQ(10000, apply(table, OAH_ADD, 0, 10000));
	fake_settle(table);
	ASSERT_EQ(10000, apply(table, OAH_REMOVE, 0, 10000));
	fake.in_allocation = reserve_meanwhile;
	fake_settle(table);
	ASSERT_TRUE(fake.full_of_page_cache);
	ASSERT_LE(10000, room_in(table));
	oah_table_free(table);
}

static int waits, waits_with_a_mutex;

static void look_at_the_mutexes(void)
{
	waits++;
	waits_with_a_mutex += table->replacing.held && other->replacing.held;
}

TEST(a_swap_waits_for_a_clear_with_no_mutex_held)
{
	table = create((struct oahash_params) {});
	other = create((struct oahash_params) {});
	fake.in_mutex_wait = look_at_the_mutexes;
	for (int i = 0; i < 2; i++) {
		struct oah_table *slow = i ? table : other;

		slow->replacing.held = true;
		ASSERT_EQ(-EINTR, oah_table_swap(table, other, false, true));
		slow->replacing.held = false;
	}
	ASSERT_EQ(2, waits);
	ASSERT_EQ(0, waits_with_a_mutex);
	oah_table_free(table);
	oah_table_free(other);
}

TEST(a_reservation_outlasts_those_of_others)
{
	struct oah_table *t = create((struct oahash_params) {});
	u64 first = 0, second = 0;

	ASSERT_EQ(0, oah_table_reserve(t, 10000, false, &first));
	fake.refuse_one_in = 1;
	ASSERT_EQ(-ENOMEM, oah_table_reserve(t, 50000, false, &second));
	fake.refuse_one_in = 0;
	fake_wait(t, 1);
	ASSERT_LE(10000, room_in(t));

	ASSERT_EQ(0, oah_table_reserve(t, 50000, false, &second));
	oah_table_unreserve(t, &second);
	fake_settle(t);
	ASSERT_LE(10000, room_in(t));
	oah_table_unreserve(t, &first);
	fake_settle(t);
	ASSERT_EQ(OAH_MIN_SLOTS, slots_of(t));
	oah_table_free(t);
}

TEST(a_swap_that_keeps_settings_counts_no_expired_key)
{
	table = create((struct oahash_params) { .ttl_ms = 1000, .max_keys = 10 });
	other = create((struct oahash_params) { .ttl_ms = 1000 });
	ASSERT_EQ(100, apply(other, OAH_ADD, 0, 100));
	ASSERT_EQ(-ENOSPC, oah_table_swap(table, other, true, true));
	fake.now_ms += 1001;
	ASSERT_EQ(0, oah_table_swap(table, other, true, true));
	oah_table_free(table);
	oah_table_free(other);
}

static void fail_for_a_while(struct __test_metadata *_metadata)
{
	fake.refuse_one_in = 1;
	fake_wait(table, 300);
	/* After 1, 2, 4, 8 and 16 seconds, and then every 32. */
	ASSERT_LE(10, fake.refusals);
	ASSERT_GE(15, fake.refusals);
	fake.refuse_one_in = 0;
	fake_wait(table, 100);
	ASSERT_FALSE(worker_of(table)->pending);
}

TEST(a_refused_shrink_is_retried)
{
	table = create((struct oahash_params) {});
	ASSERT_EQ(100000, apply(table, OAH_ADD, 0, 100000));
	fake_settle(table);
	ASSERT_EQ(100000, apply(table, OAH_REMOVE, 0, 100000));
	fail_for_a_while(_metadata);
	ASSERT_EQ(OAH_MIN_SLOTS, slots_of(table));
	oah_table_free(table);
}

TEST(a_refused_size_hint_is_retried)
{
	const struct oahash_alter hint = { .size_hint = 80000, .changes = OAHASH_ALTER_SIZE_HINT };

	table = create((struct oahash_params) {});
	ASSERT_EQ(0, oah_table_alter(table, &hint, NULL));
	fail_for_a_while(_metadata);
	ASSERT_EQ(160000, slots_of(table));
	oah_table_free(table);
}

TEST(a_refused_head_start_is_retried)
{
	table = create((struct oahash_params) { .size_hint = 1000 });
	ASSERT_EQ(1501, apply(table, OAH_ADD, 0, 1501));
	fail_for_a_while(_metadata);
	ASSERT_EQ(3500, slots_of(table));
	oah_table_free(table);
}

TEST(a_refused_rebuild_of_the_filter_is_retried)
{
	struct oahash_net net = { .length = 128 };
	const struct oah_request r = { (u8 *)&net };

	table = fake_create(&(struct oahash_params) { 17, .flags = OAHASH_TABLE_NETWORKS });
	for (; !oah_filter_is_stale(table->store); net.address[0]++) {
		ASSERT_EQ(1, oah_table_change(table, OAH_ADD, &r));
		ASSERT_EQ(1, oah_table_change(table, OAH_REMOVE, &r));
	}
	fail_for_a_while(_metadata);
	ASSERT_FALSE(oah_filter_is_stale(table->store));
	oah_table_free(table);
}

TEST(refused_growth_delays_no_shrink_and_a_refused_shrink_no_growth)
{
	table = create((struct oahash_params) {});
	ASSERT_EQ(1000, apply(table, OAH_ADD, 0, 1000));
	fake_settle(table);
	fake.refuse_one_in = 1;
	ASSERT_EQ(-ENOMEM, apply(table, OAH_ADD, 1000, 5000));
	ASSERT_LT(1000, apply(table, OAH_REMOVE, 0, 5000));
	fake_settle(table);
	ASSERT_EQ(2, fake.refusals);

	fake.refuse_one_in = 0;
	ASSERT_LT(0, apply(table, OAH_ADD, 0, grow_mark(table) + 1));
	ASSERT_TRUE(is_pending(table));
	oah_table_free(table);
}

/* The worker's rests, in ticks, in a resize beside a writer that adds @keys in each. */
static u32 rests_beside_a_writer(u32 keys)
{
	u32 rests = 0;

	table = create((struct oahash_params) { .size_hint = 400000 });
	REQUIRE(apply(table, OAH_ADD, 0, 600000) == 600000);
	start_resize(table, 1400000);
	for (; is_copying(table); next_key += keys, rests += is_copying(table)) {
		REQUIRE(apply(table, OAH_ADD, next_key, next_key + keys) == keys);
		fake_run_worker(table);
		fake.scheduler_ns = round_up(fake.scheduler_ns, TICK_NSEC);
	}
	oah_table_free(table);
	return rests;
}

TEST(the_worker_rests_only_while_writers_do_its_work)
{
	/* A tick is then the time that it takes to copy for some 400 keys. */
	fake.ns_per_visit = 150;
	ASSERT_GE(2, rests_beside_a_writer(2));
	ASSERT_GE(2, rests_beside_a_writer(50));
	ASSERT_LT(20, rests_beside_a_writer(1000));
}

/* The size that a table grows to by itself. */
static u32 natural_size(u32 keys)
{
	struct oah_table *t = create((struct oahash_params) {});
	u32 slots;

	REQUIRE(apply(t, OAH_ADD, 0, keys) == keys);
	fake_settle(t);
	slots = slots_of(t);
	oah_table_free(t);
	return slots;
}

TEST(a_reservation_that_was_too_large_is_cut_to_fit_when_it_ends)
{
	for (u32 keys = 100; keys < 300000; keys = keys * 7 / 3) {
		for (u32 guess = keys; guess < 20 * keys; guess *= 3) {
			const bool by_swap = one_in(2);
			u64 ticket = 0;
			u32 reserved;

			table = create((struct oahash_params) {});
			other = create((struct oahash_params) {});
			ASSERT_EQ(0, oah_table_reserve(table, guess, false, &ticket));
			reserved = slots_of(table);
			ASSERT_EQ(keys, apply(table, OAH_ADD, 0, keys));
			fake_settle(table);
			ASSERT_EQ(reserved, slots_of(table));
			if (by_swap) {
				ASSERT_EQ(0, oah_table_swap(table, other, true, true));
				swap(table, other);
			} else {
				oah_table_unreserve(table, &ticket);
			}
			fake_settle(table);
			ASSERT_EQ(natural_size(keys), slots_of(table))
				TH_LOG("%u keys after a guess of %u", keys, guess);

			/* From now on it shrinks only when nearly empty, as any table does. */
			reserved = slots_of(table);
			ASSERT_EQ(keys / 2, apply(table, OAH_REMOVE, 0, keys / 2));
			ASSERT_EQ(0, oah_table_alter(table, &(struct oahash_alter) {}, NULL));
			fake_settle(table);
			ASSERT_EQ(reserved, slots_of(table));
			oah_table_free(table);
			oah_table_free(other);
		}
	}
}

static void allow_few_allocations(void)
{
	static int count;

	REQUIRE(count++ < 10);
}

TEST(the_worker_plans_no_shrink_that_it_would_then_discard)
{
	const struct oahash_alter hint = { .size_hint = 11368, .changes = OAHASH_ALTER_SIZE_HINT };
	u64 ticket = 0;

	table = create((struct oahash_params) {});
	ASSERT_EQ(0, oah_table_reserve(table, 19700, true, &ticket));
	for (u64 key = 0; keys_in(table) < 7390; key++)
		if (hash_of(table, &key) < U32_MAX / 8 * 3)
			ASSERT_EQ(1, add_one(table, key));
	/* The hint asks for one slot less than the table has. */
	ASSERT_EQ(22737, slots_of(table));
	ASSERT_EQ(0, oah_table_alter(table, &hint, NULL));
	fake.in_allocation = allow_few_allocations;
	oah_table_unreserve(table, &ticket);
	fake_settle(table);
	ASSERT_TRUE(is_at_rest(table));
	oah_table_free(table);
}

TEST_HARNESS_MAIN
