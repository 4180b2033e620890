// SPDX-License-Identifier: GPL-2.0
#include "fake_kernel.h"

struct oah_account {
	u64 bytes;
};

struct block {
	u64 bytes;
	struct block *next_dying;
	u8 memory[] __aligned(64);
};

__thread int shim_cpu;

struct fake_kernel fake = { .now_ms = 1000 };

static int locks_held;
/* Only a worker that nobody cuts in on is told apart from other tasks. */
static bool in_worker;
static u64 visits;

/* What is freed while a reader is interrupted stays until that reader is done. */
static struct block *dying;
static int readers;
static bool may_cut_in_on_reader;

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

/* Any hash that mixes well will do here. */
u64 siphash(const void *data, size_t size, const siphash_key_t *seed)
{
	u64 hash = seed->key[0];

	for (size_t at = 0; at < size; at += sizeof(u64)) {
		u64 word = 0;

		memcpy(&word, data + at, min(size - at, sizeof(word)));
		hash ^= word;
		for (int round = 0; round < 3; round++)
			hash = (hash ^ hash >> 32) * 0xd1342543de82ef95ULL + seed->key[1];
	}
	return hash ^ hash >> 32;
}

u64 get_random_u64(void)
{
	return fake_random() << 32 | fake_random();
}

u64 ktime_get_boottime_ns(void)
{
	fake.now_ms += fake.ms_per_reading;
	return fake.now_ms * NSEC_PER_MSEC;
}

void shim_visit(const void *slot)
{
	static const void *last;

	visits += slot && slot != last;
	fake.visits += slot && slot != last;
	last = slot;
	/* Once in each read, at any of its steps. */
	if (may_cut_in_on_reader && fake.between_holds && one_in(3)) {
		may_cut_in_on_reader = false;
		fake.between_holds();
	}
}

void spin_lock(spinlock_t *lock)
{
	/* Another task can get in before any hold, not only where this one yields. */
	if (!locks_held && fake.between_holds)
		fake.between_holds();
	assert(lock->next == lock->served);
	lock->next++;
	locks_held++;
	fake.holds++;
	visits = 0;
}

void spin_unlock(spinlock_t *lock)
{
	lockdep_assert_held(lock);
	lock->served++;
	locks_held--;
	fake.most_visits = max(fake.most_visits, visits);
}

void rcu_read_lock(void)
{
	may_cut_in_on_reader = !readers++;
	visits = 0;
}

static void bury(void)
{
	while (dying && !readers) {
		struct block *block = dying;

		dying = block->next_dying;
		free(block);
	}
}

void rcu_read_unlock(void)
{
	fake.most_visits = max(fake.most_visits, visits);
	may_cut_in_on_reader = false;
	readers--;
	bury();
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
	if (lock->held) {
		if (fake.in_mutex_wait)
			fake.in_mutex_wait();
		fake.kills++;
		return -EINTR;
	}
	lock->held = true;
	return 0;
}

void shim_queue_work(struct delayed_work *work, unsigned long delay)
{
	work->work.pending = true;
	work->work.delay = delay;
}

void cancel_delayed_work_sync(struct delayed_work *work)
{
	work->work.pending = false;
}

void fake_run_worker(struct oah_table *t)
{
	struct work_struct *work = worker_of(t);
	const u64 callers_visits = fake.visits, accounts = fake.accounts;

	if (!work->pending || work->running)
		return;
	work->pending = false;
	work->running = true;
	in_worker = !fake.between_holds;
	work->function(work);
	in_worker = false;
	/* A worker frees a table that was closed during its allocation. */
	if (fake.accounts == accounts)
		work->running = false;
	fake.visits = callers_visits;
}

/* Runs the worker until all that it has left is to look again in a second. */
void fake_settle(struct oah_table *t)
{
	do {
		fake_run_worker(t);
	} while (worker_of(t)->pending && worker_of(t)->delay < HZ);
}

void wake_up_all(wait_queue_head_t *queue)
{
	queue->wakes++;
}

/* The worker runs in the sleeper's place. If the sleeper has cut in on it, it cannot. */
bool shim_sleep(wait_queue_head_t *queue, u32 wakes)
{
	struct oah_table *t = table_of_waiters(queue);

	cond_resched();
	if (queue->for_views) {
		if (shim_killed())
			return true;
		fake_run_unmapper(container_of(queue, struct oah_table, views.hidden));
		assert(queue->wakes != wakes);
		return false;
	}
	fake.sleeps++;
	fake.kills += worker_of(t)->running;
	if (worker_of(t)->running || shim_killed())
		return true;
	if (fake.between_holds)
		fake.between_holds();
	while (queue->wakes == wakes) {
		/* Otherwise a wake-up has been lost, or would come a second late. */
		assert(worker_of(t)->pending && worker_of(t)->delay < HZ);
		fake_run_worker(t);
	}
	if (fake.after_sleep)
		fake.after_sleep();
	return false;
}

