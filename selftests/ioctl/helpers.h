/* SPDX-License-Identifier: GPL-2.0 */
/* What the kselftests share. Their named tables have a prefix, and go when a test ends. */
#ifndef HELPERS_H
#define HELPERS_H

#include <fcntl.h>
#include <oahash.h>
#include <sched.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <time.h>

#include "../../tools/local/control.h"
#include "kselftest_harness.h"

/* An emulated debug kernel is a hundred times slower than a real machine. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT	900

#define HOUR_MS		3600000
#define PAGE		4096

/* As a negative errno. */
#define CALL(fd, cmd, arg)	({ int ret_ = ioctl(fd, cmd, arg); ret_ < 0 ? -errno : ret_; })
#define ADDRESS(pointer)	((uint64_t)(uintptr_t)(pointer))
#define KEY(number)		(&(int64_t) { number })
#define PARAMS(...)		(&(struct oahash_params) { __VA_ARGS__ })
#define SET(...)		oahash_create(dev, NULL, PARAMS(8, __VA_ARGS__), NULL)
#define MOD(m, c)		SET(.hash = OAHASH_HASH_MOD, .slots = m, .step = c)

/* Runs the statement that follows in a new process, whose failed assertions fail the test. */
#define IN_CHILD(pid)	for (fflush(stdout), pid = fork(); !pid; _exit(0))

typedef int (*many_fn)(int table, struct oahash_many *many);

static int dev;
static char prefix[32];
static uint64_t random_state = 1;

static inline uint32_t below(uint32_t n)
{
	random_state = random_state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (random_state >> 32) % n;
}

static inline const char *named(const char *name)
{
	static char names[4][OAHASH_NAME_SIZE];
	static int turn;
	char *full = names[turn++ % 4];

	snprintf(full, OAHASH_NAME_SIZE, "%s%s", prefix, name);
	return full;
}

static inline int create_named(const char *name, uint32_t mode)
{
	return oahash_create(dev, named(name), PARAMS(8), &(struct oahash_access) { .mode = mode });
}

static inline void destroy_named_tables(void)
{
	struct oahash_info info;

	while (oahash_list(dev, prefix, &info) > 0 && !strncmp(info.name, prefix, strlen(prefix)) &&
	       !oahash_destroy(dev, info.name))
		;
}

/* All ones after an error, which no test expects. */
static inline struct oahash_info info_of(int table)
{
	struct oahash_info info;

	if (oahash_info(table, &info))
		memset(&info, 0xff, sizeof(info));
	return info;
}

static inline struct oahash_usage usage_now(void)
{
	struct oahash_usage usage;

	if (oahash_usage(dev, &usage))
		abort();
	return usage;
}

static inline int64_t *new_range(int64_t first, int64_t end)
{
	int64_t *keys = malloc((end - first + 1) * sizeof(*keys));

	for (int64_t key = first; key < end; key++)
		keys[key - first] = key;
	return keys;
}

/* Applies @fn to a set's keys. Returns the hits, or an error. */
static inline int on_keys(many_fn fn, int table, const int64_t *keys, uint32_t count)
{
	struct oahash_many many = { .keys = keys, .count = count };

	return fn(table, &many) ?: (int)many.hits;
}

static inline int on_range(many_fn fn, int table, int64_t first, int64_t end)
{
	int64_t *keys = new_range(first, end);
	int hits = on_keys(fn, table, keys, end - first);

	free(keys);
	return hits;
}

#define ADD(table, first, end)		on_range(oahash_add_many, table, first, end)
#define LOOKUP(table, first, end)	on_range(oahash_lookup_many, table, first, end)
#define REMOVE(table, first, end)	on_range(oahash_remove_many, table, first, end)

static inline void *shared_memory(size_t size)
{
	return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}

/* @size bytes, directly before pages with @protection. */
static inline void *before_pages(size_t size, int protection)
{
	const size_t page = getpagesize(), rounded = (size + page - 1) / page * page;
	char *start = shared_memory(rounded + 64 * page);

	mprotect(start + rounded, 64 * page, protection);
	return start + rounded - size;
}

