/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The slot array: linear probing with deletion by backward shift, after
 * M. A. Kolosovskiy, "Simple implementation of deletion from open-address hash
 * table". It knows nothing of locks, allocation or user memory.
 *
 * home		the slot where the probes for a key start
 * ex		0 in an empty slot, else 1 + the distance from its key's home
 * cluster	a run of occupied slots
 * block	the slots that start in one aligned stretch of the array's bytes
 *
 * No slot between a key's home and the key is empty. The array always has an
 * empty slot, so every loop here ends. A limit can keep a slot empty in every
 * block too, and then no choice of keys makes a cluster longer than three blocks.
 */
#ifndef OAH_ARRAY_H
#define OAH_ARRAY_H

#include "slot.h"

struct oah_array {
	u8 *base;
	u8 *end;
	u32 size;
	u32 max_ex;	/* no key has a larger ex, so no search need go further */
	u32 block_shift;
	u32 block_limit;
	u32 block_mark;
	bool crowded;	/* an add has filled a block beyond the mark */
	u16 *block_used;
	/* Every add writes this, and no lookup reads it. */
	u32 used ____cacheline_aligned_in_smp;
};

static __always_inline u16 *oah_block_used(const struct oah_array *a, const u8 *slot)
{
	return &a->block_used[(size_t)(slot - a->base) >> a->block_shift];
}

/* A place in a probe sequence, and the ex that a key stored there has. */
struct oah_probe {
	u8 *slot;
	u32 ex;
};

static __always_inline void oah_probe_advance(const struct oah_array *a, struct oah_layout l,
					      struct oah_probe *p)
{
	p->ex++;
	p->slot += l.slot_size;
	if (unlikely(p->slot == a->end))
		p->slot = a->base;
}

/* Moves @p from the home of @key to the key, or to where the search ends. */
static __always_inline bool oah_array_lookup(const struct oah_array *a, struct oah_layout l,
					     struct oah_probe *p, const u8 *key)
{
	for (; oah_slot_ex(p->slot) && p->ex <= a->max_ex; oah_probe_advance(a, l, p))
		if (oah_slot_has_key(l, p->slot, key, p->ex))
			return true;
	return false;
}

/*
 * Stores the absent @key in the first empty slot from @p on, and leaves @p
 * there. Refuses to take a last empty slot, or to let ex wrap.
 */
static __always_inline bool oah_array_add(struct oah_array *a, struct oah_layout l,
					  struct oah_probe *p, const u8 *key)
{
	u16 *block_used;

	while (oah_slot_ex(p->slot) && p->ex <= OAH_EX_MAX)
		oah_probe_advance(a, l, p);
	block_used = oah_block_used(a, p->slot);
	if (unlikely(*block_used >= a->block_mark)) {
		a->crowded = true;
		if (*block_used == a->block_limit)
			return false;
	}
	if (unlikely(p->ex > OAH_EX_MAX || a->used == a->size - 1))
		return false;

	++*block_used;
	oah_slot_set_ex(p->slot, p->ex);
	memcpy(oah_slot_key(p->slot), key, l.key_size);
	if (unlikely(p->ex > a->max_ex))
		a->max_ex = p->ex;
	a->used++;
	return true;
}

/*
 * Closes the gap at @hole: each later key of the cluster that passed the hole
 * on the way from its home moves into it, and leaves the next hole behind.
 * Returns the number of slots visited.
 */
static __always_inline u32 oah_array_compress(struct oah_array *a, struct oah_layout l, u8 *hole)
{
	/* Counting from 0, the probe number is the distance from the hole. */
	struct oah_probe p = { .slot = hole };
	u32 visited = 0;

	for (;;) {
		u32 ex;

		oah_probe_advance(a, l, &p);
		ex = oah_slot_ex(p.slot);
		if (!ex || p.ex >= a->max_ex)
			break;
		if (ex > p.ex) {
			memcpy(hole, p.slot, l.slot_size);
			oah_slot_set_ex(hole, ex - p.ex);
			hole = p.slot;
			oah_slot_set_ex(hole, 0);
			visited += p.ex;
			p.ex = 0;
		}
	}
	--*oah_block_used(a, hole);
	/* A reader may have the array mapped, and must find no trace of a key that has gone. */
	memset(hole, 0, l.slot_size);
	return visited + p.ex;
}

