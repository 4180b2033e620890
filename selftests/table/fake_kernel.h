/* SPDX-License-Identifier: GPL-2.0 */
/* The clock, the scheduler, the hash and the allocator, under a test's control. */
#ifndef FAKE_KERNEL_H
#define FAKE_KERNEL_H

#include "inside.h"

struct fake_kernel {
	u64 random;		/* the state of fake_random() */
	u64 now_ms;
	u32 ms_per_reading;	/* of the clock */
	u32 refuse_one_in;	/* allocations; 0 for never */
	u32 kill_one_in;	/* checks for a fatal signal; 0 for never */
	bool separate_cgroups;
	bool tight_cgroup;	/* memory is had only by trying hard */
	/* Another task, which gets in before a hold, in a sleep, or in a read without the lock. */
	void (*between_holds)(void);
	/* The same, at one kind of place each. */
	void (*in_allocation)(void);
	void (*in_mutex_wait)(void);
	void (*after_sleep)(void);

	u64 refusals;
	u64 kills;
	u64 bytes;
	u64 largest_block;
	u64 accounts;
	u64 holds;
	u64 sleeps;
	u64 allocations;
	u64 visits;		/* to slots, not counting the worker's */
	u64 most_visits;	/* to slots, in one hold of a lock */
};

extern struct fake_kernel fake;

u64 fake_random(void);
struct oah_table *fake_create(const struct oahash_params *params);
void fake_run_worker(struct oah_table *t);
void fake_run_unmapper(struct oah_table *t);
const struct oah_mapped *fake_mapped(const struct oah_table *t);
void fake_settle(struct oah_table *t);

static inline u32 below(u32 n)
{
	return fake_random() % n;
}

static inline bool one_in(u32 n)
{
	return n && !below(n);
}

#endif
