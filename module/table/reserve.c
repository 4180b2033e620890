// SPDX-License-Identifier: GPL-2.0
/*
 * Sizing a table once, before a load. The caller allocates and copies for itself, so
 * a reservation that fails has touched nothing of the worker's or of another caller's.
 *
 * A ticket names a reservation. It is 1 + the table's count of swaps, since a swap
 * ends all reservations, and 0 if there is none.
 */
#include "resize.h"
#include "table.h"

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
		spare = oah_store_alloc(t, r->slots, OAH_NEED_NOW);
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
