/* SPDX-License-Identifier: GPL-2.0 */
/* What the benchmarks share. Each prints raw samples, which report sums up. */
#ifndef BENCH_H
#define BENCH_H

#include <err.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* A wrong result is no result. */
#define VERIFY(condition)								\
	do {										\
		if (!(condition))							\
			errx(1, "%s:%d: %s does not hold", __FILE__, __LINE__, #condition); \
	} while (0)

/* Nanoseconds on @clock for each of @count items that @statement handles. */
#define TIMED_BY(clock, count, statement) ({		\
	const uint64_t start_ = clock_ns(clock);	\
	statement;					\
	(double)(clock_ns(clock) - start_) / (count);	\
})
#define TIMED(count, statement)	TIMED_BY(CLOCK_MONOTONIC, count, statement)

static inline uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static inline uint64_t now_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

static inline void sample(const char *group, const char *measure, const char *who, double value)
{
	printf("%s\t%s\t%s\t%.4f\n", group, measure, who, value);
	fflush(stdout);
}

/* One to one, so that different numbers give different keys. */
static inline uint64_t scramble(uint64_t n)
{
	n = (n ^ n >> 32) * 0x9e3779b97f4a7c15ULL;
	n = (n ^ n >> 29) * 0xd1342543de82ef95ULL;
	return n ^ n >> 32;
}

static inline void shuffle(uint64_t *keys, size_t count)
{
	for (size_t i = count; i > 1; i--) {
		const size_t other = scramble(~i) % i;
		const uint64_t key = keys[i - 1];

		keys[i - 1] = keys[other];
		keys[other] = key;
	}
}

static inline uint64_t *new_keys(uint64_t first, size_t count)
{
	uint64_t *keys = (uint64_t *)malloc(count * sizeof(*keys));

	VERIFY(keys);
	for (size_t i = 0; i < count; i++)
		keys[i] = scramble(first + i);
	return keys;
}

/* Keys to add, the same in another order, and as many that are never added. */
struct workload {
	uint32_t count;
	uint64_t *added, *shuffled, *absent;
};

static inline struct workload new_workload(uint32_t count)
{
	struct workload w = { count, new_keys(1, count), new_keys(1, count), new_keys(~0U, count) };

	shuffle(w.shuffled, count);
	return w;
}

#endif
