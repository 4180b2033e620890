// SPDX-License-Identifier: GPL-2.0
/* memory/: quotas, headroom, the back-off, pending frees and the workers' turns. */
#include "sets.h"

#define MIB		(1ULL << 20)
#define PAGES(bytes)	((bytes) / PAGE_SIZE)

static struct oah_account *account;

static struct oah_account *account_of(kuid_t uid)
{
	struct oah_account *opened = oah_account_open(uid);

	REQUIRE(!IS_ERR(opened));
	return opened;
}

/* Takes memory that costs just @cost, and keeps it. */
static int take(u64 cost, enum oah_alloc_mode mode)
{
	void *memory = oah_alloc(account, cost - PAGE_SIZE / 2, mode);

	return IS_ERR(memory) ? PTR_ERR(memory) : 0;
}

/* The same, but gives it back. */
static int try(u64 cost, enum oah_alloc_mode mode)
{
	void *memory = oah_alloc(account, cost - PAGE_SIZE / 2, mode);

	if (IS_ERR(memory))
		return PTR_ERR(memory);
	oah_free(account, memory);
	return 0;
}

static struct oahash_usage usage(void)
{
	struct oahash_usage now;

	oah_account_usage(&now);
	return now;
}

FIXTURE(memory) {};

FIXTURE_SETUP(memory)
{
	account = account_of(0);
}

FIXTURE_TEARDOWN(memory) {}

