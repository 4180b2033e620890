// SPDX-License-Identifier: GPL-2.0
/*
 * Growing and shrinking. The next array is allocated outside the lock, then
 * filled one range at a time while the table stays in use.
 *
 * A resize aims at load 1/2, and starts above 3/4 or below 1/8. Adds go on up
 * to 7/8, which covers the time it takes and a refused allocation.
 */
#include "range.h"
#include "resize.h"
#include "storage.h"

static u32 most_keys(u32 slots)
{
	return (u64)slots * 7 / 8;
}

/* Called whenever the arrays change. */
void oah_resize_set_marks(struct oah_table *t)
{
	struct oah_contents *c = &t->c;
	u32 size = c->array.size;

	c->stuck = false;
	c->grow_above = U32_MAX;
	c->shrink_below = 0;
	if (t->shape.mod_slots) {
		c->room = c->cap;
	} else if (c->next.base) {
		c->room = min(c->cap, most_keys(min(size, c->next.size)));
	} else {
		c->room = min(c->cap, most_keys(size));
		c->grow_above = (u64)size * 3 / 4;
		if (size > c->min_slots)
			c->shrink_below = DIV_ROUND_UP(size, 8);
	}
}

/* The size to change to, or 0. */
static u32 wanted_size(const struct oah_table *t, bool need_room)
{
	const struct oah_contents *c = &t->c;

	if (c->count > c->grow_above || (need_room && c->count >= c->room && c->count < c->cap))
		return oah_slots_for(t->layout, min(c->count + 1, OAHASH_KEYS_MAX));
	if (c->count < c->shrink_below)
		return max(oah_slots_for(t->layout, c->count), c->min_slots);
	return 0;
}

static int start_resize(struct oah_table *t, u32 size, bool shrinks)
{
	struct oah_contents *c = &t->c;
	struct oah_array next = {};
	int err = oah_array_alloc(t, &next, size, shrinks);

	if (!oah_table_lock(t)) {
		oah_array_free(t, &next);
		return -EIDRM;
	}
	if (err && fatal_signal_pending(current)) {
		/* That ends an allocation too, and says nothing about memory. */
		err = -EINTR;
	} else if (err) {
		/* Asking again for every key would be slow, and as vain. */
		if (shrinks)
			c->shrink_below = min(c->shrink_below, c->count / 2 + 1);
		else
			c->grow_above = c->room;
	} else if (c->count <= most_keys(size)) {
		/* Otherwise the table has filled up again meanwhile. */
		swap(c->next, next);
		oah_resize_set_marks(t);
	}
	oah_table_unlock(t);
	oah_array_free(t, &next);
	return err;
}

/* Takes the copies of range @r out of the next array. No other key has passed them yet. */
static void undo_range(struct oah_table *t, const struct oah_range *r)
{
	struct oah_array *next = &t->c.next;
	struct oah_walk w = oah_walk_start(next, t->layout, r->lo, r->hi - 1);

	/* Not oah_walk_next(), which would stop at the slots that this empties. */
	for (; w.p.ex <= w.last_home + next->max_ex; oah_probe_advance(next, t->layout, &w.p)) {
		if (!oah_slot_ex(w.p.slot) || oah_hash(t, oah_slot_key(w.p.slot)) < r->lo)
			continue;
		oah_slot_set_ex(w.p.slot, 0);
		--*oah_block_used(next, w.p.slot);
		next->used--;
	}
}

/*
 * Moves the boundary over one range. That fails only if keys were picked for
 * their close hashes. The table then works on in two arrays until they go.
 */
static __always_inline int copy_range(struct oah_table *t, struct oah_layout l)
{
	struct oah_contents *c = &t->c;
	struct oah_range r = oah_range_start(t, c->boundary, OAH_HASH_END);
	u64 now = oah_now(l);
	u32 expired = 0;
	u8 *slot;

	while ((slot = oah_range_next(t, &r))) {
		const u8 *key = oah_slot_key(slot);
		struct oah_probe p;

		if (oah_slot_expired(l, slot, now)) {
			expired++;
			continue;
		}
		p = oah_probe_start(&c->next, l, oah_keyed_hash(&c->seed, key, l.key_size));
		if (!oah_array_add(&c->next, l, &p, key)) {
			undo_range(t, &r);
			return -EOVERFLOW;
		}
		memcpy(oah_slot_value(l, p.slot), oah_slot_value(l, slot),
		       l.slot_size - OAH_EX_SIZE - l.key_size);
	}
	c->count -= expired;
	c->boundary = r.hi;
	return 0;
}

/* Copies one range. After the last, hands the old array over in @old. */
static int advance_resize(struct oah_table *t, struct oah_array *old)
{
	struct oah_contents *c = &t->c;
	const struct oah_layout l = t->layout;
	int err = oah_layout_is_set8(l) ? copy_range(t, OAH_SET8) : copy_range(t, l);

	/* Trying again is costly, so that waits until a key has gone. */
	c->stuck = err;
	if (c->boundary == OAH_HASH_END) {
		*old = c->array;
		c->array = c->next;
		c->next = (struct oah_array) {};
		c->boundary = 0;
		c->resizes++;
		oah_resize_set_marks(t);
	}
	return err;
}

/**
 * oah_resize() - finish any resize, and go on until the size suits the keys
 * @t: the table
 * @need_room: an add is waiting, so try to grow even if that failed before
 *
 * Context: The caller holds the upkeep mutex.
 * Return: 0 or an error, after which the table is whole and usable.
 */
int oah_resize(struct oah_table *t, bool need_room)
{
	struct oah_contents *c = &t->c;
	int err;

	lockdep_assert_held(&t->upkeep);
	do {
		if (!oah_table_lock(t))
			return -EIDRM;
		if (c->next.base) {
			struct oah_array old = {};

			err = c->stuck ? -EOVERFLOW : advance_resize(t, &old);
			oah_table_unlock(t);
			oah_array_free(t, &old);
		} else {
			u32 size = wanted_size(t, need_room);
			bool shrinks = size < c->array.size;

			oah_table_unlock(t);
			if (!size)
				return 0;
			err = start_resize(t, size, shrinks);
		}
		err = err ?: oah_yield();
	} while (!err);
	return err;
}
