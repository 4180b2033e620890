// SPDX-License-Identifier: GPL-2.0
/*
 * Who resizes and sweeps, and when. The writer that crosses a mark does the
 * resize, on its own time. A worker does what is left when no client runs.
 */
#include <linux/timer.h>

#include "expiry.h"
#include "resize.h"
#include "upkeep.h"

/* Sweeps grow rarer with the size, to stay at a few percent of one CPU. */
#define SLOTS_SWEPT_PER_SECOND	(1U << 21)

void oah_upkeep_schedule(struct oah_table *t)
{
	unsigned long delay = HZ * (1 + t->c.array.size / SLOTS_SWEPT_PER_SECOND);

	lockdep_assert_held(&t->lock);
	if (!delayed_work_pending(&t->work))
		queue_delayed_work(system_unbound_wq, &t->work, round_jiffies_relative(delay));
}

/* Hands the worker what a task that was killed, or found the mutex taken, leaves. */
static void schedule_rest(struct oah_table *t)
{
	if (!oah_table_lock(t))
		return;
	if (oah_resize_has_work(&t->c) || oah_expiry_earliest(t) != OAH_NEVER)
		oah_upkeep_schedule(t);
	oah_table_unlock(t);
}

/* Polls while any deadline is set: timers stand still in suspend, deadlines do not. */
void oah_upkeep_work(struct work_struct *work)
{
	struct oah_table *t = container_of(to_delayed_work(work), struct oah_table, work);

	/* Whoever has the mutex may keep it for long, and closing waits for this work. */
	if (mutex_trylock(&t->upkeep)) {
		if (!oah_expiry_sweep(t))
			oah_resize(t, false);
		mutex_unlock(&t->upkeep);
	}
	schedule_rest(t);
}

/* The caller has what it came for, so it neither waits nor hears of a failure. */
void oah_upkeep_try_resize(struct oah_table *t)
{
	if (mutex_trylock(&t->upkeep)) {
		oah_resize(t, false);
		mutex_unlock(&t->upkeep);
	}
	schedule_rest(t);
}

/* After a return of 0, an add that found no room is worth another try. */
int oah_upkeep_make_room(struct oah_table *t)
{
	int err = mutex_lock_killable(&t->upkeep);

	if (err)
		return err;
	err = oah_expiry_sweep(t) ?: oah_resize(t, true);
	mutex_unlock(&t->upkeep);
	schedule_rest(t);

	/* A failed resize does not matter if the sweep found room, or the cap is the reason. */
	if (err && err != -EINTR && oah_table_lock(t)) {
		if (t->c.count < t->c.room || t->c.count >= t->c.cap)
			err = 0;
		oah_table_unlock(t);
	}
	return err;
}
