// SPDX-License-Identifier: GPL-2.0
/*
 * A swap exchanges stores, so it touches no slot. It takes the two tables' locks
 * in pairs: moving, replacing, and then the spinlocks in order of address.
 *
 * A store's pages stay charged to the cgroup that allocated them. So a mere
 * writer could carry off store after store at the owner's cost. When such a
 * caller swaps across cgroups, each table first allocates a store of its own for
 * the keys that it gets. The swap then starts a resize that moves them there.
 */
#include "probe.h"

struct side {
	struct oah_table *t;
	struct oah_store *new_home;	/* for the other table's keys, or NULL */
};

struct swap {
	struct side a;
	struct side b;
	bool keep_settings;
	bool manages_both;
	bool moves_keys;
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

static bool is_ready_for(const struct side *side, const struct oah_table *other)
{
	return !other->next && side->new_home &&
	       side->new_home->array.size == other->store->array.size;
}

static int check(const struct swap *s)
{
	const struct oah_table *a = s->a.t, *b = s->b.t;

	if (!a->store || !b->store)
		return -EIDRM;
	if (!s->manages_both && !suits_a_mere_writer(a, b))
		return -EPERM;
	if (s->keep_settings && (a->count > b->settings.cap || b->count > a->settings.cap))
		return -ENOSPC;
	return 0;
}

static void settle_in(struct side *side)
{
	struct oah_table *t = side->t;

	t->swaps++;
	t->reserved = (struct oah_reserved) {};
	if (side->new_home && oah_resize_start(t, side->new_home))
		side->new_home = NULL;
	oah_sizing_review(t);
}

static void exchange(struct swap *s)
{
	struct oah_table *a = s->a.t, *b = s->b.t;
	struct oah_store *store = a->store, *next = a->next;
	const struct oah_seed seed = a->seed;
	const u32 boundary = a->boundary;

	oah_journal_begin(&a->header.journal);
	oah_journal_begin(&b->header.journal);
	oah_set_stores(a, b->store, b->next, b->boundary);
	oah_set_stores(b, store, next, boundary);
	oah_seed_set(a, b->seed);
	oah_seed_set(b, seed);
	oah_journal_end_everywhere(&b->header.journal);
	oah_journal_end_everywhere(&a->header.journal);

	swap(a->count, b->count);
	swap(a->resize.done, b->resize.done);
	if (!s->keep_settings)
		swap(a->settings, b->settings);
	settle_in(&s->a);
	settle_in(&s->b);
	s->done = true;
}

/* Returns 0 also if new homes have yet to be allocated. @s->done tells which. */
static int try_swap(struct swap *s)
{
	struct oah_table *a = s->a.t, *b = s->b.t;
	int err;

	spin_lock_bh(&a->lock);
	spin_lock_nested(&b->lock, SINGLE_DEPTH_NESTING);
	err = check(s);
	if (!err && (!s->moves_keys || (is_ready_for(&s->a, b) && is_ready_for(&s->b, a)))) {
		err = oah_account_exchange(a->account, oah_stores_cost(a), b->account,
					   oah_stores_cost(b));
		if (!err)
			exchange(s);
	}
	spin_unlock(&b->lock);
	spin_unlock_bh(&a->lock);
	return err;
}

static int allocate_new_home(struct side *side, struct oah_table *other)
{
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
	if (!oah_table_lock(side->t))
		return -EIDRM;
	largest = oah_store_largest(side->t);
	oah_table_unlock(side->t);
	if (size > largest)
		return -EPERM;

	oah_store_free(side->t, side->new_home);
	store = oah_store_alloc(side->t, size, OAH_ALLOC_BLOCKING);
	side->new_home = IS_ERR(store) ? NULL : store;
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
	int err = lock_both(&s->a.t->replacing, &s->b.t->replacing);

	if (err)
		return err;
	err = try_swap(s);
	mutex_unlock(&s->b.t->replacing);
	mutex_unlock(&s->a.t->replacing);
	return err;
}

static int swap_unseen(struct swap *s)
{
	const int a_err = oah_views_hide(s->a.t), b_err = oah_views_hide(s->b.t);
	const int err = a_err ?: b_err ?: swap_between_clears(s);

	oah_views_unhide(s->b.t);
	oah_views_unhide(s->a.t);
	return err;
}

/*
 * The caller can make this as slow as it likes, so it holds no mutex that an owner
 * needs. The ones that it holds keep it to one new home at the owner's cost.
 */
static int swap_and_migrate(struct swap *s)
{
	int err = lock_both(&s->a.t->moving, &s->b.t->moving);

	if (err)
		return err;
	do {
		err = allocate_new_home(&s->a, s->b.t) ?: allocate_new_home(&s->b, s->a.t) ?:
		      oah_yield() ?: swap_unseen(s);
	} while (!err && !s->done);
	oah_store_free(s->a.t, s->a.new_home);
	oah_store_free(s->b.t, s->b.new_home);
	s->a.new_home = NULL;
	s->b.new_home = NULL;
	mutex_unlock(&s->b.t->moving);
	mutex_unlock(&s->a.t->moving);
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
		.a.t = a < b ? a : b,
		.b.t = a < b ? b : a,
		.keep_settings = keep_settings,
		.manages_both = manages_both,
		/* A mod table keeps its slots, and a mere writer cannot create one to swap with. */
		.moves_keys = !manages_both && !a->shape.mod_slots &&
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
