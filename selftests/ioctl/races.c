// SPDX-License-Identifier: GPL-2.0
/* Several tasks on one table, on at least two CPUs. */
#include <pthread.h>

#include "helpers.h"

SUITE(races)

TEST_F(races, exactly_one_add_wins)
{
	enum { RACERS = 4, N = 40000, BATCH = 50 };
	struct { int arrived; uint8_t won[RACERS][N]; } *shared = shared_memory(sizeof(*shared));
	int64_t *keys = new_range(0, N);
	int table = SET();
	pid_t pid;

	for (int racer = 0; racer < RACERS; racer++) {
		IN_CHILD(pid) {
			ASSERT_TRUE(take_cpu(racer));
			start_together(&shared->arrived, RACERS);
			for (int i = 0; i < N; i += BATCH) {
				struct oahash_many many = {
					keys + i + 1, .results = &shared->won[racer][i + 1],
					.count = BATCH - 1,
				};

				shared->won[racer][i] = oahash_add(table, keys + i, NULL, NULL, 0);
				ASSERT_EQ(0, oahash_add_many(table, &many));
			}
		}
	}
	ASSERT_TRUE(children_succeed());
	for (int i = 0; i < N; i++)
		ASSERT_EQ(1, shared->won[0][i] + shared->won[1][i] + shared->won[2][i] +
				     shared->won[3][i]);
	ASSERT_EQ(N, info_of(table).keys);
}

TEST_F(races, no_increment_is_lost)
{
	enum { N = 100000 };
	int *arrived = shared_memory(sizeof(int)), table = SET(.value_size = 8);
	int64_t *zeroes = calloc(N, sizeof(*zeroes)), sum;
	pid_t pid;

	for (int racer = 0; racer < 2; racer++) {
		IN_CHILD(pid) {
			ASSERT_TRUE(take_cpu(racer));
			start_together(arrived, 2);
			ASSERT_LE(0, on_keys(oahash_incr_many, table, zeroes, N));
		}
	}
	ASSERT_TRUE(children_succeed());
	ASSERT_EQ(1, oahash_lookup(table, KEY(0), &sum));
	ASSERT_EQ(2 * N, sum);
}

/* Lookups take no lock, while removes shift the keys that stay and the table is resized. */
TEST_F(races, lookups_never_miss_a_key_that_stays)
{
	enum { STAY = 1000, CROWD = 18000, ROUNDS = 12 };
	int *rounds = shared_memory(sizeof(int)), table = SET(), lookups = 0;
	int64_t *keys = new_range(0, STAY);
	pid_t pid;

	ASSERT_EQ(STAY, ADD(table, 0, STAY));
	IN_CHILD(pid) {
		ASSERT_TRUE(take_cpu(1));
		for (; LOAD(*rounds) < ROUNDS; BUMP(*rounds)) {
			int other = SET();

			/* Added last, the keys that stay are the ones that shift. */
			ASSERT_EQ(CROWD + STAY, ADD(other, -CROWD, STAY));
			ASSERT_EQ(0, oahash_swap(table, other));
			close(other);
			for (int key = -CROWD; key < 0; key += 30)
				ASSERT_EQ(30, REMOVE(table, key, key + 30));
		}
	}
	ASSERT_TRUE(take_cpu(0));
	for (; LOAD(*rounds) < ROUNDS && !_metadata->exit_code; lookups++) {
		ASSERT_EQ(STAY, on_keys(oahash_lookup_many, table, keys, STAY));
		for (int i = 0; i < 100; i++)
			ASSERT_EQ(1, oahash_lookup(table, keys + below(STAY), NULL));
	}
	ASSERT_TRUE(child_succeeds(pid));
	ASSERT_GT(lookups, ROUNDS);
}

