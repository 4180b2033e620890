// SPDX-License-Identifier: GPL-2.0
/*
 * Who resizes and sweeps, and when.
 *
 * Only the worker allocates the next store, so no caller's time grows with the
 * table and nobody waits for a slow caller. An add pays for a little of the
 * copying, enough to end a resize before the old array fills. The worker does
 * the rest of the copying, and the sweeps.
 */
#include "expiry.h"
#include "resize.h"
#include "upkeep.h"

/* Long enough for all of a user's tables to be restored before any of them grows. */
#define TIGHT_MS	60000
/* How long the worker stays away when too many others allocate for the same user. */
#define BUSY_DELAY	(HZ / 20)

/* The worker answers once it has made room, or knows that it cannot. */
static void ask(struct oah_table *t)
{
	t->asked = true;
	t->refused_slots = 0;
	oah_wake_worker(t, 0);
}

/* Asks for room on behalf of a caller that has the lock and will not wait. */
void oah_upkeep_nudge(struct oah_table *t)
{
	if (t->asked)
		return;
	if (!t->refused_slots && !t->stuck) {
		ask(t);
		return;
	}
	/* The last try failed, and a flood of packets must not keep the worker trying. */
	t->asked = true;
	t->refused_slots = 0;
	oah_wake_worker_within_a_second(t);
}

static void answer(struct oah_table *t)
{
	t->asked = false;
	WRITE_ONCE(t->answers, t->answers + 1);
	wake_up_all(&t->askers);
}

/**
 * oah_upkeep_wait() - wait until the table has grown as it needs to
 * @t: the table
 *
 * Return: 0, or the reason why it could not. It may be full again by then.
 */
int oah_upkeep_wait(struct oah_table *t)
{
	u32 answers, refused_growths;
	int err = 0;

	if (!oah_table_lock(t))
		return -EIDRM;
	answers = t->answers;
	refused_growths = t->refused_growths;
	ask(t);
	oah_table_unlock(t);

	if (wait_event_killable(t->askers,
				READ_ONCE(t->answers) != answers || !READ_ONCE(t->store)))
		return -EINTR;
	if (!oah_table_lock(t))
		return -EIDRM;
	if (t->stuck)
		err = -EOVERFLOW;
	else if (t->refused_growths != refused_growths)
		err = t->refusal;
	oah_table_unlock(t);
	return err;
}

/* Copies as much of a resize as @added new keys owe. */
void oah_upkeep_help(struct oah_table *t, u32 added)
{
	u32 debt = added * OAH_SLOTS_PER_ADD;

	while (debt && oah_table_lock(t)) {
		const u32 share = min(debt, OAH_HOLD_SLOTS - t->owed_slots);

		debt = oah_resize_can_advance(t) ? debt - share : 0;
		t->owed_slots += share;
		if (t->owed_slots >= OAH_STEP_SLOTS) {
			if (oah_resize_can_advance(t))
				oah_resize_advance(t, t->owed_slots);
			t->owed_slots = 0;
			t->helped = true;
		}
		oah_table_unlock(t);
	}
}

/*
 * Called with the lock, which it drops for the allocation, and returns without it.
 * Returns false if the worker has to leave and come back later.
 */
static bool start_resize(struct oah_table *t, u32 size)
{
	const struct oah_store *from = t->store;
	enum oah_need need = t->asked ? OAH_NEED_NOW : OAH_NEED_SOON;
	struct oah_store *next;
	bool started = false, busy;

	if (size < from->array.size)
		need = OAH_NEED_LESS;
	oah_table_unlock(t);
	next = oah_store_alloc(t, size, need);
	busy = IS_ERR(next) && PTR_ERR(next) == -EAGAIN;

	if (oah_table_lock(t)) {
		/* After a clear or a swap, the size was meant for other keys. */
		const bool same_keys = t->store == from;
		/* Someone who has begun to wait meanwhile gets a harder try. */
		const bool try_harder = need == OAH_NEED_SOON && t->asked;

		if (busy)
			oah_wake_worker(t, BUSY_DELAY);
		else if (same_keys && !IS_ERR(next))
			started = oah_resize_start(t, next);
		else if (same_keys && !try_harder)
			oah_resize_refused(t, size, PTR_ERR(next));
		oah_table_unlock(t);
	}
	if (!started && !IS_ERR(next))
		oah_store_free(t, next);
	return !busy;
}

