// SPDX-License-Identifier: GPL-2.0
/*
 * No call's cost grows with the table. This is for a guest whose clock counts
 * instructions, where the figures are the same on any machine and under any load.
 */
#include <sys/resource.h>
#include <sys/stat.h>

#include "../ioctl/helpers.h"

SUITE(costs)

enum { SMALL = 10000, LARGE = 30 * SMALL };

/* The caller's own, without the worker's. */
static uint64_t instructions(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

#define COST(statement) ({				\
	const uint64_t start_ = instructions();		\
							\
	statement;					\
	instructions() - start_;			\
})

#define ASSERT_ALIKE(small, large) \
	ASSERT_LT(large, 3 * (small)) TH_LOG("%.0f against %.0f", (double)(large), (double)(small))

/* A call that resized the table would cost as much as thousands of others. */
TEST_F(costs, no_add_or_remove_stands_out)
{
	enum { KEYS = 150000 };
	const int table = SET();

	for (int removes = 0; removes < 2; removes++) {
		uint64_t dearest = 0, total = 0;

		for (int64_t key = 0; key < KEYS; key++) {
			int result;
			uint64_t cost = COST(result = removes ? oahash_remove(table, &key, NULL) :
							oahash_add(table, &key, NULL, NULL, 0));

			ASSERT_EQ(1, result);
			dearest = cost > dearest ? cost : dearest;
			total += cost;
		}
		ASSERT_LT(dearest, 100 * total / KEYS);
	}
}

/* Fills @table with keys of which, after a second, one expires in each millisecond. */
static void fill_with_staggered_keys(struct __test_metadata *_metadata, int table, int keys)
{
	struct oahash_many many = { new_range(0, keys), .count = keys };
	uint64_t *ttls_ms = malloc(keys * sizeof(*ttls_ms));

	ASSERT_EQ(keys, ADD(table, 0, keys));
	settled(table);
	for (int i = 0; i < keys; i++)
		ttls_ms[i] = 1000 + i;
	many.ttls_ms = ttls_ms;
	ASSERT_EQ(0, oahash_put_many(table, &many));
	sleep(1);
}

TEST_F(costs, an_add_to_a_full_window)
{
	uint64_t total[2] = {};

	for (int large = 0; large < 2; large++) {
		const int keys = large ? LARGE : SMALL;
		const int table = SET(.max_keys = keys, .ttl_ms = HOUR_MS);
		int64_t key = -1;

		fill_with_staggered_keys(_metadata, table, keys);
		for (int round = 0; round < 200; round++) {
			while (oahash_add(table, &key, NULL, NULL, 0) == 1)
				key--;
			usleep(2500);
			total[large] += COST(ASSERT_EQ(1, oahash_add(table, &key, NULL, NULL, 0)));
			key--;
		}
		close(table);
	}
	ASSERT_ALIKE(total[0], total[1]);
}

/* A count sweeps as the worker does, and its cost can be told apart. */
TEST_F(costs, a_sweep_follows_the_keys_that_expire)
{
	uint64_t total[2] = {};

	for (int large = 0; large < 2; large++) {
		const int table = SET(.size_hint = large ? 1000000 : SMALL, .ttl_ms = HOUR_MS);

		fill_with_staggered_keys(_metadata, table, SMALL);
		for (int round = 0; round < 5; round++) {
			usleep(300000);
			total[large] += COST(ASSERT_LT(info_of(table).keys, SMALL));
		}
		close(table);
	}
	ASSERT_ALIKE(total[0], total[1]);
}

#define CGROUP	"/sys/fs/cgroup/slow"

TEST_F(costs, a_throttled_reader_puts_no_writer_to_sleep)
{
	struct oahash_many many = { new_range(0, LARGE), .ttl_ms = 1, .count = LARGE };
	const int table = SET(.max_keys = LARGE, .size_hint = LARGE, .ttl_ms = HOUR_MS);
	int *counting = shared_memory(sizeof(int));
	struct rusage before, after;
	pid_t reader;

	ASSERT_TRUE(write_file("/sys/fs/cgroup/cgroup.subtree_control", "+cpu"));
	ASSERT_EQ(0, mkdir(CGROUP, 0755));
	ASSERT_EQ(LARGE, ADD(table, 0, LARGE));
	IN_CHILD(reader) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		ASSERT_TRUE(write_file(CGROUP "/cpu.max", "1000 1000000"));
		raise(SIGSTOP);
		STORE(*counting, 1);
		info_of(table);
		STORE(*counting, 0);
	}
	ASSERT_EQ(reader, waitpid(reader, NULL, WUNTRACED));
	ASSERT_EQ(0, oahash_put_many(table, &many));
	kill(reader, SIGCONT);
	while (!LOAD(*counting))
		usleep(1000);
	usleep(10000);

	/* The reader has used up its quota in the middle of its sweep. */
	ASSERT_EQ(1, LOAD(*counting));
	getrusage(RUSAGE_SELF, &before);
	ASSERT_EQ(LARGE, ADD(table, -LARGE, 0));
	getrusage(RUSAGE_SELF, &after);
	ASSERT_EQ(before.ru_nvcsw, after.ru_nvcsw);
	ASSERT_TRUE(write_file(CGROUP "/cpu.max", "max"));
	ASSERT_TRUE(child_succeeds(reader));
}
