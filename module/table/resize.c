// SPDX-License-Identifier: GPL-2.0
/*
 * The worker allocates the next store outside the lock. The keys are then copied
 * one range at a time, while the table stays in use.
 *
 * A resize starts above load 3/4 or below 1/8. Adds go on up to 7/8, which gives
 * the worker a head start and leaves room if memory is refused.
 */
#include "range.h"
#include "resize.h"

/* Keys are hashed together and then placed together, so that the CPU overlaps the hashes. */
#define GROUP_KEYS	48

static u32 least_size(const struct oah_table *t)
{
	return max(t->settings.min_slots, t->reserved_slots);
}

static u32 grow_mark(const struct oah_table *t)
{
	return max(oah_keys_at(OAH_LOAD_GROW, t->store->array.size), t->store->tight_keys);
}

static u32 shrink_mark(const struct oah_table *t)
{
	const u32 size = t->store->array.size;

	return size > least_size(t) ? DIV_ROUND_UP(size, 8 / OAH_LOAD_SHRINK) : 0;
}

/* Sets the room and the marks from the stores and the settings. */
void oah_resize_set_marks(struct oah_table *t)
{
	const u32 size = t->store->array.size, smaller = t->next ? t->next->array.size : size;

	t->room = t->settings.cap;
	t->grow_above = U32_MAX;
	t->shrink_below = 0;
	if (t->shape.mod_slots)
		return;
	t->room = min(t->room, oah_keys_at(OAH_LOAD_MOST, min(size, smaller)));
	if (t->next)
		return;
	t->grow_above = grow_mark(t);
	t->shrink_below = shrink_mark(t);

	/* The worker could not act on a mark that is passed. Do not wake it for every key. */
	if (t->refused_slots && t->count > t->grow_above)
		t->grow_above = U32_MAX;
	if (t->refused_slots && t->count < t->shrink_below)
		t->shrink_below = DIV_ROUND_UP(t->count, 2);
}

/* Call it when the stores or the settings have changed. */
void oah_resize_review(struct oah_table *t)
{
	t->stuck = false;
	t->refused_slots = 0;
	oah_resize_set_marks(t);
	if (t->next || oah_resize_wanted(t))
		oah_wake_worker(t, 0);
	else if (t->shape.expires || t->store->tight_keys)
		oah_wake_worker_within_a_second(t);
}

static u32 best_size(const struct oah_table *t)
{
	const u32 size = t->store->array.size;
	const bool needs_room = t->asked && t->count >= t->room && t->count < t->settings.cap;

	if (size < least_size(t))
		return least_size(t);
	if (t->count > grow_mark(t) || needs_room)
		return oah_store_size_for(t, t->count + 1, OAH_LOAD_GROW);
	if (t->count < shrink_mark(t))
		return max(oah_store_size_for(t, t->count, OAH_LOAD_HALF), least_size(t));
	return oah_store_is_worn(t->store) ? size : 0;
}

/* The size of the store that the worker should allocate, or 0 for none. */
u32 oah_resize_wanted(const struct oah_table *t)
{
	const u32 size = t->shape.mod_slots || t->next ? 0 : best_size(t);

	return size == t->refused_slots ? 0 : size;
}

/* Takes over the empty store @next, unless the table has outgrown it during its allocation. */
bool oah_resize_start(struct oah_table *t, struct oah_store *next)
{
	if (t->next || t->count > oah_keys_at(OAH_LOAD_MOST, next->array.size))
		return false;
	oah_journal_begin(&t->journal);
	oah_set_stores(t, t->store, next, 0);
	oah_journal_end_everywhere(&t->journal);
	oah_resize_review(t);
	return true;
}

/* A store of @size could not be allocated. */
void oah_resize_refused(struct oah_table *t, u32 size, int err)
{
	t->refusal = err;
	if (size == t->reserved_slots && size > t->settings.min_slots) {
		/* One caller's large plan must not fail the adds of others. */
		t->reserved_slots = 0;
	} else {
		t->refused_slots = size;
		t->refused_growths += size > t->store->array.size;
	}
	oah_resize_set_marks(t);
}

/* Takes the copies of range @r out of the next array. No other key has passed them yet. */
static void undo_range(struct oah_table *t, const struct oah_range *r)
{
	struct oah_array *next = &t->next->array;
	struct oah_walk w = oah_walk_hashes(next, t->layout, r->lo, r->hi);

	oah_journal_begin(&t->journal);
	/* Not oah_walk_next(), which would stop at the slots that this empties. */
	for (; w.p.ex <= w.last_home + next->max_ex; oah_probe_advance(next, t->layout, &w.p)) {
		if (!oah_slot_ex(w.p.slot) || oah_hash(t, oah_slot_key(w.p.slot)) < r->lo)
			continue;
		oah_slot_set_ex(w.p.slot, 0);
		--*oah_block_used(next, w.p.slot);
		next->used--;
	}
	oah_journal_end_everywhere(&t->journal);
}