static void rest(struct oah_table *t)
{
	oah_resize_set_marks(t);
	if (oah_resize_can_advance(t))
		oah_wake_worker(t, 1);
	/* This polls because timers stand still in suspend, and deadlines do not. */
	else if (oah_expiry_earliest(t) != OAH_NEVER || t->store->tight_keys)
		oah_wake_worker_within_a_second(t);
}

enum step {
	STEP_DONE,
	STEP_AGAIN,
	STEP_ALLOCATE,
};

/* One hold of the worker. Growth comes before sweeps, and a shrink after them. */
static enum step take_step(struct oah_table *t, u64 now, u32 *size)
{
	if (t->store->tight_until_ms < now)
		t->store->tight_keys = 0;
	*size = oah_resize_wanted(t);
	if (*size > t->store->array.size)
		return STEP_ALLOCATE;

	/* While writers copy, the worker would only make them spin for the lock. */
	if (oah_resize_can_advance(t) && (t->asked || !t->helped)) {
		oah_resize_advance(t, OAH_HOLD_SLOTS);
		return STEP_AGAIN;
	}
	if (t->asked)
		answer(t);

	if (oah_expiry_earliest(t) < now) {
		oah_expiry_sweep_some(t, now);
		return STEP_AGAIN;
	}
	if (*size)
		return STEP_ALLOCATE;
	t->helped = false;
	rest(t);
	return STEP_DONE;
}

void oah_upkeep_work(struct work_struct *work)
{
	struct oah_table *t = container_of(to_delayed_work(work), struct oah_table, work);
	/* Keys that expire later are for the next run, so that this one ends. */
	const u64 now = oah_clock_ms();
	enum step step = STEP_AGAIN;

	while (step != STEP_DONE && oah_table_lock(t)) {
		u32 size;

		step = take_step(t, now, &size);
		if (step != STEP_ALLOCATE)
			oah_table_unlock(t);
		else if (!start_resize(t, size))
			break;
		cond_resched();
	}
}

/* Removes every key that had expired when the call began, so that the count is exact. */
int oah_table_sweep(struct oah_table *t)
{
	const u64 now = oah_now(t->layout);
	bool more;
	int err;

	do {
		if (!oah_table_lock(t))
			return -EIDRM;
		oah_expiry_sweep_some(t, now);
		more = oah_expiry_earliest(t) < now;
		oah_table_unlock(t);
		err = more ? oah_yield() : 0;
	} while (more && !err);
	return err;
}

/**
 * oah_table_reserve() - size a table for the keys that are about to be loaded
 * @t: the table
 * @keys: how many it is to hold in all
 * @tight: take the least size that holds them, and keep to it for a while
 * @reserver: any pointer that names the caller to oah_table_unreserve()
 *
 * Return: 0 once the table has that size, or an error.
 */
int oah_table_reserve(struct oah_table *t, u64 keys, bool tight, const void *reserver)
{
	u32 size;
	int err;

	if (t->shape.mod_slots)
		return 0;
	if (!oah_table_lock(t))
		return -EIDRM;
	keys = min_t(u64, keys, t->settings.cap);
	size = oah_store_size_for(t, keys, tight ? OAH_LOAD_MOST : OAH_LOAD_GROW);
	if (size >= t->reserved_slots || reserver == t->reserver) {
		t->reserved_slots = size;
		t->reserver = reserver;
	}
	t->refusal = 0;
	oah_table_unlock(t);

	err = oah_upkeep_wait(t);
	if (!oah_table_lock(t))
		return -EIDRM;
	if (t->store->array.size < size) {
		/* With no refusal, a swap or a larger reservation came between. */
		err = err ?: t->refusal;
	} else if (tight && !err) {
		t->store->tight_keys = keys;
		t->store->tight_until_ms = oah_clock_ms() + TIGHT_MS;
		oah_resize_review(t);
	}
	oah_table_unlock(t);
	if (err)
		oah_table_unreserve(t, reserver);
	return err;
}

void oah_table_unreserve(struct oah_table *t, const void *reserver)
{
	if (!oah_table_lock(t))
		return;
	if (t->reserver == reserver) {
		t->reserver = NULL;
		t->reserved_slots = 0;
		oah_resize_review(t);
	}
	oah_table_unlock(t);
}
