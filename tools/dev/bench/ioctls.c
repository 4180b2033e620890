// SPDX-License-Identifier: GPL-2.0
/*
 * ioctls GROUP ROUNDS: oahash against a BPF hash map, through the kernel, with
 * a million 8-byte keys. It needs root and the module, on any machine.
 */
#include <ctype.h>
#include <linux/bpf.h>
#include <oahash.h>
#include <sched.h>
#include <stddef.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

#define KEYS		1000000U
#define SINGLES		(KEYS / 5)
/* Room for the keys that writers add beside the million. */
#define EXTRA		(KEYS / 4)

/* Each returns how many of the keys it added, found or removed. */
typedef uint32_t operation(int fd, const uint64_t *keys, uint32_t count);

struct contender {
	const char *name;
	int (*create)(uint32_t keys);
	uint64_t (*bytes)(int fd);
	operation *add, *lookup, *remove, *lookup_singly;
	/* So that a pass of two processes takes about a second for either. */
	uint32_t passes;
};

static const char *group;
static struct workload w;
static uint8_t results[KEYS], bpf_values[KEYS];
static int device;

static int oa_create(uint32_t keys)
{
	return oahash_create(device, NULL, &(struct oahash_params) { 8, .size_hint = keys }, NULL);
}

static uint64_t oa_bytes(int fd)
{
	struct oahash_info info;

	VERIFY(!oahash_info(fd, &info));
	return info.bytes;
}

static uint32_t oa_many(int (*call)(int, struct oahash_many *), int fd, const uint64_t *keys,
			uint32_t count)
{
	struct oahash_many many = { keys, .results = results, .count = count };

	VERIFY(!call(fd, &many));
	return many.hits;
}

static uint32_t oa_add(int fd, const uint64_t *keys, uint32_t count)
{
	return oa_many(oahash_add_many, fd, keys, count);
}

static uint32_t oa_lookup(int fd, const uint64_t *keys, uint32_t count)
{
	return oa_many(oahash_lookup_many, fd, keys, count);
}

static uint32_t oa_remove(int fd, const uint64_t *keys, uint32_t count)
{
	return oa_many(oahash_remove_many, fd, keys, count);
}

static uint32_t oa_lookup_singly(int fd, const uint64_t *keys, uint32_t count)
{
	uint32_t found = 0;

	while (count--)
		found += oahash_lookup(fd, keys++, NULL) == 1;
	return found;
}

/* As libbpf does, this passes no more of the union than the command uses. */
#define BPF(cmd, attr, last) \
	syscall(SYS_bpf, cmd, attr, offsetof(union bpf_attr, last) + sizeof((attr)->last))

/* The default, preallocated kind, with the smallest value that it allows. */
static int bpf_create(uint32_t keys)
{
	union bpf_attr attr = {
		.map_type = BPF_MAP_TYPE_HASH, .key_size = 8, .value_size = 1, .max_entries = keys,
	};

	return BPF(BPF_MAP_CREATE, &attr, map_flags);
}

static uint64_t bpf_bytes(int fd)
{
	uint64_t bytes = 0;
	char line[128];
	FILE *file;

	snprintf(line, sizeof(line), "/proc/self/fdinfo/%d", fd);
	file = fopen(line, "r");
	VERIFY(file);
	while (fgets(line, sizeof(line), file))
		if (!strncmp(line, "memlock:", 8))
			bytes = strtoull(line + 8, NULL, 10);
	fclose(file);
	return bytes;
}

static uint32_t bpf_batch(int cmd, int fd, const uint64_t *keys, uint32_t count)
{
	union bpf_attr attr = { .batch = {
		.keys = (uintptr_t)keys, .values = (uintptr_t)bpf_values,
		.count = count, .map_fd = fd,
	} };

	VERIFY(!BPF(cmd, &attr, batch.flags));
	return attr.batch.count;
}

static uint32_t bpf_add(int fd, const uint64_t *keys, uint32_t count)
{
	return bpf_batch(BPF_MAP_UPDATE_BATCH, fd, keys, count);
}

static uint32_t bpf_remove(int fd, const uint64_t *keys, uint32_t count)
{
	return bpf_batch(BPF_MAP_DELETE_BATCH, fd, keys, count);
}

/* BPF's batch lookup walks the map; it takes no keys. */
static uint32_t bpf_lookup(int fd, const uint64_t *keys, uint32_t count)
{
	union bpf_attr attr = { .map_fd = fd, .value = (uintptr_t)results };
	uint32_t found = 0;

	while (count--) {
		attr.key = (uintptr_t)keys++;
		found += !BPF(BPF_MAP_LOOKUP_ELEM, &attr, flags);
	}
	return found;
}

static const struct contender contenders[] = {
	{ "oahash", oa_create, oa_bytes, oa_add, oa_lookup, oa_remove, oa_lookup_singly, 8 },
	{ "BPF", bpf_create, bpf_bytes, bpf_add, bpf_lookup, bpf_remove, bpf_lookup, 1 },
};

