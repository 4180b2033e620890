// SPDX-License-Identifier: GPL-2.0
/*
 * When a table is due for a resize, and to what size.
 *
 * A table grows above load 3/4 and shrinks below 1/8. Adds go on up to 7/8, which
 * gives the worker a head start and leaves room if memory is refused.
 *
 * Keys need not lie evenly: removing them as a scan returns them can leave the
 * rest in one part of the array. So a table also grows when one block is crowded,
 * and shrinks no further than its fullest block allows.
 */
#include "internal.h"

static u32 least_size(const struct oah_table *t)
{
	return max(t->settings.min_slots, t->reserved.slots);
}

/* Call it when the stores or the settings have changed. */
void oah_sizing_review(struct oah_table *t)
{
	const u32 size = t->store->array.size;
	struct oah_resize *r = &t->resize;

	*r = (struct oah_resize) { .grow_above = U32_MAX, .done = r->done };
	if (t->shape.mod_slots) {
		r->room = t->settings.cap;
	} else if (!t->next) {
		r->room = min(t->settings.cap, oah_keys_at(OAH_LOAD_MOST, size));
		r->grow_above = max(oah_keys_at(OAH_LOAD_GROW, size), t->store->tight_keys);
		if (size > least_size(t))
			r->shrink_below = DIV_ROUND_UP(size, 8 / OAH_LOAD_SHRINK);
	}
	if (t->next || oah_sizing_is_due(t))
		oah_wake_worker(t, 0);
	else if (t->shape.expires || t->store->tight_keys)
		oah_wake_worker_within_a_second(t);
}

/* Is there no room for one more key, even for a writer that helps with a resize? */
bool oah_sizing_is_full(const struct oah_table *t)
{
	u32 size = (t->next ?: t->store)->array.size;

	if (!t->next)
		return t->count >= t->resize.room;
	if (t->resize.stuck)
		size = min(size, t->store->array.size);
	return t->count >= min(t->settings.cap, oah_keys_at(OAH_LOAD_MOST, size));
}

/* Would a larger store be granted for crowded keys? Chosen keys must not win one for ever. */
bool oah_sizing_may_spread(const struct oah_table *t)
{
	const u32 size = t->store->array.size;

	return !t->next && t->store->array.crowded && t->count >= size / 16 &&
	       size <= oah_store_largest(t) / 7 * 4;
}

/* Does a writer that asks for room depend on a larger store? */
bool oah_sizing_must_grow(const struct oah_table *t)
{
	return !t->next && ((oah_sizing_is_full(t) && t->count < t->settings.cap) ||
			    oah_sizing_may_spread(t));
}

bool oah_sizing_is_due(const struct oah_table *t)
{
	const struct oah_resize *r = &t->resize;

	if (t->shape.mod_slots || t->next)
		return false;
	if (t->count < r->shrink_below)
		return true;
	return !r->refused && (t->store->array.size < least_size(t) || t->count > r->grow_above ||
			       (!t->store->tight_keys && oah_sizing_may_spread(t)) ||
			       oah_filter_is_stale(t->store));
}

static u32 size_to_shrink_to(const struct oah_table *t, u32 peak)
{
	const u32 size = max(oah_store_size_for(t, t->count, OAH_LOAD_HALF), least_size(t));

	if (t->count < OAH_FEW_KEYS)
		return size;
	/* Adds go on during the copy. Below a sixth of the size, they might fill a block. */
	peak = max(peak, oah_keys_at(OAH_LOAD_PEAK, t->store->array.size / 6));
	return max(size, oah_store_size_for(t, peak, OAH_LOAD_PEAK));
}

/*
 * The size of the next store, for a table that is due or must grow. Returns 0 if @peak
 * shows that no resize would help. The table is then no longer due for that reason.
 */
u32 oah_sizing_plan(struct oah_table *t, u32 peak, bool must_grow)
{
	struct oah_array *a = &t->store->array;
	u32 size;

	if (!must_grow && peak <= oah_keys_at(OAH_LOAD_GROW, a->size))
		a->crowded = false;
	if (t->count > t->resize.grow_above || (must_grow && t->count >= t->resize.room &&
						t->count < t->settings.cap))
		return oah_store_size_for(t, t->count + 1, OAH_LOAD_GROW);
	if (oah_sizing_may_spread(t) && (must_grow || !t->resize.refused))
		return oah_store_size_for(t, oah_keys_at(OAH_LOAD_MOST, a->size) + 1,
					  OAH_LOAD_GROW);
	if (t->count < t->resize.shrink_below) {
		size = size_to_shrink_to(t, peak);
		if (size < a->size)
			return size;
		oah_sizing_give_up(t, true);
		return 0;
	}
	if (a->size < least_size(t))
		return least_size(t);
	return oah_filter_is_stale(t->store) ? a->size : 0;
}

/* Keys or a reservation may have come while a smaller store was being allocated. */
bool oah_sizing_still_fits(const struct oah_table *t, const struct oah_store *next, u32 peak)
{
	const u32 size = next->array.size;

	if (size >= t->store->array.size)
		return true;
	return size >= least_size(t) &&
	       (t->count < OAH_FEW_KEYS || peak <= oah_keys_at(OAH_LOAD_GROW, size));
}