TEST_F(memory, only_what_replaces_more_passes_the_quota)
{
	ASSERT_EQ(fake.memory / 4, usage().max_bytes);
	*shim_max_user_bytes = 3 * MIB;
	ASSERT_EQ(0, take(2 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-EDQUOT, try(2 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-EDQUOT, try(2 * MIB, OAH_ALLOC_AHEAD));
	ASSERT_EQ(0, try(2 * MIB, OAH_ALLOC_REPLACING));
	ASSERT_EQ(2 * MIB, usage().bytes);
}

TEST_F(memory, a_swap_or_a_new_owner_must_fit_the_quota)
{
	struct oah_account *heir = account_of(1);

	ASSERT_EQ(0, take(2 * MIB, OAH_ALLOC_BLOCKING));
	*shim_max_user_bytes = MIB;
	ASSERT_EQ(-EDQUOT, oah_account_exchange(account, 2 * MIB, heir, 0));
	ASSERT_EQ(-EDQUOT, oah_account_exchange(heir, 0, account, 2 * MIB));
	ASSERT_EQ(-EDQUOT, oah_account_hand_over(account, heir, 0));
	*shim_max_user_bytes = 2 * MIB;
	ASSERT_EQ(-EDQUOT, oah_account_hand_over(account, heir, 1));
	ASSERT_EQ(0, oah_account_hand_over(account, heir, 0));
	oah_account_close(heir);
	ASSERT_EQ(0, usage().bytes + usage().tables);
	fake.euid = 1;
	ASSERT_EQ(2 * MIB, usage().bytes);
}

TEST_F(memory, the_ids_of_a_namespace_share_the_tables_of_its_owner)
{
	const struct user_namespace initial = {}, roots = { &initial }, users = { &roots, 7 };

	*shim_max_user_tables = 1;
	account_of(7);
	fake.euid = 100000;
	fake.user_ns = &users;
	ASSERT_EQ(-EMLINK, PTR_ERR(oah_account_open(fake.euid)));
	fake.user_ns = &roots;
	ASSERT_FALSE(IS_ERR(oah_account_open(fake.euid)));
}

TEST_F(memory, a_cgroup_keeps_a_16th_of_its_limit_as_headroom)
{
	fake_cgroups[2].memory.max = PAGES(64 * MIB);
	ASSERT_EQ(0, try(60 * MIB, OAH_ALLOC_AHEAD));
	ASSERT_EQ(-ENOMEM, try(62 * MIB, OAH_ALLOC_AHEAD));
	ASSERT_EQ(-ENOMEM, try(62 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(0, try(64 * MIB, OAH_ALLOC_REPLACING));
	/* What the table has counts too, so none of these needed a try. */
	ASSERT_EQ(0, take(30 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-ENOMEM, try(32 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(0, fake.exhaustions);
	ASSERT_EQ(30 * MIB, usage().bytes);

	fake_cgroups[2].offline = true;
	ASSERT_EQ(0, try(100 * MIB, OAH_ALLOC_AHEAD));
}

TEST_F(memory, only_a_caller_that_waits_makes_a_cgroup_reclaim)
{
	fake_cgroups[0].memory.max = PAGES(64 * MIB);
	fake.full_of_page_cache = true;
	ASSERT_EQ(-ENOMEM, try(MIB, OAH_ALLOC_AHEAD));
	ASSERT_EQ(0, try(MIB, OAH_ALLOC_BLOCKING));

	/* Reclaim has to find the headroom too. */
	fake_cgroups[0].memory.usage = PAGES(60 * MIB);
	ASSERT_EQ(-ENOMEM, try(MIB, OAH_ALLOC_BLOCKING));
	fake_cgroups[0].memory.usage = PAGES(61 * MIB);
	ASSERT_EQ(-ENOMEM, try(PAGE_SIZE * 2, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(2, fake.exhaustions);
}

/* How often ten minutes of tries, ten a second, fill the cgroup. */
static u64 exhaustions_from_trying(u64 cost)
{
	const u64 before = fake.exhaustions;

	for (int i = 0; i < 6000; i++, fake.now_ms += 100)
		REQUIRE(try(cost, OAH_ALLOC_BLOCKING) == -ENOMEM);
	return fake.exhaustions - before;
}

TEST_F(memory, a_failure_is_repeated_ever_more_seldom_until_room_appears)
{
	fake_cgroups[0].memory.max = PAGES(MIB);
	fake_cgroups[0].memory.usage = PAGES(MIB);
	/* After 1, 2, 4, 8, 16 and 32 seconds, and then every 64. */
	ASSERT_EQ(15, exhaustions_from_trying(MIB / 2));
	ASSERT_EQ(6000, exhaustions_from_trying(MIB / 16));
	ASSERT_EQ(-ENOMEM, try(MIB / 2, OAH_ALLOC_BLOCKING));
	fake_cgroups[0].memory.usage = 0;
	ASSERT_EQ(0, try(MIB / 2, OAH_ALLOC_BLOCKING));
}

TEST_F(memory, a_failure_with_no_known_cause_is_waited_out_unless_a_signal_caused_it)
{
	fake.refuse_one_in = 1;
	fake.kill_one_in = 1;
	ASSERT_EQ(-ENOMEM, try(MIB, OAH_ALLOC_BLOCKING));
	fake.kill_one_in = 0;
	ASSERT_EQ(-ENOMEM, try(MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(2, fake.refusals);
	fake.refuse_one_in = 0;
	ASSERT_EQ(0, try(MIB / 2, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-ENOMEM, try(MIB, OAH_ALLOC_BLOCKING));
	fake.now_ms += 1000;
	ASSERT_EQ(0, try(MIB, OAH_ALLOC_BLOCKING));
}

TEST_F(memory, a_shrink_that_cannot_fit_fills_its_cgroup_once_at_most)
{
	for (int others = 0; others < 2; others++) {
		struct oah_table *t = create((struct oahash_params) {});
		u64 ticket = 0;
		u32 reserved;

		ASSERT_EQ(0, oah_table_reserve(t, 150000, false, &ticket));
		ASSERT_EQ(80000, apply(t, OAH_ADD, 0, 80000));
		reserved = slots_of(t);
		/* Either the table alone is in the way of its shrink, or other memory is. */
		fake_cgroups[0].memory.max = PAGES((3 + 10 * others) * MIB);
		fake_cgroups[0].memory.usage += PAGES(10 * others * MIB);
		oah_table_unreserve(t, &ticket);
		fake_wait(t, 3600);
		ASSERT_EQ(others, fake.exhaustions);
		ASSERT_EQ(reserved, slots_of(t));

		fake_cgroups[0].memory.max = PAGES(100 * MIB);
		fake_wait(t, 33);
		ASSERT_GT(reserved, slots_of(t));
		oah_table_free(t);
	}
}

static void leave_free(u64 bytes)
{
	fake.memory = 1024 * MIB;
	fake.anonymous = fake.memory - fake.bytes - bytes;
}

TEST_F(memory, the_machine_keeps_headroom)
{
	leave_free(80 * MIB);
	ASSERT_EQ(-ENOMEM, try(110 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-ENOMEM, try(66 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-ENOMEM, try(82 * MIB, OAH_ALLOC_REPLACING));
	ASSERT_EQ(0, try(64 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(0, try(80 * MIB, OAH_ALLOC_REPLACING));
	ASSERT_EQ(0, fake.exhaustions);
	ASSERT_EQ(0, usage().bytes);

	/* Room that appears is used at once. */
	leave_free(130 * MIB);
	ASSERT_EQ(0, try(110 * MIB, OAH_ALLOC_AHEAD));
}

TEST_F(memory, swap_counts_by_half_and_the_check_can_be_turned_off)
{
	leave_free(0);
	ASSERT_EQ(-ENOMEM, try(MIB, OAH_ALLOC_BLOCKING));
	fake.swap = 64 * MIB;
	ASSERT_EQ(0, try(16 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(-ENOMEM, try(18 * MIB, OAH_ALLOC_BLOCKING));
	*shim_check_free_memory = false;
	ASSERT_EQ(0, try(18 * MIB, OAH_ALLOC_BLOCKING));
}

TEST_F(memory, a_clear_is_tried_when_nothing_seems_to_be_free)
{
	struct oah_table *t = create((struct oahash_params) {});

	leave_free(PAGE_SIZE / 2);
	ASSERT_EQ(0, oah_table_clear(t));
}

static int others_granted, others_refused;

static void let_others_try(void)
{
	fake.in_allocation = NULL;
	fake.after_allocation = NULL;
	others_refused += try(20 * MIB, OAH_ALLOC_BLOCKING) == -ENOMEM;
	for (int i = 0; i < 10; i++)
		others_granted += !try(10 * MIB, OAH_ALLOC_BLOCKING);
}

TEST_F(memory, an_allocation_under_way_counts_once_however_far_it_has_got)
{
	leave_free(80 * MIB);
	fake.in_allocation = let_others_try;
	ASSERT_EQ(0, try(50 * MIB, OAH_ALLOC_BLOCKING));
	fake.after_allocation = let_others_try;
	ASSERT_EQ(0, try(50 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(2, others_refused);
	ASSERT_EQ(20, others_granted);
}

TEST_F(memory, pending_frees_are_waited_for_if_they_are_many_or_in_the_way)
{
	leave_free(500 * MIB);
	fake.slow_frees = true;
	for (int i = 0; i < 2; i++)
		ASSERT_EQ(0, try(20 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(0, fake.waits_for_frees);
	ASSERT_EQ(0, try(20 * MIB, OAH_ALLOC_BLOCKING));
	ASSERT_EQ(1, fake.waits_for_frees);

	fake_cgroups[0].memory.max = PAGES(32 * MIB);
	ASSERT_EQ(0, try(20 * MIB, OAH_ALLOC_AHEAD));
	ASSERT_EQ(2, fake.waits_for_frees);

	fake_cgroups[0].memory.max = PAGES(500 * MIB);
	leave_free(30 * MIB);
	ASSERT_EQ(0, try(20 * MIB, OAH_ALLOC_AHEAD));
	ASSERT_EQ(3, fake.waits_for_frees);
}

/* How many of @count new tables of @uid get a turn. They keep it. */
static int turns_for(kuid_t uid, int count)
{
	int granted = 0;

	while (count--)
		granted += oah_account_begin_turn(account_of(uid), MIB);
	return granted;
}

TEST_F(memory, a_cgroup_that_throttles_has_four_turns_with_all_below_it)
{
	fake.separate_cgroups = true;
	fake_cgroups[2].memory.high = 1;
	ASSERT_EQ(4, turns_for(1, 10));
	ASSERT_EQ(0, turns_for(2, 10));
	fake_cgroups[2].memory.high = PAGES(2 * MIB);
	ASSERT_EQ(8, turns_for(2, 10));
}

TEST_F(memory, a_user_has_32_turns)
{
	struct mem_cgroup cgroups[33] = {};

	for (int i = 0; i < 33; i++) {
		account = account_of(1);
		account->memcg = &cgroups[i];
		ASSERT_EQ(i < 32, oah_account_begin_turn(account, MIB));
	}
	ASSERT_EQ(1, turns_for(2, 1));
}

TEST_F(memory, a_worker_with_no_turn_comes_back_soon)
{
	struct oah_table *t = create((struct oahash_params) {});

	ASSERT_TRUE(oah_account_begin_turn(account, MIB));
	ASSERT_EQ(3, turns_for(1, 3));
	ASSERT_EQ(13, apply(t, OAH_ADD, 0, 13));
	fake_run_worker(t);
	ASSERT_EQ(OAH_MIN_SLOTS, slots_of(t));
	ASSERT_TRUE(worker_of(t)->pending && worker_of(t)->delay < HZ / 10);
	oah_account_end_turn(account);
	fake_settle(t);
	ASSERT_LT(OAH_MIN_SLOTS, slots_of(t));
}

TEST_HARNESS_MAIN
