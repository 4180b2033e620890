// SPDX-License-Identifier: GPL-2.0
/*
 * The worker, which resizes and sweeps. It allocates for all writers, so that no
 * add's time grows with the table and no add waits for a slow process.
 *
 *	at rest	--- a resize is due ------------->  allocates, if that needs no reclaim
 *	at rest	--- a writer asks for room ------>  allocates, and tries hard
 *	allocates --- granted ------------------->  starts the resize, and answers 0
 *	allocates --- refused ------------------->  at rest, and no longer due; only the
 *						    refusal of a hard try is an answer
 *
 * A writer sleeps until the next answer, and then tries its key again.
 */
#include "expiry.h"
#include "resize.h"
#include "upkeep.h"

/* How long the worker stays away when it does not get a turn at allocating. */
#define BUSY_DELAY	(HZ / 20)

void oah_upkeep_init(struct oah_table *t, work_func_t work)
{
	INIT_DELAYED_WORK(&t->upkeep.work, work);
	init_waitqueue_head(&t->upkeep.askers);
}

/* Needs the lock. Asks for room, and returns the ticket for oah_upkeep_wait(). */
u32 oah_upkeep_ask(struct oah_table *t, bool will_wait)
{
	/* After a refusal, a flood of packets must not keep the worker trying. */
	if (!will_wait && t->resize.refused) {
		t->upkeep.asked_for_later = true;
		oah_wake_worker_within_a_second(t);
	} else if (will_wait || !t->upkeep.asked) {
		t->upkeep.asked = true;
		oah_wake_worker(t, 0);
	}
	return t->upkeep.answers;
}

static void answer(struct oah_table *t, int err)
{
	t->upkeep.asked = false;
	WRITE_ONCE(t->upkeep.answer, err);
	/* Pairs with the load in has_answer(). */
	smp_store_release(&t->upkeep.answers, t->upkeep.answers + 1);
	wake_up_all(&t->upkeep.askers);
}

static bool has_answer(const struct oah_table *t, u32 ticket)
{
	/* Pairs with the store in answer(). */
	return smp_load_acquire(&t->upkeep.answers) != ticket;
}

/* Returns 0, or why memory was refused. A caller that runs late gets the latest answer. */
int oah_upkeep_wait(struct oah_table *t, u32 ticket)
{
	if (wait_event_killable(t->upkeep.askers, has_answer(t, ticket)))
		return -EINTR;
	return READ_ONCE(t->upkeep.answer);
}

/* Needs the lock. The table is being revoked, so the worker will not answer. */
void oah_upkeep_dismiss(struct oah_table *t)
{
	answer(t, -EIDRM);
}

/*
 * For a revoked table. A cgroup can slow an allocation for minutes, so this does not
 * wait for one. It then returns false, and the worker frees the table.
 */
bool oah_upkeep_stop(struct oah_table *t)
{
	bool orphaned;

	spin_lock_bh(&t->lock);
	orphaned = t->upkeep.allocating;
	t->upkeep.orphaned = orphaned;
	spin_unlock_bh(&t->lock);
	if (!orphaned)
		cancel_delayed_work_sync(&t->upkeep.work);
	return !orphaned;
}

/* A store that the worker means to allocate. */
struct plan {
	const struct oah_store *from;
	u32 size;
	enum oah_need need;
};

enum step {
	STEP_AGAIN,
	STEP_RESIZE,
	STEP_REST,
	STEP_ORPHANED,
};

static u32 measure_peak(const struct oah_table *t)
{
	const struct oah_store *store;
	u32 peak;

	oah_read_lock();
	store = READ_ONCE(t->store);
	peak = store ? oah_store_peak(store) : 0;
	oah_read_unlock();
	return peak;
}

static bool must_grow(const struct oah_table *t)
{
	return t->upkeep.asked && oah_sizing_must_grow(t);
}

static struct plan make_plan(struct oah_table *t)
{
	const u32 peak = measure_peak(t);
	struct plan plan = {};

	if (!oah_table_lock(t))
		return plan;
	if (must_grow(t) || oah_sizing_is_due(t))
		plan.size = oah_sizing_plan(t, peak, must_grow(t));
	plan.from = t->store;
	plan.need = plan.size < t->store->array.size ? OAH_NEED_LESS :
		    must_grow(t) ? OAH_NEED_NOW : OAH_NEED_SOON;
	t->upkeep.allocating = plan.size;
	oah_table_unlock(t);
	return plan;
}