/* No store of the planned size is to be had. Keeps the worker from trying for every key. */
void oah_sizing_give_up(struct oah_table *t, bool shrinking)
{
	if (shrinking)
		t->resize.shrink_below = min(t->resize.shrink_below, DIV_ROUND_UP(t->count, 2));
	else
		t->resize.refused = true;
}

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

/* How long the worker stays away when it does not get a turn at allocating. */
#define BUSY_DELAY	(HZ / 20)

void oah_worker_init(struct oah_table *t, work_func_t work)
{
	INIT_DELAYED_WORK(&t->worker.work, work);
	init_waitqueue_head(&t->worker.askers);
}

/* Needs the lock. Asks for room, and returns the ticket for oah_worker_wait(). */
u32 oah_worker_ask(struct oah_table *t, bool will_wait)
{
	/* After a refusal, a flood of packets must not keep the worker trying. */
	if (!will_wait && t->resize.refused) {
		t->worker.asked_for_later = true;
		oah_wake_worker_within_a_second(t);
	} else if (will_wait || !t->worker.asked) {
		t->worker.asked = true;
		oah_wake_worker(t, 0);
	}
	return t->worker.answers;
}

static void answer(struct oah_table *t, int err)
{
	t->worker.asked = false;
	WRITE_ONCE(t->worker.answer, err);
	/* Pairs with the load in has_answer(). */
	smp_store_release(&t->worker.answers, t->worker.answers + 1);
	wake_up_all(&t->worker.askers);
}

static bool has_answer(const struct oah_table *t, u32 ticket)
{
	/* Pairs with the store in answer(). */
	return smp_load_acquire(&t->worker.answers) != ticket;
}

/* Returns 0, or why memory was refused. A caller that runs late gets the latest answer. */
int oah_worker_wait(struct oah_table *t, u32 ticket)
{
	if (wait_event_killable(t->worker.askers, has_answer(t, ticket)))
		return -EINTR;
	return READ_ONCE(t->worker.answer);
}

/* Needs the lock. The table is being revoked, so the worker will not answer. */
void oah_worker_dismiss(struct oah_table *t)
{
	answer(t, -EIDRM);
}

/*
 * For a revoked table. A cgroup can slow an allocation for minutes, so this does not
 * wait for one. It then returns false, and the worker frees the table.
 */
bool oah_worker_stop(struct oah_table *t)
{
	bool orphaned;

	spin_lock_bh(&t->lock);
	orphaned = t->worker.allocating;
	t->worker.orphaned = orphaned;
	spin_unlock_bh(&t->lock);
	if (!orphaned)
		cancel_delayed_work_sync(&t->worker.work);
	return !orphaned;
}

/* A store that the worker means to allocate. */
struct plan {
	const struct oah_store *from;
	u32 size;
	enum oah_alloc_mode mode;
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
	return t->worker.asked && oah_sizing_must_grow(t);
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
	plan.mode = plan.size < t->store->array.size ? OAH_ALLOC_REPLACING :
		    must_grow(t) ? OAH_ALLOC_BLOCKING : OAH_ALLOC_AHEAD;
	t->worker.allocating = plan.size;
	oah_table_unlock(t);
	return plan;
}

/* @next is a store, an ERR_PTR(), or NULL if the worker got no turn. */
static enum step carry_out(struct oah_table *t, struct plan plan, struct oah_store *next, u32 peak)
{
	/* After a clear or a swap, the plan was made for other keys. */
	const bool stands = t->store == plan.from;

	lockdep_assert_held(&t->lock);
	t->worker.allocating = false;
	if (!next && t->store)
		oah_wake_worker(t, BUSY_DELAY);
	if (IS_ERR(next) && stands && !t->next) {
		oah_sizing_give_up(t, plan.mode == OAH_ALLOC_REPLACING);
		if (plan.mode == OAH_ALLOC_BLOCKING)
			answer(t, PTR_ERR(next));
	}
	if (next && !IS_ERR(next) &&
	    !(stands && oah_sizing_still_fits(t, next, peak) && oah_resize_start(t, next)))
		oah_store_free(t, next);
	return t->worker.orphaned ? STEP_ORPHANED : next ? STEP_AGAIN : STEP_REST;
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
		next = oah_store_alloc(t, plan.size, plan.mode);
		oah_account_end_turn(t->account);
	}
	peak = plan.mode == OAH_ALLOC_REPLACING ? measure_peak(t) : 0;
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
	if (t->worker.asked && !(oah_resize_can_advance(t) && oah_sizing_is_full(t)))
		answer(t, 0);
	/* While writers copy, the worker would only make them spin for the lock. */
	if (oah_resize_can_advance(t) && (t->worker.asked || !t->resize.helped))
		oah_resize_advance(t, OAH_SLOTS_PER_LOCK);
	else if (oah_expiry_earliest(t) < now)
		oah_expiry_sweep_some(t, now);
	else
		return oah_sizing_is_due(t) ? STEP_RESIZE : rest(t);
	return STEP_AGAIN;
}

