// SPDX-License-Identifier: GPL-2.0
/* Per-user limits, memory cgroups and the date. This changes the machine: guests only. */
#include <glob.h>
#include <sys/stat.h>
#include <sys/utsname.h>

#include "users.h"

SUITE(limits)

#define PARAMETER(name)	"/sys/module/oahash/parameters/" name
#define CGROUP		"/sys/fs/cgroup/oahash"
#define MIB		(1 << 20)

TEST_F(limits, tables_for_each_user)
{
	ASSERT_TRUE(write_file(PARAMETER("max_user_tables"), "3"));
	AS_USER(OWNER) {
		int first = SET();

		close(create_named("a", 0600));
		ASSERT_LE(0, SET());
		ASSERT_EQ(-EMLINK, SET());
		ASSERT_EQ(-EMLINK, create_named("b", 0600));
		close(first);
		ASSERT_LE(0, SET());
		ASSERT_TRUE(become_root_in_a_namespace());
		ASSERT_EQ(-EMLINK, SET());
	}
	AS_USER(MEMBER) {
		ASSERT_LE(0, SET());
	}
	ASSERT_TRUE(write_file(PARAMETER("max_user_tables"), "1024"));
}

/* As with newuidmap, which gives one user many IDs. */
TEST_F(limits, the_ids_of_a_namespace_count_as_its_owner)
{
	char path[64];
	int status;
	pid_t pid;

	IN_CHILD(pid) {
		ASSERT_TRUE(become(OWNER));
		ASSERT_EQ(0, unshare(CLONE_NEWUSER));
		raise(SIGSTOP);
		ASSERT_EQ(0, setuid(5));
		ASSERT_LE(0, create_named("t", 0600));
	}
	ASSERT_EQ(pid, waitpid(pid, &status, WUNTRACED));
	sprintf(path, "/proc/%d/uid_map", pid);
	ASSERT_TRUE(write_file(path, "0 200000 10"));
	kill(pid, SIGCONT);
	ASSERT_TRUE(child_succeeds(pid));
	AS_USER(OWNER) {
		ASSERT_EQ(1, usage_now().tables);
	}
}

TEST_F(limits, an_absurd_hint_is_refused_at_once)
{
	ASSERT_EQ(-EDQUOT, SET(.size_hint = OAHASH_KEYS_MAX));
	AS_USER(OWNER) {
		ASSERT_EQ(-EDQUOT, SET(.value_size = 256, .size_hint = OAHASH_KEYS_MAX));
		ASSERT_EQ(0, usage_now().bytes + usage_now().tables);
	}
}

TEST_F(limits, a_table_at_the_byte_limit_stays_usable)
{
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "300000"));
	AS_USER(OWNER) {
		int table = SET(), keys;

		ASSERT_EQ(-EDQUOT, SET(.size_hint = 20000));
		ASSERT_EQ(-EDQUOT, ADD(table, 0, 100000));
		ASSERT_LE(usage_now().bytes, 300000);
		keys = info_of(table).keys;
		ASSERT_EQ(info_of(table).slots * 7 / 8, keys);
		ASSERT_EQ(keys, LOOKUP(table, 0, keys + 1));
		ASSERT_EQ(1, REMOVE(table, 0, 1));
		ASSERT_EQ(1, ADD(table, -1, 0));

		/* Giving memory back takes a little first, which is never refused. */
		while (SET(.size_hint = 1000) >= 0 || SET() >= 0)
			;
		ASSERT_EQ(0, oahash_clear(table));
		ASSERT_EQ(1000, ADD(table, 0, 1000));
	}
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "0"));
}

TEST_F(limits, what_fitted_fits_again_after_a_tight_reservation)
{
	for (int limit = 200000; limit < 700000; limit += 61803) {
		char text[16];

		sprintf(text, "%d", limit);
		ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), text));
		AS_USER(OWNER) {
			int tables[] = { SET(), SET() }, keys[2];

			for (int i = 0; i < 2; i++) {
				ASSERT_EQ(-EDQUOT, ADD(tables[i], 0, 100000));
				keys[i] = info_of(tables[i]).keys;
			}
			close(tables[0]);
			close(tables[1]);
			for (int i = 0; i < 2; i++) {
				tables[i] = SET();
				ASSERT_EQ(0, RESERVE(tables[i], keys[i], OAHASH_RESERVE_TIGHT));
				ASSERT_EQ(keys[i], ADD(tables[i], 0, keys[i]));
			}
		}
	}
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "0"));
}

