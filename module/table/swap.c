// SPDX-License-Identifier: GPL-2.0
/*
 * A swap exchanges stores, so it touches no slot. It takes the two tables' locks
 * in pairs: moving, replacing, and then the spinlocks in order of address.
 *
 * A store's pages stay charged to the cgroup that allocated them. So a mere
 * writer could carry off store after store at the owner's cost. When such a
 * caller swaps across cgroups, each table first allocates a store of its own for
 * the keys that it gets. The swap then starts a resize that migrates them there.
 */
#include "contents.h"

struct swap {
	struct oah_table *tables[2];		/* in order of address */
	struct oah_store *new_homes[2];		/* each for the other table's keys, or NULL */
	bool keep_settings;
	bool manages_both;
	bool migrates;
	bool done;
};

static bool same_settings(const struct oah_settings *a, const struct oah_settings *b)
{
	return a->max_keys == b->max_keys && a->size_hint == b->size_hint &&
	       a->ttl_ms == b->ttl_ms && a->evicts == b->evicts;
}

static u32 largest_store(const struct oah_table *t)
{
	return max(t->store->array.size, t->next ? t->next->array.size : 0);
}

/* A cap limits what writers can cost the owner, so a mere writer must not get round it. */
static bool suits_a_mere_writer(const struct oah_table *a, const struct oah_table *b)
{
	return same_settings(&a->settings, &b->settings) &&
	       (a->shape.mod_slots ||
		max(largest_store(a), largest_store(b)) <= oah_store_largest(a));
}

static bool has_new_home(const struct swap *s, int side)
{
	const struct oah_table *other = s->tables[!side];

	return !other->next && s->new_homes[side] &&
	       s->new_homes[side]->array.size == other->store->array.size;
}

static int check(const struct swap *s)
{
	const struct oah_table *a = s->tables[0], *b = s->tables[1];

	lockdep_assert_held(&a->lock);
	lockdep_assert_held(&b->lock);
	if (!a->store || !b->store)
		return -EIDRM;
	if (!s->manages_both && !suits_a_mere_writer(a, b))
		return -EPERM;
	if (s->keep_settings && (a->count > b->settings.cap || b->count > a->settings.cap))
		return -ENOSPC;
	return 0;
}

static void exchange(struct swap *s)
{
	struct oah_table *a = s->tables[0], *b = s->tables[1];

	oah_publish_exchanged(a, b);
	if (!s->keep_settings)
		oah_settings_exchange(a, b);
	a->swaps++;
	b->swaps++;
	oah_resize_swapped(s->tables, s->new_homes);
	s->done = true;
}

/* Returns 0 also if new homes have yet to be allocated. @s->done tells which. */
static int try_swap(struct swap *s)
{
	struct oah_table *a = s->tables[0], *b = s->tables[1];
	int err;

	spin_lock_bh(&a->lock);
	spin_lock_nested(&b->lock, SINGLE_DEPTH_NESTING);
	err = check(s);
	if (!err && (!s->migrates || (has_new_home(s, 0) && has_new_home(s, 1)))) {
		err = oah_account_exchange(a->account, oah_stores_cost(a), b->account,
					   oah_stores_cost(b));
		if (!err)
			exchange(s);
	}
	spin_unlock(&b->lock);
	spin_unlock_bh(&a->lock);
	return err;
}

static int allocate_new_home(struct swap *s, int side)
{
	struct oah_table *t = s->tables[side], *other = s->tables[!side];
	struct oah_store *store;
	int err = oah_resize_finish(other);
	u32 size, largest;

	if (err)
		return err;
	if (!oah_table_lock(other))
		return -EIDRM;
	size = other->store->array.size;
	oah_table_unlock(other);

	/* The caller may have altered its own table since the check, so go by the one that pays. */
	if (!oah_table_lock(t))
		return -EIDRM;
	largest = oah_store_largest(t);
	oah_table_unlock(t);
	if (size > largest)
		return -EPERM;

	oah_store_free(t, s->new_homes[side]);
	store = oah_store_alloc(t, size, OAH_ALLOC_BLOCKING);
	s->new_homes[side] = IS_ERR(store) ? NULL : store;
	return IS_ERR(store) ? PTR_ERR(store) : 0;
}

/* Waits with neither mutex held, so that a slow table delays no caller of the other. */
static int lock_both(struct mutex *a, struct mutex *b)
{
	int err;

	while (!(err = mutex_lock_killable(a)) && !mutex_trylock(b)) {
		mutex_unlock(a);
		swap(a, b);
		cond_resched();
	}
	return err;
}

/*
 * A clear may exceed the user's limit because it frees the old store. The mutexes
 * stop a swap from taking that store away meanwhile.
 */
static int swap_between_clears(struct swap *s)
{
	int err = lock_both(&s->tables[0]->replacing, &s->tables[1]->replacing);

	if (err)
		return err;
	err = try_swap(s);
	mutex_unlock(&s->tables[1]->replacing);
	mutex_unlock(&s->tables[0]->replacing);
	return err;
}

static int swap_unseen(struct swap *s)
{
	const int a_err = oah_views_hide(s->tables[0]), b_err = oah_views_hide(s->tables[1]);
	const int err = a_err ?: b_err ?: swap_between_clears(s);

	oah_views_unhide(s->tables[1]);
	oah_views_unhide(s->tables[0]);
	return err;
}

/*
 * The caller can make this as slow as it likes, so it holds no mutex that an owner
 * needs. The ones that it holds keep it to one new home at the owner's cost.
 */
static int swap_and_migrate(struct swap *s)
{
	int err = lock_both(&s->tables[0]->moving, &s->tables[1]->moving);

	if (err)
		return err;
	do {
		err = allocate_new_home(s, 0) ?: allocate_new_home(s, 1) ?: oah_yield() ?:
		      swap_unseen(s);
	} while (!err && !s->done);
	oah_store_free(s->tables[0], s->new_homes[0]);
	oah_store_free(s->tables[1], s->new_homes[1]);
	s->new_homes[0] = NULL;
	s->new_homes[1] = NULL;
	mutex_unlock(&s->tables[1]->moving);
	mutex_unlock(&s->tables[0]->moving);
	return err;
}

static int swap_or_migrate(struct swap *s)
{
	const int err = swap_unseen(s);

	return err || s->done ? err : swap_and_migrate(s);
}

/**
 * oah_table_swap() - exchange the keys of two tables at one instant
 * @a: a table
 * @b: another of the same shape
 * @keep_settings: the settings stay; otherwise they go with the keys
 * @manages_both: the caller owns both tables, or is an administrator
 *
 * Return: 0, or an error after which nothing has changed.
 */
int oah_table_swap(struct oah_table *a, struct oah_table *b, bool keep_settings, bool manages_both)
{
	struct swap s = {
		.tables = { a < b ? a : b, a < b ? b : a },
		.keep_settings = keep_settings,
		.manages_both = manages_both,
		/* A mod table keeps its slots, and a mere writer cannot create one to swap with. */
		.migrates = !manages_both && !a->shape.mod_slots &&
			    !oah_account_same_cgroup(a->account, b->account),
	};
	int err;

	if (a == b)
		return -EINVAL;
	if (memcmp(&a->shape, &b->shape, sizeof(a->shape)))
		return -EXDEV;
	err = swap_or_migrate(&s);
	if (err != -ENOSPC)
		return err;
	/* Expired keys must not count against a cap. */
	return oah_table_sweep(a) ?: oah_table_sweep(b) ?: swap_or_migrate(&s);
}