/* In so small a table, nearly every change is in the cluster that the reader is in. */
TEST_F(races, a_lookup_never_sees_half_a_change)
{
	enum { KEYS = 12, SIZE = 64, ROUNDS = 8000 };
	int *rounds = shared_memory(sizeof(int)), table = SET(.value_size = SIZE), seen = 0;
	uint8_t values[KEYS][SIZE], results[KEYS];
	struct oahash_many many = { new_range(0, KEYS), values, .count = KEYS };
	pid_t pid;

	IN_CHILD(pid) {
		ASSERT_TRUE(take_cpu(1));
		for (; LOAD(*rounds) < ROUNDS; BUMP(*rounds)) {
			for (int key = 0; key < KEYS; key++)
				memset(values[key], key + 16 * below(16), SIZE);
			ASSERT_EQ(0, oahash_put_many(table, &many));
			ASSERT_EQ(3, REMOVE(table, *rounds % 9, *rounds % 9 + 3));
		}
	}
	ASSERT_TRUE(take_cpu(0));
	many = (struct oahash_many) { many.keys, NULL, values, .results = results, .count = KEYS };
	while (LOAD(*rounds) < ROUNDS && !_metadata->exit_code) {
		ASSERT_EQ(0, oahash_lookup_many(table, &many));
		for (int key = 0; key < KEYS; key++) {
			ASSERT_EQ(results[key] ? key : 0, values[key][0] % 16);
			ASSERT_EQ(0, memcmp(values[key], values[key] + 1, SIZE - 1));
		}
		seen += many.hits;
	}
	ASSERT_TRUE(child_succeeds(pid));
	ASSERT_GT(seen, 100);
}

TEST_F(races, a_writer_is_killed_in_mid_batch_again_and_again)
{
	enum { BATCH = 1024, N = 64 * BATCH, KEPT = 100 };
	struct { int acknowledged, stop, rounds; } *shared = shared_memory(sizeof(*shared));
	int64_t *keys = new_range(0, N);
	int table = SET(), in_mid_batch = 0;
	pid_t bystander, writer;

	ASSERT_EQ(KEPT, ADD(table, -KEPT, 0));
	IN_CHILD(bystander) {
		for (; !LOAD(shared->stop); BUMP(shared->rounds), usleep(2000)) {
			ASSERT_EQ(KEPT, LOOKUP(table, -KEPT, 0));
			ASSERT_EQ(10, ADD(table, -KEPT - 10, -KEPT));
			ASSERT_EQ(10, REMOVE(table, -KEPT - 10, -KEPT));
		}
	}
	while (in_mid_batch < 200 && !_metadata->exit_code) {
		int acknowledged, applied;

		STORE(shared->acknowledged, 0);
		IN_CHILD(writer) {
			for (int at = 0; at < N; STORE(shared->acknowledged, at += BATCH))
				ASSERT_EQ(BATCH, on_keys(oahash_add_many, table, keys + at, BATCH));
		}
		while (!LOAD(shared->acknowledged) && !_metadata->exit_code)
			usleep(10);
		kill(writer, SIGKILL);
		waitpid(writer, NULL, 0);

		/* What is there is everything acknowledged, and then a prefix of one batch. */
		acknowledged = LOAD(shared->acknowledged);
		applied = LOOKUP(table, 0, acknowledged + BATCH);
		ASSERT_GE(applied, acknowledged);
		ASSERT_EQ(applied, on_keys(oahash_remove_many, table, keys, applied));
		in_mid_batch += applied % BATCH != 0;
	}
	STORE(shared->stop, 1);
	ASSERT_TRUE(child_succeeds(bystander));
	ASSERT_GT(shared->rounds, 0);
	ASSERT_EQ(KEPT, info_of(table).keys);
}

struct worker {
	pthread_t thread;
	int number;
	const int *table;
	const int *stop;
	int rounds;
	int unexpected;
};

