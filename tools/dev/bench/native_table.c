// SPDX-License-Identifier: GPL-2.0
/* The shim's functions, at about what they cost in the kernel, and the device layer's loop. */
#include <sys/mman.h>
#include <sys/random.h>

#include "account.h"
#include "bench.h"
#include "native_table.h"
#include "table/apply.h"
#include "table/storage.h"
#include "table/table.h"

size_t pages_in_use;
uint32_t *next_hold_ns;
static u64 locked_at_ns;

void *pages_alloc(size_t bytes)
{
	const size_t rounded = DIV_ROUND_UP(bytes, SZ_2M) * SZ_2M;
	u8 *start, *block;

	pages_in_use += bytes;
	if (bytes < SZ_2M)
		return memset(malloc(bytes), 0, bytes);
	start = mmap(NULL, rounded + SZ_2M, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		     0);
	VERIFY(start != MAP_FAILED);
	block = (u8 *)round_down((uintptr_t)start + SZ_2M, SZ_2M);
	munmap(start, block - start);
	munmap(block + rounded, start + SZ_2M - block);
	madvise(block, rounded, MADV_HUGEPAGE);
	VERIFY(!madvise(block, rounded, MADV_POPULATE_WRITE));
	return block;
}

void pages_free(void *block, size_t bytes)
{
	pages_in_use -= bytes;
	if (bytes < SZ_2M)
		free(block);
	else
		munmap(block, DIV_ROUND_UP(bytes, SZ_2M) * SZ_2M);
}

void *oah_account_alloc(struct oah_account *account, u64 bytes, bool overdraw)
{
	return pages_alloc(bytes);
}

void oah_account_free(struct oah_account *account, void *block, u64 bytes)
{
	pages_free(block, bytes);
}

u64 oah_account_cost(u64 bytes)
{
	return bytes;
}

int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost)
{
	return 0;
}

void oah_account_retire(struct oah_account *account) {}
void oah_account_close(struct oah_account *account) {}
void cond_resched(void) {}
void rcu_read_lock(void) {}
void rcu_read_unlock(void) {}
void synchronize_rcu(void) {}

bool read_seqcount_retry(const seqcount_spinlock_t *s, unsigned int start)
{
	return s->count != start;
}

bool shim_killed(void)
{
	return false;
}

void *shim_zalloc(size_t size)
{
	return calloc(1, size);
}

int get_random_bytes_wait(void *buffer, size_t size)
{
	return getentropy(buffer, size);
}

u64 ktime_get_boottime_ns(void)
{
	return now_ns();
}

int mutex_lock_killable(struct mutex *lock)
{
	lock->held = true;
	return 0;
}

void spin_lock(spinlock_t *lock)
{
	while (__atomic_exchange_n(&lock->held, true, __ATOMIC_ACQUIRE))
		;
	if (next_hold_ns)
		locked_at_ns = now_ns();
}

void spin_unlock(spinlock_t *lock)
{
	if (next_hold_ns)
		*next_hold_ns++ = now_ns() - locked_at_ns;
	__atomic_store_n(&lock->held, false, __ATOMIC_RELEASE);
}

struct oah_table *native_create(uint32_t hint)
{
	struct oah_table *t =
		oah_table_create(&(struct oahash_params){ 8, .size_hint = hint }, NULL);

	VERIFY(!IS_ERR(t));
	return t;
}

void native_free(struct oah_table *t)
{
	oah_table_free(t);
}

uint32_t native_slots(struct oah_table *t)
{
	return t->c.array.size;
}

void native_move(struct oah_table *t)
{
	const struct oah_array old = t->c.array;
	struct oah_array *a = &t->c.array;

	VERIFY(!oah_array_alloc(t, a, old.size, false));
	memcpy(a->base, old.base, oah_array_cost(t, &old));
	a->used = old.used;
	a->max_ex = old.max_ex;
	a->shared = old.shared;
	oah_array_free(t, &old);
}

static size_t apply(struct oah_table *t, enum oah_op op, const uint64_t *keys, size_t count)
{
	u8 results[OAH_CHUNK_KEYS], no_values[1];
	u32 hashes[OAH_CHUNK_KEYS];
	size_t hits = 0;

	for (size_t done = 0; done < count; done += OAH_CHUNK_KEYS) {
		struct oah_chunk chunk = {
			.op = op, .count = min(count - done, OAH_CHUNK_KEYS),
			.keys = (const u8 *)(keys + done), .values = no_values, .hashes = hashes,
			.results = results,
		};

		VERIFY(!oah_table_apply(t, &chunk));
		hits += chunk.hits;
	}
	return hits;
}

size_t native_add(struct oah_table *t, const uint64_t *keys, size_t count)
{
	return apply(t, OAH_ADD, keys, count);
}

size_t native_lookup(struct oah_table *t, const uint64_t *keys, size_t count)
{
	return apply(t, OAH_LOOKUP, keys, count);
}

size_t native_remove(struct oah_table *t, const uint64_t *keys, size_t count)
{
	return apply(t, OAH_REMOVE, keys, count);
}