/* One run of the worker. Returns true if the table is orphaned, and the caller must free it. */
bool oah_worker_run(struct oah_table *t)
{
	/* Keys that expire later are for the next run, so that this one ends. */
	const u64 now = oah_clock_ms();
	enum step step = STEP_AGAIN;

	if (!oah_table_lock(t))
		return false;
	t->worker.asked |= t->worker.asked_for_later;
	t->worker.asked_for_later = false;
	oah_table_unlock(t);

	while (step == STEP_AGAIN && oah_table_lock(t)) {
		step = take_step(t, now);
		oah_table_unlock(t);
		if (step == STEP_RESIZE)
			step = start_resize(t);
		cond_resched();
	}
	if (step == STEP_ORPHANED)
		cancel_delayed_work(&t->worker.work);
	return step == STEP_ORPHANED;
}

/*
 * Sizing a table once, before a load. The caller allocates and copies for itself, so
 * a reservation that fails has touched nothing of the worker's or of another caller's.
 *
 * A ticket names a reservation. It is 1 + the table's count of swaps, since a swap
 * ends all reservations, and 0 if there is none.
 */

/* Long enough for all of a user's tables to be restored before any of them grows. */
#define TIGHT_MS	60000

struct reservation {
	u64 keys;
	bool tight;
	u64 *ticket;
	u32 slots;
	struct oah_store *spare;
};

static void let_go(struct oah_table *t, u64 *ticket)
{
	if (*ticket == t->swaps + 1 && !--t->reserved.holders)
		t->reserved.slots = 0;
	*ticket = 0;
}

/* Returns false if the table is in a resize, or needs a store of @r->slots first. */
static bool take_effect(struct oah_table *t, struct reservation *r)
{
	const u32 keys = min_t(u64, r->keys, t->settings.cap);
	struct oah_store *store = t->store;

	r->slots = oah_store_size_for(t, keys, r->tight ? OAH_LOAD_MOST : OAH_LOAD_GROW);
	if (t->next) {
		r->slots = 0;
		return false;
	}
	if (store->array.size < r->slots) {
		store = r->spare;
		if (!store || store->array.size != r->slots || !oah_resize_start(t, store))
			return false;
		r->spare = NULL;
	}
	let_go(t, r->ticket);
	*r->ticket = t->swaps + 1;
	t->reserved.holders++;
	t->reserved.slots = max(t->reserved.slots, r->slots);
	if (r->tight) {
		store->tight_keys = keys;
		store->tight_until_ms = oah_clock_ms() + TIGHT_MS;
	}
	oah_sizing_review(t);
	return true;
}

static int reserve(struct oah_table *t, struct reservation *r)
{
	struct oah_store *spare;
	bool done;
	int err;

	while (!(err = oah_resize_finish(t))) {
		if (!oah_table_lock(t))
			return -EIDRM;
		done = take_effect(t, r);
		oah_table_unlock(t);
		if (done)
			break;
		if (!r->slots)
			continue;
		oah_store_free(t, r->spare);
		spare = oah_store_alloc(t, r->slots, OAH_ALLOC_BLOCKING);
		r->spare = IS_ERR(spare) ? NULL : spare;
		if (IS_ERR(spare))
			return PTR_ERR(spare);
	}
	return err;
}

/**
 * oah_table_reserve() - size a table for the keys that are about to be loaded
 * @t: the table
 * @keys: how many it is to hold in all
 * @tight: take the least size that holds them, and keep to it for a while
 * @ticket: 0 at first; the caller keeps it for oah_table_unreserve()
 *
 * Return: 0 once the table has that size, or an error.
 */
int oah_table_reserve(struct oah_table *t, u64 keys, bool tight, u64 *ticket)
{
	struct reservation r = { .keys = keys, .tight = tight, .ticket = ticket };
	int err;

	if (t->shape.mod_slots)
		return 0;
	/* However many callers reserve at once, the owner pays for one spare store. */
	err = mutex_lock_killable(&t->replacing);
	if (err)
		return err;
	err = reserve(t, &r);
	oah_store_free(t, r.spare);
	mutex_unlock(&t->replacing);
	if (err)
		return err;
	err = oah_resize_finish(t);
	if (err)
		oah_table_unreserve(t, ticket);
	return err;
}

void oah_table_unreserve(struct oah_table *t, u64 *ticket)
{
	if (!*ticket || !oah_table_lock(t))
		return;
	let_go(t, ticket);
	oah_sizing_review(t);
	oah_table_unlock(t);
}

/* Removes every key that had expired when the call began, so that the count is exact. */
int oah_table_sweep(struct oah_table *t)
{
	const u64 now = oah_now(t->layout);
	bool more;
	int err = 0;

	do {
		if (!oah_table_lock(t))
			return -EIDRM;
		oah_expiry_sweep_some(t, now);
		oah_sizing_notice(t);
		more = oah_expiry_earliest(t) < now;
		oah_table_unlock(t);
	} while (more && !(err = oah_yield()));
	return err;
}