TEST_F(limits, a_refused_reservation_fails_no_add)
{
	int table = SET();

	ASSERT_EQ(-EDQUOT, RESERVE(table, OAHASH_KEYS_MAX));
	ASSERT_EQ(1000, ADD(table, 0, 1000));
}

TEST_F(limits, a_new_owner_or_hint_must_fit)
{
	const struct oahash_access owner = { OAHASH_SET_UID, .uid = OWNER };
	int table = create_named("t", 0600);

	ASSERT_EQ(-EDQUOT, ALTER("t", OAHASH_ALTER_SIZE_HINT, .size_hint = OAHASH_KEYS_MAX));
	ASSERT_EQ(50000, ADD(table, 0, 50000));
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "300000"));
	EXPECT_EQ(-EDQUOT, ALTER("t", OAHASH_ALTER_MAX_KEYS, .max_keys = 60000, .access = owner));
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "0"));
	ASSERT_TRUE(write_file(PARAMETER("max_user_tables"), "0"));
	EXPECT_EQ(-EMLINK, ALTER("t", 0, .access = owner));
	ASSERT_TRUE(write_file(PARAMETER("max_user_tables"), "1024"));
	ASSERT_EQ(0, info_of(table).params.max_keys + info_of(table).access.uid);
}

TEST_F(limits, a_swap_cannot_pass_the_byte_limit)
{
	int large = SET();

	ASSERT_EQ(50000, ADD(large, 0, 50000));
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "300000"));
	AS_USER(OWNER) {
		ASSERT_EQ(-EDQUOT, oahash_swap(large, SET()));
	}
	ASSERT_TRUE(write_file(PARAMETER("max_user_bytes"), "0"));
	ASSERT_EQ(50000, info_of(large).keys);
}

static long figure_in(const char *path, const char *name)
{
	FILE *file = fopen(path, "r");
	long figure = -1;
	char word[64];

	while (fscanf(file, "%63s %ld%*[ kB]", word, &figure) == 2 && strcmp(word, name))
		figure = -1;
	fclose(file);
	return figure;
}

#define CHARGED()	figure_in(CGROUP "/memory.stat", "vmalloc")

static void make_cgroup(struct __test_metadata *_metadata)
{
	ASSERT_TRUE(write_file("/sys/fs/cgroup/cgroup.subtree_control", "+memory"));
	rmdir(CGROUP);
	ASSERT_EQ(0, mkdir(CGROUP, 0755));
}

static int create_in_cgroup(struct __test_metadata *_metadata, struct oahash_params *params)
{
	pid_t pid;

	IN_CHILD(pid) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		ASSERT_LE(0, oahash_create(dev, named("t"), params,
					   &(struct oahash_access) { .mode = 0666 }));
	}
	ASSERT_TRUE(child_succeeds(pid));
	return oahash_open(dev, named("t"), OAHASH_OPEN_WRITE);
}

TEST_F(limits, the_creators_cgroup_pays_also_when_others_or_the_worker_allocate)
{
	enum { LASTING = 4000, ALL = 40000 };
	struct oahash_many many = { new_range(0, ALL), calloc(ALL, 256), .count = ALL };
	int table;

	make_cgroup(_metadata);
	table = create_in_cgroup(_metadata, PARAMS(8, 256, .ttl_ms = HOUR_MS));
	ASSERT_EQ(0, oahash_add_many(table, &many));
	ASSERT_TRUE(EVENTUALLY(CHARGED() > ALL * 256));

	/* Nobody touches the table while these expire, so it is the worker that shrinks it. */
	many.count = ALL - LASTING;
	many.ttl_ms = 1000;
	ASSERT_EQ(0, oahash_put_many(table, &many));
	ASSERT_TRUE(EVENTUALLY(usage_now().bytes < 5 * MIB));
	ASSERT_TRUE(EVENTUALLY(labs(CHARGED() - (long)usage_now().bytes) < MIB / 2));
	ASSERT_GT(CHARGED(), LASTING * 256);
}

