// SPDX-License-Identifier: GPL-2.0
/*
 * Freeing waits for RCU and then returns every page, which no caller should have
 * to sit through. So a freed block is "dying" until a worker has done both.
 */
#include <linux/atomic.h>
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "memory.h"
#include "workers.h"

/* Blocks this large come in huge pages. For smaller ones the steps are too coarse. */
#define HUGE_FROM	SZ_8M
#define HUGE_SIZE	SZ_2M

struct block {
	struct rcu_work release;
	u64 cost;
	u8 memory[] ____cacheline_aligned;
};

static atomic64_t dying_bytes;

/* What a block with @bytes of memory really takes. */
u64 oah_alloc_cost(u64 bytes)
{
	bytes += sizeof(struct block);
	if (bytes <= PAGE_SIZE)
		return kmalloc_size_roundup(bytes);
	return round_up(bytes, bytes <= HUGE_FROM - PAGE_SIZE ? PAGE_SIZE : HUGE_SIZE);
}

/* Up to a fifth less than @bytes, so that no huge page is left part empty. */
u64 oah_alloc_trim(u64 bytes)
{
	const u64 whole = bytes + sizeof(struct block);

	return whole < HUGE_FROM ? bytes : round_down(whole, HUGE_SIZE) - sizeof(struct block);
}

/* Not kvmalloc(), which stops at 2 GiB and can round up to twice the size. */
static struct block *alloc_zeroed(u64 cost, gfp_t gfp)
{
	if (cost <= PAGE_SIZE)
		return kzalloc(cost, gfp);
	if (cost > LONG_MAX)
		return NULL;
	/* Larger huge pages would round the block up far beyond its cost. */
	if (cost < HUGE_FROM || PMD_SIZE != HUGE_SIZE)
		return __vmalloc(cost, gfp | __GFP_ZERO);
	return vmalloc_huge(cost, gfp | __GFP_ZERO);
}

static void release(struct work_struct *work)
{
	struct block *block = container_of(to_rcu_work(work), struct block, release);
	const u64 cost = block->cost;

	kvfree(block);
	atomic64_sub(cost, &dying_bytes);
}

/* @cost is from oah_alloc_cost(). Returns the block's memory, or NULL. */
void *oah_block_alloc(u64 cost, gfp_t gfp)
{
	struct block *block = alloc_zeroed(cost, gfp);

	if (!block)
		return NULL;
	INIT_RCU_WORK(&block->release, release);
	block->cost = cost;
	return block->memory;
}

/* Returns what the block cost. It does not sleep. */
u64 oah_block_free(void *memory)
{
	struct block *block = memory - offsetof(struct block, memory);
	const u64 cost = block->cost;

	atomic64_add(cost, &dying_bytes);
	queue_rcu_work(oah_release_wq, &block->release);
	return cost;
}

u64 oah_pending_frees(void)
{
	return atomic64_read(&dying_bytes);
}

/* Waits until the blocks that are dying now have given their pages back. */
void oah_wait_for_frees(void)
{
	rcu_barrier();
	flush_workqueue(oah_release_wq);
}
