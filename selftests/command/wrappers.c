// SPDX-License-Identifier: GPL-2.0
/* The library's functions of level 2 that the command does not call, and a race for a lease. */
#include <assert.h>
#include <errno.h>
#include <oahash.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define WORKERS	4

static void conditions_and_time_left(int device)
{
	const struct oahash_params params = { .key_size = 8, .value_size = 8, .ttl_ms = 3600000 };
	const int table = oahash_create(device, NULL, &params, NULL);
	const int64_t key = 1, mine = 10, theirs = 20;
	uint64_t left;
	int64_t value;

	assert(oahash_put_if(table, &key, &mine, &mine, NULL, 0, 0) == 0);
	assert(oahash_lookup_ttl(table, &key, NULL, &left) == 0 && left == 0);
	assert(oahash_add_ttl(table, &key, &mine, NULL, OAHASH_TTL_FOREVER, &left) == 1);
	assert(left == OAHASH_TTL_FOREVER);
	assert(oahash_put_if(table, &key, &theirs, &theirs, &value, 0, 0) == 0 && value == mine);
	assert(oahash_put_if(table, &key, NULL, &theirs, NULL, 0, 0) == -EINVAL);
	assert(oahash_put_if(table, &key, &mine, &theirs, NULL, 600000, 0) == 1);
	assert(oahash_lookup_ttl(table, &key, &value, &left) == 1 && value == theirs);
	assert(left > 0 && left <= 600000);
	assert(oahash_incr_ttl(table, &key, -10, &value, 0, &left) == 0 && value == mine);
	assert(left > 0 && left <= 600000);
	assert(oahash_remove_if(table, &key, NULL, NULL) == -EINVAL);
	assert(oahash_remove_if(table, &key, &theirs, NULL) == 0);
	assert(oahash_remove_if(table, &key, &mine, &value) == 1 && value == mine);
}

static void longest_match(int device)
{
	const struct oahash_params params = {
		.key_size = sizeof(struct oahash_net),
		.flags = OAHASH_TABLE_NETWORKS,
	};
	const int table = oahash_create(device, NULL, &params, NULL);
	const struct oahash_net net = { { 0x20, 0x01, 0x0d, 0x80 }, 25 };
	struct oahash_net key = { { 0x20, 0x01, 0x0d, 0xb8, [15] = 1 }, 128 }, match;

	assert(oahash_lookup_net(table, &key, &match, NULL) == 0);
	assert(oahash_add(table, &net, NULL, NULL, 0) == 1);
	assert(oahash_lookup_net(table, &key, &match, NULL) == 1);
	assert(!memcmp(&match, &net, sizeof(net)));
}

/* Events are ordered by a counter, so that no test depends on how fast the machine is. */
struct history {
	atomic_uint clock;
	atomic_uint take_began[WORKERS];	/* for each worker's last successful take */
	atomic_uint losses, releases;
};

static int taken_since(struct history *history, unsigned int moment)
{
	for (int i = 0; i < WORKERS; i++)
		if (history->take_began[i] > moment)
			return 1;
	return 0;
}

static void compete(int table, struct history *history, int me)
{
	const int64_t lease = 1;

	while (history->losses < 30 || history->releases < 30) {
		const int64_t token = ++history->clock;
		unsigned int taken_at;
		int holds = oahash_add(table, &lease, &token, NULL, 0);

		assert(holds >= 0);
		if (!holds) {
			usleep(500);
			continue;
		}
		taken_at = ++history->clock;
		history->take_began[me] = token;
		/* Two renewals and a release. Every second holder dozes off before one of them. */
		for (int step = 0; step < 3 && holds; step++) {
			int has_successor;

			if (token % 6 == step)
				usleep(40000);
			has_successor = taken_since(history, taken_at);
			holds = step < 2 ? oahash_put_if(table, &lease, &token, &token, NULL, 0,
							 0) :
					   oahash_remove_if(table, &lease, &token, NULL);
			assert(holds >= 0 && !(holds && has_successor));
			history->losses += has_successor;
		}
		history->releases += holds;
	}
}

static void nobody_keeps_a_lease_that_has_a_successor(int device)
{
	const struct oahash_params params = { .key_size = 8, .value_size = 8, .ttl_ms = 20 };
	const int table = oahash_create(device, NULL, &params, NULL);
	struct history *history = mmap(NULL, sizeof(*history), PROT_READ | PROT_WRITE,
				       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	int status;

	for (int worker = 0; worker < WORKERS; worker++) {
		if (!fork()) {
			alarm(120);
			compete(table, history, worker);
			_exit(0);
		}
	}
	for (int worker = 0; worker < WORKERS; worker++)
		assert(wait(&status) > 0 && !status);
}

int main(void)
{
	const int device = oahash_connect();

	assert(oahash_level(device) == OAHASH_LEVEL);
	conditions_and_time_left(device);
	longest_match(device);
	nobody_keeps_a_lease_that_has_a_successor(device);
	return 0;
}