/* Every kind of operation, on a descriptor that others destroy, swap, clear and replace. */
static void *keep_working(void *arg)
{
	struct worker *w = arg;

	take_cpu(w->number);
	for (; !LOAD(*w->stop); BUMP(w->rounds)) {
		struct oahash_cursor cursor = {};
		struct oahash_probes probes;
		struct oahash_info info;
		int64_t keys[300];
		const int results[] = {
			ADD(*w->table, 0, 1500),
			oahash_scan(*w->table, &cursor, keys, NULL, NULL, 300),
			oahash_lookup(*w->table, KEY(1), NULL),
			LOOKUP(*w->table, 0, 1500),
			oahash_probes(*w->table, &probes),
			oahash_info(*w->table, &info),
			oahash_list(dev, prefix, &info),
			REMOVE(*w->table, 0, 1400),
		};

		for (size_t i = 0; i < ARRAY_SIZE(results); i++)
			if (results[i] < 0 && results[i] != -EIDRM && results[i] != -ESTALE)
				w->unexpected = results[i];
	}
	return NULL;
}

TEST_F(races, destroy_swap_clear_and_close_under_threads)
{
	const struct oahash_usage before = usage_now();
	int table = SET(.ttl_ms = 5), stop = 0;
	struct worker workers[3];

	for (int i = 0; i < 3; i++) {
		workers[i] = (struct worker) { .number = i, .table = &table, .stop = &stop };
		ASSERT_EQ(0, pthread_create(&workers[i].thread, NULL, keep_working, &workers[i]));
	}
	for (int round = 0; round < 150 || LOAD(workers[0].rounds) < 20; round++) {
		const struct oahash_params params = {
			8, .ttl_ms = 5, .size_hint = round % 3 ? 0 : 16384,
		};
		int next = oahash_create(dev, named("t"), &params, NULL);
		int other = oahash_create(dev, NULL, &params, NULL);

		/* Closes the table that the threads are in, for good. */
		ASSERT_EQ(table, dup2(next, table));
		close(next);
		usleep(below(3000));
		ASSERT_EQ(0, oahash_swap(table, other));
		close(other);
		usleep(below(3000));
		ASSERT_EQ(0, oahash_clear(table));
		usleep(below(3000));
		ASSERT_EQ(0, oahash_destroy(dev, named("t")));
	}
	STORE(stop, 1);
	for (int i = 0; i < 3; i++) {
		pthread_join(workers[i].thread, NULL);
		ASSERT_EQ(0, workers[i].unexpected);
	}
	close(table);
	ASSERT_TRUE(usage_falls_to(before));
}

TEST_F(races, opposite_swaps_never_show_an_empty_table)
{
	enum { SWAPS = 2000 };
	struct { int arrived, finished; } *shared = shared_memory(sizeof(*shared));
	const int tables[] = { SET(), SET() };
	pid_t pid;

	ASSERT_EQ(300, ADD(tables[0], 0, 300));
	ASSERT_EQ(900, ADD(tables[1], 0, 900));
	for (int i = 0; i < 2; i++) {
		IN_CHILD(pid) {
			ASSERT_TRUE(take_cpu(i));
			start_together(&shared->arrived, 3);
			for (int swaps = 0; swaps < SWAPS; swaps++)
				ASSERT_EQ(0, oahash_swap(tables[i], tables[!i]));
			BUMP(shared->finished);
		}
	}
	start_together(&shared->arrived, 3);
	while (LOAD(shared->finished) < 2 && !_metadata->exit_code)
		ASSERT_EQ(300, LOOKUP(tables[0], 0, 300));
	ASSERT_TRUE(children_succeed());
	ASSERT_EQ(300, info_of(tables[0]).keys);
	ASSERT_EQ(900, info_of(tables[1]).keys);
}

TEST_F(races, one_creator_gets_a_name)
{
	struct { int arrived, created; } *shared = shared_memory(sizeof(*shared));
	pid_t pid;

	for (int racer = 0; racer < 2; racer++) {
		IN_CHILD(pid) {
			ASSERT_TRUE(take_cpu(racer));
			for (int round = 1; round <= 100; round++) {
				char name[8];
				int table;

				sprintf(name, "%d", round);
				start_together(&shared->arrived, 2 * round);
				table = create_named(name, 0600);
				if (table >= 0)
					BUMP(shared->created);
				EXPECT_TRUE(table >= 0 || table == -EEXIST);
			}
		}
	}
	ASSERT_TRUE(children_succeed());
	ASSERT_EQ(100, shared->created);
}