static __always_inline u32 oah_array_remove(struct oah_array *a, struct oah_layout l, u8 *slot)
{
	oah_slot_set_ex(slot, 0);
	a->used--;
	return oah_array_compress(a, l, slot);
}

static __always_inline u8 *oah_array_slot(const struct oah_array *a, struct oah_layout l, u32 index)
{
	return a->base + (size_t)index * l.slot_size;
}

/* The home rises with the hash, whatever the size. Range walks rest on this. */
static __always_inline u32 oah_array_home(const struct oah_array *a, u32 hash)
{
	return (u64)hash * a->size >> 32;
}

static __always_inline struct oah_probe oah_probe_start(const struct oah_array *a,
							struct oah_layout l, u32 hash)
{
	return (struct oah_probe) { oah_array_slot(a, l, oah_array_home(a, hash)), 1 };
}

/*
 * Makes an empty array of the zeroed memory at @base and @block_used. A block has
 * 2^@block_shift bytes. It counts as crowded from @mark eighths of its limit on, or
 * never if @mark is 0. Then it also has no limit.
 */
static inline void oah_array_init(struct oah_array *a, struct oah_layout l, u8 *base, u32 size,
				  u16 *block_used, u32 block_shift, u32 mark)
{
	const u32 limit = (1U << block_shift) / l.slot_size - 1;

	*a = (struct oah_array) {
		.base = base,
		.end = base + (size_t)size * l.slot_size,
		.size = size,
		.block_shift = block_shift,
		.block_limit = limit,
		.block_mark = mark ? limit * mark / 8 : U32_MAX,
		.block_used = block_used,
	};
}

/* For a caller that has found no block to be crowded any more. */
static inline void oah_array_forget_crowding(struct oah_array *a)
{
	a->crowded = false;
}

/*
 * A walk visits once each key whose home lies in a range. It follows the probe
 * sequence of the first home. So p.ex - ex is a key's home, counted from the
 * first home, even where the walk has wrapped round the end of the array.
 */
struct oah_walk {
	struct oah_probe p;
	u32 last_home;
	bool stay;	/* p is on a slot that has not been looked at */
};

static inline struct oah_walk oah_walk_start(const struct oah_array *a, struct oah_layout l,
					     u32 first_home, u32 last_home)
{
	return (struct oah_walk) {
		.p = { oah_array_slot(a, l, first_home), 1 },
		.last_home = last_home - first_home,
		.stay = true,
	};
}

static __always_inline u8 *oah_walk_next(const struct oah_array *a, struct oah_layout l,
					 struct oah_walk *w)
{
	if (!w->stay)
		oah_probe_advance(a, l, &w->p);
	w->stay = false;

	for (; w->p.ex <= w->last_home + a->max_ex; oah_probe_advance(a, l, &w->p)) {
		u32 ex = oah_slot_ex(w->p.slot);

		if (!ex && w->p.ex > w->last_home)
			break;
		if (ex && ex <= w->p.ex && w->p.ex - ex <= w->last_home)
			return w->p.slot;
	}
	return NULL;
}

/*
 * Stores the walk's next slots, up to @count, and returns how many. It decides
 * without branches which slots count, as a CPU cannot predict that.
 */
static __always_inline u32 oah_walk_gather(const struct oah_array *a, struct oah_layout l,
					   struct oah_walk *w, u8 **slots, u32 count)
{
	const u32 last_home = w->stay ? w->last_home : 0;
	struct oah_probe p = w->p;
	size_t n = 0;

	/* Up to the last home the walk cannot wrap. Skip empty slots and earlier homes' keys. */
	for (; n < count && p.ex <= last_home; p.ex++, p.slot += l.slot_size) {
		slots[n] = p.slot;
		n += oah_slot_ex(p.slot) - 1 < p.ex;
	}
	w->p = p;
	while (n < count && (slots[n] = oah_walk_next(a, l, w)))
		n++;
	return n;
}

/* Is the current key's home the first or the last of the range? */
static inline bool oah_walk_on_edge(const struct oah_walk *w)
{
	u32 home = w->p.ex - oah_slot_ex(w->p.slot);

	return home == 0 || home == w->last_home;
}

/* Call this after removing the current key: a later key may have shifted into its slot. */
static inline void oah_walk_stay(struct oah_walk *w)
{
	w->stay = true;
}

#endif
