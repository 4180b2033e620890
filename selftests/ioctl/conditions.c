// SPDX-License-Identifier: GPL-2.0
/* Conditional put and remove, and the time that a key has left. */
#include "helpers.h"

SUITE(conditions)

struct answer {
	int result;
	int64_t value;
	uint64_t ttl_left;
};

static struct answer ask(int table, unsigned int cmd, const int64_t *value, const int64_t *expected,
			 uint64_t ttl_ms)
{
	struct answer answer = { -1, -1, 1 };
	struct oahash_entry_ext arg = {
		{ ADDRESS(KEY(1)), ADDRESS(value), ADDRESS(&answer.value), ttl_ms },
		{ ADDRESS(expected), ADDRESS(&answer.ttl_left) },
	};

	answer.result = CALL(table, OAHASH_EXT(cmd), &arg);
	return answer;
}

#define ANSWERS(result_, value_, hours, ...) do {					\
	const struct answer got = ask(table, __VA_ARGS__);				\
											\
	ASSERT_EQ(result_, got.result);							\
	ASSERT_EQ(value_, got.value);							\
	ASSERT_EQ(hours, (got.ttl_left + HOUR_MS - 1) / HOUR_MS);			\
} while (0)

TEST_F(conditions, only_a_key_with_the_value_changes)
{
	int table = SET(.value_size = 8, .ttl_ms = HOUR_MS);

	ANSWERS(0, 0, 0, OAHASH_IOC_PUT, KEY(5), KEY(0), 0);
	ANSWERS(0, 0, 0, OAHASH_IOC_REMOVE, NULL, KEY(0), 0);
	ANSWERS(1, 7, 1, OAHASH_IOC_ADD, KEY(7), NULL, 0);
	ANSWERS(0, 7, 1, OAHASH_IOC_PUT, KEY(5), KEY(7 | 1LL << 56), 3 * HOUR_MS);
	ANSWERS(0, 7, 1, OAHASH_IOC_REMOVE, NULL, KEY(6), 0);
	ANSWERS(1, 5, 3, OAHASH_IOC_PUT, KEY(5), KEY(7), 3 * HOUR_MS);
	ANSWERS(1, 5, 3, OAHASH_IOC_REMOVE, NULL, KEY(5), 0);
	ASSERT_EQ(0, info_of(table).keys);
}

TEST_F(conditions, an_expired_key_meets_no_condition)
{
	int table = SET(.value_size = 8, .ttl_ms = 1);

	ASSERT_EQ(1, oahash_add(table, KEY(1), KEY(7), NULL, 0));
	usleep(3000);
	ANSWERS(0, 0, 0, OAHASH_IOC_PUT, KEY(7), KEY(7), HOUR_MS);
	ANSWERS(0, 0, 0, OAHASH_IOC_REMOVE, NULL, KEY(7), 0);
}

TEST_F(conditions, every_operation_tells_the_time_left)
{
	int table = SET(.value_size = 8, .ttl_ms = 2 * HOUR_MS);

	ANSWERS(0, 0, 0, OAHASH_IOC_LOOKUP, NULL, NULL, 0);
	ANSWERS(1, 1, 2, OAHASH_IOC_INCR, NULL, NULL, 0);
	ANSWERS(0, 2, 2, OAHASH_IOC_INCR, NULL, NULL, 5 * HOUR_MS);
	ANSWERS(0, 2, 2, OAHASH_IOC_ADD, KEY(9), NULL, 5 * HOUR_MS);
	ANSWERS(1, 2, 2, OAHASH_IOC_LOOKUP, NULL, NULL, 0);
	ASSERT_EQ(OAHASH_TTL_FOREVER, ask(SET(), OAHASH_IOC_ADD, NULL, NULL, 0).ttl_left);
}