TEST_F(limits, a_full_cgroup_is_an_error_and_kills_nobody)
{
	pid_t bystander, pid;

	make_cgroup(_metadata);
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "24M"));
	IN_CHILD(bystander) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		memset(shared_memory(8 * MIB), 1, 8 * MIB);
		raise(SIGSTOP);
	}
	ASSERT_EQ(bystander, waitpid(bystander, NULL, WUNTRACED));
	IN_CHILD(pid) {
		struct oahash_many many = { new_range(0, 100000), calloc(100000, 256),
					    .count = 100000 };
		int table;

		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		/* What can never fit is not tried. What might is, and fills the cgroup. */
		ASSERT_EQ(-ENOMEM, SET(.size_hint = 3000000));
		ASSERT_EQ(0, figure_in(CGROUP "/memory.events", "max"));
		ASSERT_EQ(-ENOMEM, SET(.size_hint = 1100000));
		table = SET(.value_size = 256);
		ASSERT_EQ(-ENOMEM, oahash_add_many(table, &many));
		ASSERT_GT(many.done, 10000);
		ASSERT_EQ(many.done, LOOKUP(table, 0, many.done + 1));
	}
	ASSERT_TRUE(child_succeeds(pid));
	kill(bystander, SIGCONT);
	ASSERT_TRUE(child_succeeds(bystander));
	ASSERT_GT(figure_in(CGROUP "/memory.events", "max"), 0);
	ASSERT_EQ(0, figure_in(CGROUP "/memory.events", "oom"));
}

/* Returns a table whose growth fits its cgroup's limit, but not beside a second table there. */
static int create_in_tight_cgroup(struct __test_metadata *_metadata)
{
	int table;
	pid_t pid;

	make_cgroup(_metadata);
	table = create_in_cgroup(_metadata, PARAMS(8, .size_hint = 20000));
	IN_CHILD(pid) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		ASSERT_LE(0, oahash_create(dev, named("ballast"), PARAMS(8, .size_hint = 300000),
					   NULL));
	}
	ASSERT_TRUE(child_succeeds(pid));
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "7M"));
	return table;
}

TEST_F(limits, a_tight_cgroup_is_not_filled_until_an_add_needs_room)
{
	const int table = create_in_tight_cgroup(_metadata);
	const int room = info_of(table).slots * 7 / 8;

	ASSERT_EQ(room, ADD(table, 0, room));
	/* The table was due to grow, and stops saying so once the worker has been refused. */
	ASSERT_TRUE(EVENTUALLY(!(info_of(table).flags & OAHASH_INFO_RESIZING)));
	ASSERT_EQ(room, info_of(table).slots * 7 / 8);
	ASSERT_EQ(0, figure_in(CGROUP "/memory.events", "max"));
	ASSERT_EQ(-ENOMEM, ADD(table, room, room + 1));
	ASSERT_GT(figure_in(CGROUP "/memory.events", "max"), 0);
}

TEST_F(limits, a_refused_allocation_is_not_repeated_for_every_add)
{
	const int table = create_in_tight_cgroup(_metadata);
	int keys, attempts = 0;

	ASSERT_EQ(-ENOMEM, ADD(table, 0, 100000));
	keys = info_of(table).keys;
	for (int i = 0; i < 30; i++) {
		const long before = figure_in(CGROUP "/memory.events", "max");

		ASSERT_EQ(-ENOMEM, ADD(table, keys, keys + 1));
		attempts += figure_in(CGROUP "/memory.events", "max") > before;
	}
	ASSERT_LT(attempts, 10);
	/* Room that appears is used at once. */
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "max"));
	ASSERT_EQ(1, ADD(table, keys, keys + 1));
}

TEST_F(limits, a_size_hint_takes_effect_when_a_shortage_has_ended)
{
	const int table = create_in_tight_cgroup(_metadata);

	ASSERT_EQ(0, ALTER("t", OAHASH_ALTER_SIZE_HINT, .size_hint = 200000));
	ASSERT_EQ(40000, settled(table).slots);
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "max"));
	ASSERT_TRUE(EVENTUALLY(info_of(table).slots == 400000));
}

