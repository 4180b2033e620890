// SPDX-License-Identifier: GPL-2.0
/*
 * Every operation treats an expired key as absent already, so a sweep changes
 * only the count and the space. A sweep takes one region and ends within its
 * hold. So any caller can sweep, and nobody waits for another's sweep.
 */
#include "expiry.h"
#include "hash.h"
#include "resize.h"
#include "table.h"

/*
 * New keys fall evenly, so the space that sweeps free must too, or the parts that
 * are swept last overflow. Even a random order is too uneven. Strides of the
 * golden ratio reach every stretch of the table equally often.
 */
#define SWEEP_STRIDE	0x9e3779b9U

/* A region near @hash with a bound of @latest or earlier. The table must have one. */
struct oah_region oah_region_find(const struct oah_table *t, u64 latest, u32 hash)
{
	struct oah_store *store = oah_store_for(t, hash);
	const struct oah_array *a;
	u32 number, first;

	if (oah_deadlines_earliest(&store->deadlines) > latest)
		store = store == t->next ? t->store : t->next;
	a = &store->array;
	number = oah_deadlines_find(&store->deadlines, latest, oah_array_home(a, hash));
	first = number * OAH_REGION_SLOTS;
	return (struct oah_region) {
		.store = store,
		.number = number,
		.hash = div_u64(((u64)first << 32) + a->size - 1, a->size),
		.walk = oah_walk_start(a, t->layout, first,
				       min(first + OAH_REGION_SLOTS, a->size) - 1),
	};
}

/*
 * Removes a key that nobody asked to remove, and counts it in @counter. @p is
 * its place in the probe sequence of @hash. Returns the slots that this visited.
 */
u32 oah_drop_key(struct oah_table *t, struct oah_store *store, u32 hash, struct oah_probe p,
		 u64 *counter)
{
	const bool is_dead_copy = t->next && store == t->store &&
				  oah_hash(t, oah_slot_key(p.slot)) < t->boundary;
	u32 visited;

	oah_journal_begin(&t->window.journal);
	visited = oah_array_remove(&store->array, t->layout, p.slot);
	oah_journal_end(&t->window.journal, hash, p.ex + visited);
	if (!is_dead_copy) {
		t->count--;
		++*counter;
		oah_resize_unstick(t);
	}
	return visited;
}

/* Sweeps one region in which a key may have expired. Returns the slots visited. */
u32 oah_expiry_sweep_region(struct oah_table *t, u64 now)
{
	struct oah_region r = oah_region_find(t, now - 1, t->next_sweep);
	const struct oah_layout l = oah_layout(t->layout.key_size, t->layout.value_size, true);
	u64 earliest = OAH_NEVER;
	u32 shifted = 0;
	u8 *slot;

	while ((slot = oah_walk_next(&r.store->array, l, &r.walk))) {
		const u64 deadline = oah_slot_deadline(l, slot);

		if (deadline >= now) {
			earliest = min(earliest, deadline);
			continue;
		}
		shifted += oah_drop_key(t, r.store, r.hash, r.walk.p, &t->expiries);
		oah_walk_stay(&r.walk);
		/* The region stays due, and the next sweep comes back to it. */
		if (shifted >= OAH_HOLD_SLOTS)
			return r.walk.p.ex + shifted;
	}
	oah_deadlines_set(&r.store->deadlines, r.number, earliest);
	t->next_sweep += SWEEP_STRIDE;
	return r.walk.p.ex + shifted;
}

/* One hold's worth of sweeps. */
void oah_expiry_sweep_some(struct oah_table *t, u64 now)
{
	u32 visited = 0;

	while (visited < OAH_HOLD_SLOTS && oah_expiry_earliest(t) < now)
		visited += oah_expiry_sweep_region(t, now);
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
