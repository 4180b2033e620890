// SPDX-License-Identifier: GPL-2.0
/* The machine's memory, its cgroups and its users, as memory/ sees them. */
#include "fake_kernel.h"

#define NO_LIMIT	(LONG_MAX / PAGE_SIZE)

struct allocated {
	size_t size;
	struct mem_cgroup *memcg;
	u8 memory[] __aligned(L1_CACHE_BYTES);
};

struct mem_cgroup fake_cgroups[3] = {
	{ { .high = NO_LIMIT, .max = NO_LIMIT }, &fake_cgroups[2] },
	{ { .high = NO_LIMIT, .max = NO_LIMIT }, &fake_cgroups[2] },
	{ { .high = NO_LIMIT, .max = NO_LIMIT } },
};

static struct mem_cgroup *active_memcg;

static u64 free_bytes(void)
{
	return fake.memory - min(fake.memory, fake.anonymous + fake.bytes);
}

static void charge(struct mem_cgroup *memcg, long pages)
{
	for (; memcg; memcg = memcg->parent)
		memcg->memory.usage += pages;
}

static bool fits(size_t size)
{
	for (const struct mem_cgroup *memcg = active_memcg; memcg; memcg = memcg->parent)
		if (!memcg->offline && memcg->memory.usage + size / PAGE_SIZE > memcg->memory.max)
			return false;
	return size <= free_bytes() + fake.swap;
}

void *shim_zalloc(size_t size)
{
	struct allocated *a;

	cond_resched();
	fake.allocations++;
	if (one_in(fake.refuse_one_in)) {
		fake.refusals++;
		return NULL;
	}
	if (!fits(size)) {
		fake.exhaustions++;
		return NULL;
	}
	REQUIRE(!posix_memalign((void **)&a, L1_CACHE_BYTES, sizeof(*a) + size));
	*a = (struct allocated) { size, active_memcg };
	charge(a->memcg, size / PAGE_SIZE);
	fake.bytes += size;
	fake.largest_allocation = max(fake.largest_allocation, size);
	return memset(a->memory, 0, size);
}

void shim_free(const void *memory)
{
	struct allocated *a;

	if (!memory)
		return;
	a = container_of(memory, struct allocated, memory);
	charge(a->memcg, -(a->size / PAGE_SIZE));
	fake.bytes -= a->size;
	free(a);
}

/* With no slack, ASan sees the first byte past a small array. */
size_t kmalloc_size_roundup(size_t size)
{
	return size;
}

unsigned long totalram_pages(void)
{
	return fake.memory / PAGE_SIZE;
}

long si_mem_available(void)
{
	return free_bytes() / PAGE_SIZE;
}

long get_nr_swap_pages(void)
{
	return fake.swap / PAGE_SIZE;
}

unsigned long shim_anonymous_pages(void)
{
	return fake.anonymous / PAGE_SIZE;
}

struct mem_cgroup *shim_get_memcg(void)
{
	fake.accounts++;
	return &fake_cgroups[fake.separate_cgroups && fake.accounts % 2];
}

void mem_cgroup_put(struct mem_cgroup *memcg)
{
	fake.accounts--;
}

/* Each try for a store starts and ends with a call of this. */
struct mem_cgroup *set_active_memcg(struct mem_cgroup *memcg)
{
	void (*hook)(void) = memcg ? fake.in_allocation : fake.after_allocation;

	active_memcg = NULL;
	if (hook)
		hook();
	active_memcg = memcg;
	return NULL;
}

unsigned long page_counter_read(const struct page_counter *counter)
{
	return fake.full_of_page_cache ? counter->max : counter->usage;
}

kuid_t current_euid(void)
{
	return fake.euid;
}

const struct user_namespace *current_user_ns(void)
{
	static const struct user_namespace initial;

	return fake.user_ns ?: &initial;
}