TEST_F(limits, an_empty_table_shrinks_when_a_shortage_has_ended)
{
	int table;

	make_cgroup(_metadata);
	table = create_in_cgroup(_metadata, PARAMS(8, .size_hint = 80000));
	ASSERT_EQ(150000, ADD(table, 0, 150000));
	ASSERT_EQ(280000, settled(table).slots);
	/* That array has 2.7 MiB, and the one for the hint 1.5. */
	ASSERT_TRUE(EVENTUALLY(CHARGED() < 3 * MIB));
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "3584K"));
	ASSERT_EQ(150000, REMOVE(table, 0, 150000));
	ASSERT_EQ(280000, settled(table).slots);
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "max"));
	ASSERT_TRUE(EVENTUALLY(info_of(table).slots == 160000));
}

#define AVAILABLE()	(figure_in("/proc/meminfo", "MemAvailable:") * 1024LL)
#define OOM_KILLS()	figure_in("/proc/vmstat", "oom_kill")
/* A set with this hint takes about @mib MiB. */
#define HINT_FOR(mib)	((mib) * MIB / 20)

/* Takes the machine's memory but for @bytes, until the test ends. */
static void leave_available(struct __test_metadata *_metadata, long long bytes)
{
	const int ballast = memfd_create("ballast", 0);
	off64_t size = 0;

	/* Free pages that a CPU keeps for itself show up only as the others go. */
	for (; AVAILABLE() > bytes + MIB; size += MIB)
		ASSERT_EQ(0, fallocate64(ballast, 0, size, MIB));
}

TEST_F(limits, a_full_machine_is_an_error_and_kills_nobody)
{
	const long kills = OOM_KILLS();
	int *counts = shared_memory(2 * sizeof(int));
	pid_t pid;

	leave_available(_metadata, 80 * MIB);
	ASSERT_EQ(-ENOMEM, SET(.size_hint = HINT_FOR(110)));
	/* It would fit, but leave too little for the processes. */
	ASSERT_EQ(-ENOMEM, SET(.size_hint = (AVAILABLE() - 4 * MIB) / 20));

	/* Each of these fits, and is within its user's limit. */
	for (int user = 0; user < 8; user++) {
		IN_CHILD(pid) {
			int table;

			ASSERT_TRUE(become(OWNER + user));
			start_together(&counts[0], 8);
			table = SET(.size_hint = HINT_FOR(24));
			ASSERT_TRUE(table >= 0 || table == -ENOMEM);
			if (table >= 0)
				BUMP(counts[1]);
			start_together(&counts[0], 16);
		}
	}
	ASSERT_TRUE(EVENTUALLY(LOAD(counts[0]) == 16));
	ASSERT_TRUE(children_succeed());
	ASSERT_LE(1, counts[1]);
	ASSERT_GT(8, counts[1]);
	ASSERT_EQ(kills, OOM_KILLS());
}

TEST_F(limits, a_writer_cannot_carry_off_memory_that_the_owner_pays_for)
{
	enum { CAP = 4000, ROUNDS = 8 };
	struct oahash_many many = { new_range(0, CAP), calloc(CAP, 256), .count = CAP };
	int table;

	make_cgroup(_metadata);
	table = create_in_cgroup(_metadata, PARAMS(8, 256, .max_keys = CAP));
	AS_USER(STRANGER) {
		for (int round = 0; round < ROUNDS; round++) {
			int own = SET(.value_size = 256, .max_keys = CAP);

			ASSERT_EQ(0, oahash_add_many(table, &many));
			ASSERT_EQ(0, oahash_swap(table, own));
			ASSERT_EQ(CAP, LOOKUP(own, 0, CAP));
		}
		ASSERT_GT(usage_now().bytes, ROUNDS * CAP * 256);
		ASSERT_TRUE(EVENTUALLY(CHARGED() < CAP * 256));
	}
}

TEST_F(limits, the_limit_of_a_removed_cgroup_no_longer_binds)
{
	int table;

	make_cgroup(_metadata);
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "1M"));
	table = create_in_cgroup(_metadata, PARAMS(8));
	ASSERT_EQ(-ENOMEM, ADD(table, 0, 80000));
	ASSERT_EQ(0, rmdir(CGROUP));
	ASSERT_TRUE(EVENTUALLY(ADD(table, 0, 80000) >= 0));
}