/* @next is a store, an ERR_PTR(), or NULL if the worker got no turn. */
static enum step carry_out(struct oah_table *t, struct plan plan, struct oah_store *next, u32 peak)
{
	/* After a clear or a swap, the plan was made for other keys. */
	const bool stands = t->store == plan.from;

	lockdep_assert_held(&t->lock);
	t->upkeep.allocating = false;
	if (!next && t->store)
		oah_wake_worker(t, BUSY_DELAY);
	if (IS_ERR(next) && stands && !t->next) {
		oah_sizing_give_up(t, plan.need == OAH_NEED_LESS);
		if (plan.need == OAH_NEED_NOW)
			answer(t, PTR_ERR(next));
	}
	if (next && !IS_ERR(next) &&
	    !(stands && oah_sizing_still_fits(t, next, peak) && oah_resize_start(t, next)))
		oah_store_free(t, next);
	return t->upkeep.orphaned ? STEP_ORPHANED : next ? STEP_AGAIN : STEP_REST;
}

static enum step start_resize(struct oah_table *t)
{
	const struct plan plan = make_plan(t);
	struct oah_store *next = NULL;
	enum step step;
	u32 peak;

	if (!plan.size)
		return STEP_AGAIN;
	if (oah_account_begin_turn(t->account, oah_store_cost(t, plan.size))) {
		next = oah_store_alloc(t, plan.size, plan.need);
		oah_account_end_turn(t->account);
	}
	peak = plan.need == OAH_NEED_LESS ? measure_peak(t) : 0;
	spin_lock_bh(&t->lock);
	step = carry_out(t, plan, next, peak);
	spin_unlock_bh(&t->lock);
	return step;
}

static enum step rest(struct oah_table *t)
{
	t->resize.woken = false;
	t->resize.helped = false;
	if (oah_resize_can_advance(t))
		oah_wake_worker(t, 1);
	/* This polls because timers stand still in suspend, and deadlines do not. */
	else if (oah_expiry_earliest(t) != OAH_NEVER || t->store->tight_keys)
		oah_wake_worker_within_a_second(t);
	return STEP_REST;
}

/* One hold of the worker. Growth comes before sweeps, and a shrink after them. */
static enum step take_step(struct oah_table *t, u64 now)
{
	if (t->store->tight_keys && t->store->tight_until_ms < now) {
		t->store->tight_keys = 0;
		oah_sizing_review(t);
	}
	if (must_grow(t) || (oah_sizing_is_due(t) && t->count >= t->resize.shrink_below))
		return STEP_RESIZE;

	/* During a shrink, a writer can find the smaller store full. Then the resize must end. */
	if (t->upkeep.asked && !(oah_resize_can_advance(t) && oah_sizing_is_full(t)))
		answer(t, 0);
	/* While writers copy, the worker would only make them spin for the lock. */
	if (oah_resize_can_advance(t) && (t->upkeep.asked || !t->resize.helped))
		oah_resize_advance(t, OAH_HOLD_SLOTS);
	else if (oah_expiry_earliest(t) < now)
		oah_expiry_sweep_some(t, now);
	else
		return oah_sizing_is_due(t) ? STEP_RESIZE : rest(t);
	return STEP_AGAIN;
}

/* One run of the worker. Returns true if the table is orphaned, and the caller must free it. */
bool oah_upkeep_run(struct oah_table *t)
{
	/* Keys that expire later are for the next run, so that this one ends. */
	const u64 now = oah_clock_ms();
	enum step step = STEP_AGAIN;

	if (!oah_table_lock(t))
		return false;
	t->upkeep.asked |= t->upkeep.asked_for_later;
	t->upkeep.asked_for_later = false;
	oah_table_unlock(t);

	while (step == STEP_AGAIN && oah_table_lock(t)) {
		step = take_step(t, now);
		oah_table_unlock(t);
		if (step == STEP_RESIZE)
			step = start_resize(t);
		cond_resched();
	}
	if (step == STEP_ORPHANED)
		cancel_delayed_work(&t->upkeep.work);
	return step == STEP_ORPHANED;
}