static void measure(const char *what, const char *who, operation *op, int fd, const uint64_t *keys,
		    uint32_t count, uint32_t expected)
{
	sample(group, what, who, TIMED(count, VERIFY(op(fd, keys, count) == expected)));
}

static uint32_t call_empty(int fd, const uint64_t *keys, uint32_t count)
{
	uint32_t answered = 0;

	while (count--)
		answered += ioctl(fd, OAHASH_IOC_VERSION) > 0;
	return answered;
}

/* The kernel frees a BPF map later, which must not count against what is measured next. */
static void settle(void)
{
	sleep(1);
}

static void alone(const struct contender *c)
{
	const int fd = c->create(KEYS);

	VERIFY(fd >= 0);
	settle();
	measure("batch add", c->name, c->add, fd, w.added, KEYS, KEYS);
	sample(group, "bytes a key", c->name, (double)c->bytes(fd) / KEYS);
	measure("batch lookup", c->name, c->lookup, fd, w.shuffled, KEYS, KEYS);
	measure("batch miss", c->name, c->lookup, fd, w.absent, KEYS, 0);
	measure("single lookup", c->name, c->lookup_singly, fd, w.shuffled, SINGLES, SINGLES);
	if (c == contenders)
		measure("empty ioctl", c->name, call_empty, device, NULL, SINGLES, SINGLES);
	measure("batch remove", c->name, c->remove, fd, w.shuffled, KEYS, KEYS);
	VERIFY(!c->lookup(fd, w.added, 1000));
	close(fd);
}

/* Both roles handle the same number of keys. */
static void play(const struct contender *c, int fd, char role, int cpu)
{
	const uint64_t *own = w.absent + cpu * EXTRA / 2;

	for (uint32_t pass = 0; pass < c->passes; pass++) {
		if (role == 'r')
			VERIFY(c->lookup(fd, cpu ? w.added : w.shuffled, KEYS / 2) == KEYS / 2);
		for (int i = 0; role == 'w' && i < 2; i++)
			VERIFY(c->add(fd, own, EXTRA / 2) + c->remove(fd, own, EXTRA / 2) == EXTRA);
	}
}

static void run_together(const struct contender *c, const int *fds, const char *roles)
{
	int status;

	for (int cpu = 0; roles[cpu]; cpu++) {
		cpu_set_t one;

		if (fork())
			continue;
		CPU_ZERO(&one);
		CPU_SET(cpu, &one);
		VERIFY(!sched_setaffinity(0, sizeof(one), &one));
		play(c, fds[roles[cpu] == 'R'], tolower(roles[cpu]), cpu);
		_exit(0);
	}
	while (wait(&status) > 0)
		VERIFY(!status);
}

static void together(const struct contender *c)
{
	static const char *const casts[][2] = {
		{ "one reader", "r" }, { "two readers", "rr" }, { "two readers, two tables", "rR" },
		{ "reader and writer", "rw" }, { "one writer", "w" }, { "two writers", "ww" },
	};
	/* A capital letter gets the second table. That shows what two CPUs can give at best. */
	const int fds[] = { c->create(KEYS + EXTRA), c->create(KEYS + EXTRA) };

	VERIFY(c->add(fds[0], w.added, KEYS) == KEYS && c->add(fds[1], w.added, KEYS) == KEYS);
	settle();
	for (size_t i = 0; i < sizeof(casts) / sizeof(casts[0]); i++)
		sample(group, casts[i][0], c->name,
		       TIMED(strlen(casts[i][1]) * c->passes * KEYS / 2,
			     run_together(c, fds, casts[i][1])));
	close(fds[0]);
	close(fds[1]);
}

static void load_in_dump_order(void)
{
	static uint64_t dumped[KEYS];
	const int first = oa_create(0), second = oa_create(0);
	struct oahash_cursor cursor = {};

	settle();
	measure("growing add, shuffled", "oahash", oa_add, first, w.shuffled, KEYS, KEYS);
	sample(group, "scan", "oahash",
	       TIMED(KEYS, VERIFY(oahash_scan(first, &cursor, dumped, NULL, NULL, KEYS) == KEYS)));
	measure("growing add, in dump order", "oahash", oa_add, second, dumped, KEYS, KEYS);
	close(first);
	close(second);
}

int main(int argc, char **argv)
{
	if (argc != 3)
		errx(2, "usage: ioctls GROUP ROUNDS");
	group = argv[1];
	device = oahash_connect();
	if (device < 0)
		errx(2, "%s", oahash_strerror(device));
	w = new_workload(KEYS);
	memset(results, 0, sizeof(results));

	for (int round = atoi(argv[2]); round > 0; round--) {
		alone(&contenders[0]);
		alone(&contenders[1]);
		load_in_dump_order();
		for (int i = 0; i < 2 && sysconf(_SC_NPROCESSORS_ONLN) > 1; i++)
			together(&contenders[i]);
	}
	return 0;
}