/*
 * From Linux 6.19, vmalloc first takes large pages without blocking. So memory.high
 * puts a worker to sleep only if free memory happens to be fragmented.
 */
#define NEEDS_THROTTLING() do {								\
	struct utsname kernel;								\
											\
	ASSERT_EQ(0, uname(&kernel));							\
	if (strverscmp(kernel.release, "6.19") >= 0)					\
		SKIP(return, "memory.high does not stall vmalloc");			\
} while (0)

/* Has @count tables of as many owners grow far past memory.high. */
static void stall_workers(struct __test_metadata *_metadata, int count)
{
	enum { HINT = 300000 };
	struct oahash_access access = { OAHASH_SET_UID, 0600 };
	char name[16];
	pid_t pid;

	make_cgroup(_metadata);
	IN_CHILD(pid) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		for (int i = 0; i < count; i++) {
			sprintf(name, "%d", i);
			access.uid = 70000 + i;
			ASSERT_EQ(0, close(oahash_create(dev, named(name), PARAMS(8), &access)));
		}
	}
	ASSERT_TRUE(child_succeeds(pid));
	ASSERT_TRUE(write_file(CGROUP "/memory.high", "4096"));
	for (int i = 0; i < count; i++) {
		sprintf(name, "%d", i);
		ASSERT_EQ(0, ALTER(name, OAHASH_ALTER_SIZE_HINT, .size_hint = HINT));
	}
	ASSERT_TRUE(EVENTUALLY(figure_in(CGROUP "/memory.events", "high") > 0));
}

static int stalled_workers(void)
{
	char line[256], state;
	glob_t stats;
	int count = 0;

	glob("/proc/[0-9]*/stat", 0, NULL, &stats);
	for (size_t i = 0; i < stats.gl_pathc; i++) {
		FILE *file = fopen(stats.gl_pathv[i], "r");

		count += file && fscanf(file, "%*d %255s %c", line, &state) == 2 && state == 'D' &&
			 strstr(line, "+oahash)");
		if (file)
			fclose(file);
	}
	globfree(&stats);
	return count;
}

static void release_workers(struct __test_metadata *_metadata)
{
	destroy_named_tables();
	ASSERT_TRUE(write_file(CGROUP "/memory.high", "max"));
	ASSERT_TRUE(EVENTUALLY(!stalled_workers()));
}

TEST_F(limits, a_slow_cgroup_has_four_workers_whoever_owns_its_tables)
{
	NEEDS_THROTTLING();
	stall_workers(_metadata, 20);
	ASSERT_TRUE(EVENTUALLY(stalled_workers() >= 4));
	ASSERT_EQ(1000, ADD(SET(), 0, 1000));
	EXPECT_GE(4, stalled_workers());
	release_workers(_metadata);
}

TEST_F(limits, destroy_does_not_wait_for_a_slow_allocation)
{
	NEEDS_THROTTLING();
	stall_workers(_metadata, 1);
	ASSERT_TRUE(EVENTUALLY(stalled_workers() == 1));
	ASSERT_EQ(0, oahash_destroy(dev, named("0")));
	EXPECT_TRUE(EVENTUALLY(stalled_workers() == 1));
	release_workers(_metadata);
}

TEST_F(limits, deadlines_ignore_the_date)
{
	int table = SET(.ttl_ms = HOUR_MS);
	struct timespec date;

	ASSERT_EQ(1, ADD(table, 0, 1));
	clock_gettime(CLOCK_REALTIME, &date);
	ASSERT_EQ(0, clock_settime(CLOCK_REALTIME, &(struct timespec) { date.tv_sec + 86400 }));
	ASSERT_EQ(1, oahash_add(table, KEY(1), NULL, NULL, 1));
	EXPECT_EQ(1, LOOKUP(table, 0, 1));
	ASSERT_EQ(0, clock_settime(CLOCK_REALTIME, &date));
	usleep(3000);
	ASSERT_EQ(0, LOOKUP(table, 1, 2));
}
