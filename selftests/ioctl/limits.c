// SPDX-License-Identifier: GPL-2.0
/* Per-user limits, memory cgroups and the date. This changes the machine: guests only. */
#include <sys/stat.h>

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

static long cgroup_figure(const char *path, const char *name)
{
	FILE *file = fopen(path, "r");
	long figure = -1;
	char word[64];

	while (fscanf(file, "%63s %ld", word, &figure) == 2 && strcmp(word, name))
		figure = -1;
	fclose(file);
	return figure;
}

#define CHARGED()	cgroup_figure(CGROUP "/memory.stat", "vmalloc")

static void make_cgroup(struct __test_metadata *_metadata)
{
	ASSERT_TRUE(write_file("/sys/fs/cgroup/cgroup.subtree_control", "+memory"));
	rmdir(CGROUP);
	ASSERT_EQ(0, mkdir(CGROUP, 0755));
}

TEST_F(limits, the_creators_cgroup_pays_also_when_others_or_the_worker_allocate)
{
	enum { LASTING = 4000, ALL = 40000 };
	struct oahash_many many = { new_range(0, ALL), calloc(ALL, 256), .count = ALL };
	int table;
	pid_t pid;

	make_cgroup(_metadata);
	IN_CHILD(pid) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		ASSERT_LE(0,
			  oahash_create(dev, named("t"), PARAMS(8, 256, .ttl_ms = HOUR_MS), NULL));
	}
	ASSERT_TRUE(child_succeeds(pid));
	table = oahash_open(dev, named("t"), OAHASH_OPEN_WRITE);
	ASSERT_EQ(0, oahash_add_many(table, &many));
	ASSERT_TRUE(EVENTUALLY(CHARGED() > ALL * 256));

	/* With the mutex free and nothing due yet, only the worker is left to shrink it. */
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
		ASSERT_EQ(0, cgroup_figure(CGROUP "/memory.events", "max"));
		ASSERT_EQ(-ENOMEM, SET(.size_hint = 1100000));
		table = SET(.value_size = 256);
		ASSERT_EQ(-ENOMEM, oahash_add_many(table, &many));
		ASSERT_GT(many.done, 10000);
		ASSERT_EQ(many.done, LOOKUP(table, 0, many.done + 1));
	}
	ASSERT_TRUE(child_succeeds(pid));
	kill(bystander, SIGCONT);
	ASSERT_TRUE(child_succeeds(bystander));
	ASSERT_GT(cgroup_figure(CGROUP "/memory.events", "max"), 0);
	ASSERT_EQ(0, cgroup_figure(CGROUP "/memory.events", "oom"));
}

TEST_F(limits, the_limit_of_a_removed_cgroup_no_longer_binds)
{
	int table;
	pid_t pid;

	make_cgroup(_metadata);
	ASSERT_TRUE(write_file(CGROUP "/memory.max", "1M"));
	IN_CHILD(pid) {
		ASSERT_TRUE(write_file(CGROUP "/cgroup.procs", "0"));
		ASSERT_LE(0, create_named("t", 0600));
	}
	ASSERT_TRUE(child_succeeds(pid));
	table = oahash_open(dev, named("t"), OAHASH_OPEN_WRITE);
	ASSERT_EQ(-ENOMEM, ADD(table, 0, 80000));
	ASSERT_EQ(0, rmdir(CGROUP));
	ASSERT_TRUE(EVENTUALLY(ADD(table, 0, 80000) >= 0));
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
