// SPDX-License-Identifier: GPL-2.0
/* A table's creation, its clearing and its end. */
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "account.h"
#include "mod_hash.h"
#include "settings.h"
#include "table.h"
#include "upkeep.h"
#include "views.h"

/* Readers map the window of a mappable table, so that gets a page to itself. */
#define BEFORE_WINDOW	(PAGE_SIZE - offsetof(struct oah_table, window))

static struct oah_table *alloc_table(bool mappable)
{
	void *pages;

	BUILD_BUG_ON(offsetof(struct oah_table, window) > PAGE_SIZE);
	BUILD_BUG_ON(sizeof(struct oah_window) > PAGE_SIZE);
	if (!mappable)
		return kzalloc(sizeof(struct oah_table), OAH_GFP);
	pages = __vmalloc(2 * PAGE_SIZE, OAH_GFP | __GFP_ZERO);
	return pages ? pages + BEFORE_WINDOW : NULL;
}

static int init_contents(struct oah_table *t)
{
	struct oah_store *store;
	int err;

	if (t->shape.mod_slots) {
		err = oah_mod_invert_step(t->shape.mod_slots, t->shape.mod_step);
		if (err < 0)
			return err;
		t->step_inverse = err;
	}

	/* Early in boot, the seed could otherwise be guessed. */
	err = get_random_bytes_wait(&t->seed, sizeof(t->seed));
	if (err)
		return err;
	t->draws = get_random_u64();
	t->cursor_key = (siphash_key_t) { { get_random_u64(), get_random_u64() } };

	t->counts = alloc_percpu_gfp(struct oah_cpu_counts, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!t->counts)
		return -ENOMEM;
	store = oah_store_alloc(t, t->settings.min_slots, OAH_NEED_NOW);
	if (IS_ERR(store))
		return PTR_ERR(store);
	t->store = store;
	spin_lock_bh(&t->lock);
	oah_sizing_review(t);
	spin_unlock_bh(&t->lock);
	return oah_views_init(t);
}

static void release(struct oah_table *t)
{
	oah_account_close(t->account);
	free_percpu(t->counts);
	mutex_destroy(&t->moving);
	mutex_destroy(&t->replacing);
	kvfree((void *)t - (t->shape.mappable ? BEFORE_WINDOW : 0));
}

static void work(struct work_struct *work)
{
	struct oah_table *t = container_of(to_delayed_work(work), struct oah_table, upkeep.work);

	if (oah_upkeep_run(t))
		release(t);
}

/**
 * oah_table_create() - make an empty table
 * @params: as they came from userspace
 * @account: pays for the table; it is taken over, and closed on failure
 *
 * Return: the table or an ERR_PTR().
 */
struct oah_table *oah_table_create(const struct oahash_params *params, struct oah_account *account)
{
	int err = oah_settings_check(params);
	struct oah_table *t = err ? NULL : alloc_table(params->flags & OAHASH_TABLE_MAPPABLE);

	if (!t) {
		oah_account_close(account);
		return ERR_PTR(err ?: -ENOMEM);
	}
	t->account = account;
	spin_lock_init(&t->lock);
	mutex_init(&t->replacing);
	mutex_init(&t->moving);
	oah_upkeep_init(t, work);
	oah_settings_init(t, params);

	err = init_contents(t);
	if (err) {
		oah_table_free(t);
		return ERR_PTR(err);
	}
	return t;
}

/* Drops every key by putting @store, which is empty or NULL, in the place of the stores. */
static void replace_stores(struct oah_table *t, struct oah_store *store)
{
	struct oah_store *old = t->store, *next = t->next;

	oah_journal_begin(&t->window.journal);
	oah_set_stores(t, store, NULL, 0);
	oah_journal_end_everywhere(&t->window.journal);
	t->count = 0;
	oah_retire_store(t, old);
	oah_retire_store(t, next);
}

/* Gives the memory back at once. Operations in flight, and all later ones, get -EIDRM. */
void oah_table_revoke(struct oah_table *t)
{
	if (!oah_table_lock(t))
		return;
	replace_stores(t, NULL);
	oah_upkeep_dismiss(t);
	oah_table_unlock(t);
	oah_account_retire(t->account);
	oah_views_await_free(t);
}

/* The caller is the table's last user. */
void oah_table_free(struct oah_table *t)
{
	/* Revoking stops the worker at its next step, and from queueing itself again. */
	oah_table_revoke(t);
	oah_views_exit(t);
	if (oah_upkeep_stop(t))
		release(t);
}

const struct oah_shape *oah_table_shape(const struct oah_table *t)
{
	return &t->shape;
}

/* NULL unless the table is mappable. */
struct oah_mapping *oah_table_mapping(const struct oah_table *t)
{
	return t->views.mapping;
}

static int clear(struct oah_table *t)
{
	struct oah_store *empty;
	u32 size;

	if (!oah_table_lock(t))
		return -EIDRM;
	/* No larger than the store that it replaces, even if the hint has been raised. */
	size = min(t->settings.min_slots, t->store->array.size);
	oah_table_unlock(t);

	empty = oah_store_alloc(t, size, OAH_NEED_LESS);
	if (IS_ERR(empty))
		return PTR_ERR(empty);
	if (!oah_table_lock(t)) {
		oah_store_free(t, empty);
		return -EIDRM;
	}
	replace_stores(t, empty);
	oah_sizing_review(t);
	oah_table_unlock(t);
	return 0;
}

/* Atomic, and with no work under the lock: an empty store takes over. */
int oah_table_clear(struct oah_table *t)
{
	int err = mutex_lock_killable(&t->replacing);

	if (err)
		return err;
	err = clear(t);
	mutex_unlock(&t->replacing);
	oah_views_await_free(t);
	return err;
}
