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
#include "sizing.h"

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
			       oah_store_is_worn(t->store));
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
	return oah_store_is_worn(t->store) ? a->size : 0;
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