static inline bool child_succeeds(pid_t pid)
{
	int status;

	return waitpid(pid, &status, 0) == pid && !status;
}

static inline bool children_succeed(void)
{
	int status, failed = 0;

	while (wait(&status) > 0)
		failed |= status;
	return !failed;
}

static inline uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/* Polls for up to a minute. */
#define EVENTUALLY(condition) ({					\
	for (int tries_ = 0; tries_ < 1200 && !(condition); tries_++)	\
		usleep(50000);						\
	(condition);							\
})

/* A table that ends while its worker allocates stays on the account until that is over. */
static inline bool usage_falls_to(struct oahash_usage before)
{
	return EVENTUALLY(usage_now().bytes == before.bytes && usage_now().tables == before.tables);
}

/* So that an earlier test's table is not in the usage that a test starts from. */
static inline void wait_for_ended_tables(void)
{
	(void)EVENTUALLY(usage_now().tables || !usage_now().bytes);
}

/* The table's description once the worker has finished resizing it. */
static inline struct oahash_info settled(int table)
{
	struct oahash_info info = info_of(table);

	for (int tries = 0; tries < 30000 && info.flags & OAHASH_INFO_RESIZING; tries++) {
		usleep(2000);
		info = info_of(table);
	}
	return info;
}

static inline struct oahash_counters counters_of(int table)
{
	struct oahash_counters counters;

	if (ioctl(table, OAHASH_IOC_COUNTERS, &counters))
		memset(&counters, 0xff, sizeof(counters));
	return counters;
}

static inline int alter(const char *name, struct oahash_alter changes)
{
	strcpy(changes.name, name);
	return CALL(dev, OAHASH_IOC_ALTER, &changes);
}

static inline int rename_table(const char *name, const char *new_name)
{
	struct oahash_rename arg = {};

	strcpy(arg.name, name);
	strcpy(arg.new_name, new_name);
	return CALL(dev, OAHASH_IOC_RENAME, &arg);
}

#define ALTER(name, what, ...) \
	alter(named(name), (struct oahash_alter) { .changes = what, __VA_ARGS__ })
#define RESERVE(table, ...) \
	CALL(table, OAHASH_IOC_RESERVE, (&(struct oahash_reserve) { __VA_ARGS__ }))

static inline bool write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	bool written = write(fd, text, strlen(text)) == (ssize_t)strlen(text);

	close(fd);
	return written;
}

/* Puts the caller on the @nth CPU that it may use, counting round. False if there is only one. */
static inline bool take_cpu(int nth)
{
	cpu_set_t allowed, one;
	int cpu = -1;

	sched_getaffinity(0, sizeof(allowed), &allowed);
	for (nth %= CPU_COUNT(&allowed); nth >= 0; nth -= !!CPU_ISSET(cpu, &allowed))
		cpu++;
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	return CPU_COUNT(&allowed) > 1 && !sched_setaffinity(0, sizeof(one), &one);
}

#define LOAD(place)		__atomic_load_n(&(place), __ATOMIC_SEQ_CST)
#define STORE(place, value)	__atomic_store_n(&(place), value, __ATOMIC_SEQ_CST)
#define BUMP(place)		__atomic_fetch_add(&(place), 1, __ATOMIC_SEQ_CST)

static inline void start_together(int *arrived, int all)
{
	BUMP(*arrived);
	while (LOAD(*arrived) < all)
		sched_yield();
}

/* Declares the fixture that the tests of a file run in, and main(). */
#define SUITE(name)									\
	FIXTURE(name) {};								\
	FIXTURE_SETUP(name) { wait_for_ended_tables(); }				\
	FIXTURE_TEARDOWN_PARENT(name) { destroy_named_tables(); }			\
	int main(int argc, char **argv)							\
	{										\
		snprintf(prefix, sizeof(prefix), "kselftest-%d-", getpid());		\
		dev = oahash_connect();							\
		if (dev < 0 || (geteuid() && !runs_under_local()))			\
			ksft_exit_skip("needs root, and the oahash module loaded\n");	\
		return test_harness_run(argc, argv);					\
	}

#endif
