// SPDX-License-Identifier: GPL-2.0
/*
 * A mapping shows a table's store while the table has just one. Any change of the stores
 * closes the window at once, and readers then use the ioctl. Unmapping sleeps, so a worker
 * does that later. It then frees the old store, and shows the new one.
 */
#include "internal.h"

/* Needs the lock, and a change of the journal that concerns every reader. */
static void set_window(struct oah_table *t, const struct oah_array *a)
{
	WRITE_ONCE(t->header.slots, a ? a->size : 0);
	t->header.seed = a ? t->seed : (struct oah_seed) {};
	oah_mapping_show(t->views.mapping, a ? a->base : NULL, a ? a->end - a->base : 0);
}

/* Needs the lock, and a mapping that has no page of any store. */
static void show_current_store(struct oah_table *t)
{
	struct oah_views *v = &t->views;

	if (v->retired)
		oah_store_free(t, v->shown);
	v->retired = false;
	/* A longest match needs the filter of prefixes too, so networks are never shown. */
	WRITE_ONCE(v->shown, t->next || v->swappers || t->shape.networks ? NULL : t->store);
	oah_journal_begin(&t->header.journal);
	set_window(t, v->shown ? &v->shown->array : NULL);
	oah_journal_end_everywhere(&t->header.journal);
}

static void refresh(struct work_struct *work)
{
	struct oah_table *t = container_of(work, struct oah_table, views.work);

	oah_mapping_suspend(t->views.mapping);
	spin_lock_bh(&t->lock);
	show_current_store(t);
	spin_unlock_bh(&t->lock);
	oah_mapping_resume(t->views.mapping);
	wake_up_all(&t->views.hidden);
}

static void close_window(struct oah_table *t)
{
	set_window(t, NULL);
	queue_work(oah_unmap_wq, &t->views.work);
}

/* Call it within a change of the journal, whose barrier publishes a new store. */
void oah_set_stores(struct oah_table *t, struct oah_store *store, struct oah_store *next,
		    u32 boundary)
{
	WRITE_ONCE(t->store, store);
	WRITE_ONCE(t->next, next);
	WRITE_ONCE(t->boundary, boundary);
	if (t->views.mapping)
		close_window(t);
}

/* Frees a store that the table has had, or NULL, once no reader has a page of it. */
void oah_retire_store(struct oah_table *t, struct oah_store *store)
{
	if (store && store == t->views.shown)
		t->views.retired = true;
	else
		oah_store_free(t, store);
}

/*
 * A retired store counts against the owner, or stalled readers would be a way round the
 * limit. This gives the worker a moment to free it, so that its room can be used at once.
 */
void oah_views_await_free(struct oah_table *t)
{
	if (t->views.mapping)
		wait_event_timeout(t->views.hidden, !READ_ONCE(t->views.retired), HZ / 10);
}

/*
 * A store that moves to another table must not stay mapped by this one's readers. Returns
 * 0 once none is, or -EINTR. Either way the caller ends with oah_views_unhide().
 */
int oah_views_hide(struct oah_table *t)
{
	if (!t->views.mapping)
		return 0;
	spin_lock_bh(&t->lock);
	t->views.swappers++;
	oah_journal_begin(&t->header.journal);
	close_window(t);
	oah_journal_end_everywhere(&t->header.journal);
	spin_unlock_bh(&t->lock);
	return wait_event_killable(t->views.hidden, !READ_ONCE(t->views.shown)) ? -EINTR : 0;
}

void oah_views_unhide(struct oah_table *t)
{
	if (!t->views.mapping)
		return;
	spin_lock_bh(&t->lock);
	t->views.swappers--;
	queue_work(oah_unmap_wq, &t->views.work);
	spin_unlock_bh(&t->lock);
}

/* For a new table, which has its first store. */
int oah_views_init(struct oah_table *t)
{
	if (!t->shape.mappable)
		return 0;
	t->header.version = OAH_VIEW_VERSION;
	INIT_WORK(&t->views.work, refresh);
	init_waitqueue_head(&t->views.hidden);
	t->views.mapping = oah_mapping_new(&t->header);
	if (!t->views.mapping)
		return -ENOMEM;
	refresh(&t->views.work);
	return 0;
}

/* For a revoked table that has no file left, and so no reader. */
void oah_views_exit(struct oah_table *t)
{
	if (!t->views.mapping)
		return;
	cancel_work_sync(&t->views.work);
	refresh(&t->views.work);
	oah_mapping_free(t->views.mapping);
}