TEST_F(conditions, in_batches)
{
	enum { N = 700 };
	int64_t *keys = new_range(0, N), *values = new_range(1000, 1000 + N), *expected;
	struct oahash_many many = { keys, keys, .count = N - 1 };
	int table = SET(.value_size = 8, .ttl_ms = HOUR_MS);
	uint64_t ttls_left[N];
	uint8_t results[N];
	struct oahash_batch_ext arg = {
		{ ADDRESS(keys), ADDRESS(values), ADDRESS(values), .results = ADDRESS(results),
		  .ttl_ms = OAHASH_TTL_FOREVER, .count = N },
		{ ADDRESS(expected = new_range(0, N)), ADDRESS(ttls_left) },
	};

	ASSERT_EQ(0, oahash_add_many(table, &many));
	for (int i = 0; i < N; i += 3)
		expected[i]++;
	ASSERT_EQ(0, CALL(table, OAHASH_EXT(OAHASH_IOC_PUT_BATCH), &arg));
	for (int i = 0; i < N - 1; i++) {
		ASSERT_EQ(i % 3 != 0, results[i]);
		ASSERT_EQ(results[i] ? 1000 + i : i, values[i]);
		ASSERT_EQ(results[i], ttls_left[i] > HOUR_MS);
	}
	ASSERT_EQ(0, results[N - 1] + ttls_left[N - 1]);

	arg.batch = (struct oahash_batch) { ADDRESS(keys), .count = N };
	arg.extras.expected = ADDRESS(keys);
	ASSERT_EQ(0, CALL(table, OAHASH_EXT(OAHASH_IOC_REMOVE_BATCH), &arg));
	ASSERT_EQ((N - 1) / 3, arg.batch.hits);
	arg.batch = (struct oahash_batch) { ADDRESS(keys), .count = N };
	arg.extras.expected = 0;
	ASSERT_EQ(0, CALL(table, OAHASH_EXT(OAHASH_IOC_LOOKUP_BATCH), &arg));
	for (int i = 0; i < N; i++)
		ASSERT_EQ(i % 3 ? OAHASH_TTL_FOREVER : 0, ttls_left[i]);
}

TEST_F(conditions, a_compare_and_swap_counter_loses_no_update)
{
	enum { RACERS = 3, EACH = 10000 };
	struct { int arrived, lost; } *shared = shared_memory(sizeof(*shared));
	int table = SET(.value_size = 8);
	pid_t pid;

	ASSERT_EQ(1, oahash_add(table, KEY(1), KEY(0), NULL, 0));
	for (int racer = 0; racer < RACERS; racer++) {
		IN_CHILD(pid) {
			struct answer last = {};

			ASSERT_TRUE(take_cpu(racer));
			start_together(&shared->arrived, RACERS);
			for (int won = 0; won < EACH; won += last.result) {
				last = ask(table, OAHASH_IOC_PUT, KEY(last.value + 1),
					   &last.value, 0);
				ASSERT_LE(0, last.result);
				if (!last.result)
					BUMP(shared->lost);
			}
		}
	}
	ASSERT_TRUE(children_succeed());
	ASSERT_EQ(RACERS * EACH, ask(table, OAHASH_IOC_LOOKUP, NULL, NULL, 0).value);
	ASSERT_GT(shared->lost, 0);
}

/*
 * A racer believes that it holds the lease from the return of a call that took or
 * renewed it, until the lifetime after that call's start or until it lets go.
 */
struct belief {
	uint64_t from_ms, until_ms;
};

enum { RACERS = 3, BELIEFS = 150, LEASE_MS = 4 };

static void race_for_a_lease(int table, int64_t me, struct belief *beliefs, int *lost)
{
	bool holds = false;

	for (int n = 0; n < BELIEFS; usleep(holds ? below(2 * LEASE_MS * 1000) : 200)) {
		const uint64_t start = now_ms();
		const bool held = holds, releases = held && !below(3);
		struct answer got;

		for (int i = 0; releases && i < n; i++)
			if (beliefs[i].until_ms > start)
				beliefs[i].until_ms = start;
		if (releases)
			got = ask(table, OAHASH_IOC_REMOVE, NULL, &me, 0);
		else if (held)
			got = ask(table, OAHASH_IOC_PUT, &me, &me, 0);
		else
			got = ask(table, OAHASH_IOC_ADD, &me, NULL, 0);
		holds = got.result == 1 && !releases;
		if (holds)
			beliefs[n++] = (struct belief) { now_ms(), start + LEASE_MS };
		if (held && !got.result && got.value)
			BUMP(*lost);
	}
}

TEST_F(conditions, two_racers_never_both_believe_that_they_hold_a_lease)
{
	struct { int lost; struct belief of[RACERS * BELIEFS]; } *s = shared_memory(sizeof(*s));
	int table = SET(.value_size = 8, .ttl_ms = LEASE_MS);
	pid_t pid;

	for (int racer = 0; racer < RACERS; racer++) {
		IN_CHILD(pid) {
			random_state = racer;
			ASSERT_TRUE(take_cpu(racer));
			race_for_a_lease(table, racer + 1, s->of + racer * BELIEFS, &s->lost);
		}
	}
	ASSERT_TRUE(children_succeed());
	ASSERT_GT(s->lost, 10);
	for (int i = 0; i < RACERS * BELIEFS; i++) {
		for (int j = (i / BELIEFS + 1) * BELIEFS; j < RACERS * BELIEFS; j++) {
			const struct belief *a = &s->of[i], *b = &s->of[j];

			ASSERT_FALSE(a->from_ms < a->until_ms && b->from_ms < b->until_ms &&
				     a->from_ms < b->until_ms && b->from_ms < a->until_ms);
		}
	}
}