/* Ends a change of the journal that may have written wherever the keys of @r go. */
static void end_change(struct oah_table *t, const struct oah_range *r)
{
	const struct oah_array *next = &t->next->array;
	const u32 homes = oah_array_home(next, r->hi - 1) - oah_array_home(next, r->lo) + 1;

	oah_journal_end(&t->journal, r->lo, homes + next->max_ex);
}

static __always_inline bool copy_key(struct oah_store *next, struct oah_layout l, u8 *slot,
				     u32 hash)
{
	struct oah_probe p = oah_probe_start(&next->array, l, hash);

	if (!oah_store_add(next, l, &p, oah_slot_key(slot)))
		return false;
	if (l.value_size)
		memcpy(oah_slot_value(l, p.slot), oah_slot_value(l, slot), l.value_size);
	if (l.expires)
		oah_store_set_deadline(next, l, p.slot, hash, oah_slot_deadline(l, slot));
	return true;
}

/* Returns how many expired keys it left behind, or -EOVERFLOW if crowded keys do not fit. */
static __always_inline int copy_range(struct oah_table *t, struct oah_layout l, struct oah_range r)
{
	struct oah_store *next = t->next;
	const siphash_key_t seed = t->seed;
	const u64 now = oah_now(l);
	u32 hashes[GROUP_KEYS] __uninitialized;
	u8 *slots[GROUP_KEYS] __uninitialized;
	u32 i, n, expired = 0;

	do {
		n = oah_walk_gather(r.array, l, &r.walk, slots, GROUP_KEYS);
		for (i = 0; i < n; i++)
			hashes[i] = oah_keyed_hash(&seed, oah_slot_key(slots[i]), l.key_size);

		oah_journal_begin(&t->journal);
		for (i = 0; i < n; i++) {
			if (!oah_range_has(&r, hashes[i]))
				continue;
			if (oah_slot_expired(l, slots[i], now))
				expired++;
			else if (!copy_key(next, l, slots[i], hashes[i]))
				break;
		}
		end_change(t, &r);
		if (i < n)
			return -EOVERFLOW;
	} while (n == GROUP_KEYS);
	return expired;
}

static void finish(struct oah_table *t)
{
	struct oah_store *old = t->store;

	oah_journal_begin(&t->journal);
	oah_set_stores(t, t->next, NULL, 0);
	oah_journal_end_everywhere(&t->journal);
	t->resizes += t->store->array.size != old->array.size;
	oah_store_free(t, old);
	oah_resize_review(t);
}

static void move_boundary(struct oah_table *t, const struct oah_range *r)
{
	u32 region = oah_array_home(r->array, r->lo) / OAH_REGION_SLOTS;

	oah_journal_begin(&t->journal);
	WRITE_ONCE(t->boundary, r->hi);
	end_change(t, r);

	/* The regions left behind hold only dead copies, which no sweep should visit. */
	for (; t->shape.expires && region < oah_array_home(r->array, r->hi) / OAH_REGION_SLOTS;
	     region++)
		oah_deadlines_set(&t->store->deadlines, region, OAH_NEVER);
}

/*
 * Moves the boundary over @slots slots of the current array. That fails only if
 * keys were picked for their close hashes. The table then works on in two stores.
 */
void oah_resize_advance(struct oah_table *t, u32 slots)
{
	const struct oah_range r = oah_range_start(t, t->boundary, OAH_HASH_END, slots);
	const struct oah_layout l = t->layout;
	int expired;

	if (!t->count) {
		finish(t);
		return;
	}
	if (oah_layout_is(l, OAH_SET8))
		expired = copy_range(t, OAH_SET8, r);
	else if (oah_layout_is(l, OAH_SET16))
		expired = copy_range(t, OAH_SET16, r);
	else
		expired = copy_range(t, l, r);

	if (expired < 0) {
		undo_range(t, &r);
		/* Trying again is costly, so that waits until a key has gone. */
		t->stuck = true;
		return;
	}
	t->count -= expired;
	t->expiries += expired;
	if (r.hi == OAH_HASH_END)
		finish(t);
	else
		move_boundary(t, &r);
}
