// SPDX-License-Identifier: GPL-2.0
#include <sodium.h>

#include "account.h"
#include "fake_kernel.h"

struct oah_account {
	u64 bytes;
	bool retired;
};

struct fake_kernel fake = { .now_ms = 1000, .hash_mask = U32_MAX };

static int locks_held;
static u64 visits;

/* A task that cuts in on a reader cannot wait for it, so what it then frees is kept here. */
static int readers, kept_count;
static bool snapshot_unchecked, waited_for_readers;
static void *kept[64];

u64 fake_random(void)
{
	fake.random = fake.random * 6364136223846793005ULL + 1442695040888963407ULL;
	return fake.random >> 32;
}

int get_random_bytes_wait(void *buffer, size_t size)
{
	if (shim_killed())
		return -EINTR;
	for (u8 *p = buffer; size--; p++)
		*p = fake_random();
	return 0;
}

u64 siphash(const void *data, size_t size, const siphash_key_t *seed)
{
	u64 hash;

	crypto_shorthash_siphash24((u8 *)&hash, data, size, (const u8 *)seed);
	return hash & (~0ULL << 32 | fake.hash_mask);
}

u64 siphash_1u64(u64 word, const siphash_key_t *seed)
{
	return siphash(&word, sizeof(word), seed);
}

u64 ktime_get_boottime_ns(void)
{
	return fake.now_ms * NSEC_PER_MSEC;
}

void shim_visit(const void *slot)
{
	static const void *last;

	visits += slot != last;
	last = slot;
}

void spin_lock(spinlock_t *lock)
{
	/* Another task can get in before any hold, not only where this one yields. */
	if (!locks_held && fake.between_holds)
		fake.between_holds();
	assert(!lock->held);
	lock->held = true;
	locks_held++;
	fake.holds++;
	visits = 0;
}

void spin_unlock(spinlock_t *lock)
{
	assert(lock->held);
	lock->held = false;
	locks_held--;
	fake.most_visits = max(fake.most_visits, visits);
}

/* Another task can get in just after the first check, and before the slots are read. */
bool read_seqcount_retry(const seqcount_spinlock_t *s, unsigned int start)
{
	const bool changed = s->count != start;

	if (fake.between_holds && snapshot_unchecked) {
		snapshot_unchecked = false;
		fake.between_holds();
		snapshot_unchecked = false;
	}
	return changed;
}

void rcu_read_lock(void)
{
	readers++;
	snapshot_unchecked = true;
	visits = 0;
}

void rcu_read_unlock(void)
{
	fake.most_visits = max(fake.most_visits, visits);
	if (--readers)
		return;
	while (kept_count)
		free(kept[--kept_count]);
}

void synchronize_rcu(void)
{
	cond_resched();
	waited_for_readers = readers;
}

void cond_resched(void)
{
	assert(!locks_held);
}

bool shim_killed(void)
{
	bool killed = one_in(fake.kill_one_in);

	fake.kills += killed;
	return killed;
}

/* With one thread, the only way out of a wait is to be killed. */
int mutex_lock_killable(struct mutex *lock)
{
	cond_resched();
	if (mutex_trylock(lock))
		return 0;
	fake.kills++;
	return -EINTR;
}

void *shim_zalloc(size_t size)
{
	cond_resched();
	if (!one_in(fake.refuse_one_in))
		return calloc(1, size);
	fake.refusals++;
	return NULL;
}

void *oah_account_alloc(struct oah_account *account, u64 bytes, bool overdraw)
{
	void *block = shim_zalloc(bytes);

	if (!block)
		return ERR_PTR(-ENOMEM);
	account->bytes += bytes;
	fake.bytes += bytes;
	return block;
}

void oah_account_free(struct oah_account *account, void *block, u64 bytes)
{
	cond_resched();
	assert(account->bytes >= bytes);
	account->bytes -= bytes;
	fake.bytes -= bytes;
	if (waited_for_readers)
		kept[kept_count++] = block;
	else
		free(block);
	waited_for_readers = false;
}

u64 oah_account_cost(u64 bytes)
{
	return bytes;
}

int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost)
{
	a->bytes += b_cost - a_cost;
	b->bytes += a_cost - b_cost;
	return 0;
}

void oah_account_retire(struct oah_account *account)
{
	assert(!account->retired);
	account->retired = true;
}

void oah_account_close(struct oah_account *account)
{
	assert(account->retired && !account->bytes);
	fake.accounts--;
	free(account);
}

struct oah_table *fake_create(const struct oahash_params *params)
{
	fake.accounts++;
	return oah_table_create(params, calloc(1, sizeof(struct oah_account)));
}

void fake_run_worker(struct oah_table *t)
{
	if (!t->work.work.pending)
		return;
	t->work.work.pending = false;
	oah_upkeep_work(&t->work.work);
}