void *shim_zalloc(size_t size)
{
	void *memory;

	cond_resched();
	fake.allocations++;
	if (one_in(fake.refuse_one_in)) {
		fake.refusals++;
		return NULL;
	}
	return posix_memalign(&memory, 64, size) ? NULL : memset(memory, 0, size);
}

void *oah_account_alloc(struct oah_account *account, u64 bytes, enum oah_alloc_mode mode)
{
	struct block *block;

	if (fake.in_allocation)
		fake.in_allocation();
	if (mode == OAH_ALLOC_AHEAD && fake.tight_cgroup)
		return ERR_PTR(-ENOMEM);
	block = shim_zalloc(sizeof(*block) + bytes);
	if (!block)
		return ERR_PTR(-ENOMEM);
	block->bytes = bytes;
	account->bytes += bytes;
	fake.bytes += bytes;
	fake.largest_block = max(fake.largest_block, bytes);
	return block->memory;
}

void oah_account_free(struct oah_account *account, void *memory)
{
	struct block *block = container_of(memory, struct block, memory);

	assert(account->bytes >= block->bytes);
	account->bytes -= block->bytes;
	fake.bytes -= block->bytes;
	block->next_dying = dying;
	dying = block;
	bury();
}

u64 oah_alloc_cost(u64 bytes)
{
	return bytes;
}

u64 oah_alloc_trim(u64 bytes)
{
	return shim_trim(bytes);
}

int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost)
{
	a->bytes += b_cost - a_cost;
	b->bytes += a_cost - b_cost;
	return 0;
}

int oah_account_hand_over(struct oah_account *account, struct oah_account *heir, u64 growth)
{
	if (!growth || !one_in(fake.refuse_one_in))
		return 0;
	fake.refusals++;
	return -ENOMEM;
}

bool oah_account_same_cgroup(const struct oah_account *a, const struct oah_account *b)
{
	return !fake.separate_cgroups;
}

bool oah_account_begin_turn(struct oah_account *account, u64 cost)
{
	return !(in_worker && one_in(fake.refuse_one_in) && one_in(4));
}

void oah_account_end_turn(struct oah_account *account) {}
void oah_account_retire(struct oah_account *account) {}

void oah_account_close(struct oah_account *account)
{
	assert(!account->bytes);
	fake.accounts--;
	free(account);
}

/* A reader keeps the pages that it has until they are unmapped, so ASan sees any early free. */
struct oah_mapping {
	struct oah_mapped mapped;
	bool suspended;
};

struct oah_mapping *oah_mapping_new(const void *first_page)
{
	struct oah_mapping *m = shim_zalloc(sizeof(*m));

	if (m)
		m->mapped = (struct oah_mapped) { first_page, .most_slots = U32_MAX - 1 };
	return m;
}

void oah_mapping_free(struct oah_mapping *m)
{
	assert(!m->mapped.slots);
	free(m);
}

void oah_mapping_suspend(struct oah_mapping *m)
{
	cond_resched();
	m->suspended = true;
	m->mapped.slots = NULL;
}

void oah_mapping_show(struct oah_mapping *m, const void *memory, size_t bytes)
{
	assert(!bytes || (m->suspended && (uintptr_t)memory % PAGE_SIZE == 0));
	if (bytes)
		m->mapped.slots = (u8 *)memory;
}

void oah_mapping_resume(struct oah_mapping *m)
{
	m->suspended = false;
}

const struct oah_mapped *fake_mapped(const struct oah_table *t)
{
	return &t->views.mapping->mapped;
}

void fake_run_unmapper(struct oah_table *t)
{
	struct work_struct *work = &t->views.work;
	void (*between_holds)(void) = fake.between_holds;

	if (!work->pending)
		return;
	/* A reader that cut in here would sleep in its fault. */
	fake.between_holds = NULL;
	work->pending = false;
	work->function(work);
	fake.between_holds = between_holds;
}

struct oah_table *fake_create(const struct oahash_params *params)
{
	fake.accounts++;
	return oah_table_create(params, calloc(1, sizeof(struct oah_account)));
}
