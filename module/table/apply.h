/* SPDX-License-Identifier: GPL-2.0 */
/* What an operation does to one key, within a hold. It is inlined into change.c's loop. */
#ifndef OAH_APPLY_H
#define OAH_APPLY_H

#include "request.h"
#include "resize.h"

/* What became of a key. After any but the first two, nothing has changed. */
enum oah_outcome {
	OAH_RESULT_0,
	OAH_RESULT_1,
	OAH_TRY_AGAIN,	/* at once, or in the next hold */
	OAH_NO_ROOM,	/* the table may not take another key as things are */
	OAH_CROWDED,	/* the part of the array where the key belongs is full */
	OAH_MUST_WAIT,	/* only the worker can make room */
	OAH_FULL,	/* nothing can make room */
	OAH_INVALID,
};

struct oah_hold {
	u64 now;
	u32 visited;
	u32 added;
	u32 removed;
};

static __always_inline u64 new_deadline(const struct oah_table *t, const struct oah_hold *h,
					const struct oah_request *r)
{
	const u64 ttl_ms = r->ttl_ms ?: t->settings.ttl_ms;

	return ttl_ms == OAHASH_TTL_FOREVER ? OAH_NEVER : h->now + ttl_ms;
}

/* Tells the caller of the key in @slot, or with NULL that there is none. */
static __always_inline void report(const struct oah_hold *h, struct oah_layout l,
				   const struct oah_request *r, u8 *slot)
{
	if (l.value_size && r->value && slot)
		memcpy(r->value, oah_slot_value(l, slot), l.value_size);
	else if (l.value_size && r->value)
		memset(r->value, 0, l.value_size);
	if (r->ttl_left)
		*r->ttl_left = slot ? oah_ttl_left(oah_slot_deadline(l, slot), h->now) : 0;
}

static __always_inline bool renews(struct oah_layout l, enum oah_op op, const struct oah_request *r)
{
	return l.expires && op != OAH_INCR && op != OAH_TALLY && !(r->flags & OAHASH_KEEP_TTL);
}

/* A put, an increment or a renewal of a key that is present. */
static __always_inline void update(struct oah_table *t, const struct oah_hold *h,
				   struct oah_layout l, enum oah_op op, const struct oah_request *r,
				   u8 *slot, u32 hash)
{
	u8 *held = oah_slot_value(l, slot);
	u64 deadline;

	if (op == OAH_INCR || op == OAH_TALLY)
		put_unaligned(oah_word(held) + oah_word(r->value), (u64 *)held);
	else if (op == OAH_PUT && l.value_size)
		memcpy(held, r->value, l.value_size);
	if (!renews(l, op, r))
		return;
	deadline = new_deadline(t, h, r);
	if ((op == OAH_PUT && !r->flags) || deadline > oah_slot_deadline(l, slot))
		oah_store_set_deadline(oah_store_for(t, hash), l, slot, hash, deadline);
}

/*
 * A lookup reads the clock for itself, and may have seen the key expire since this
 * hold read it. Such a key must not be renewed as if it had been there throughout.
 * Call this within the change, so that any lookup from now on notices the renewal.
 */
static __always_inline bool has_expired_meanwhile(struct oah_hold *h, u64 deadline)
{
	/* The journal's count must be visible before the clock is read. */
	smp_mb();
	h->now = oah_clock_ms();
	return deadline < h->now;
}

/* Gives a key that was absent its value and its deadline. */
static __always_inline void fill(struct oah_table *t, const struct oah_hold *h,
				 struct oah_layout l, const struct oah_request *r, u8 *slot,
				 u32 hash)
{
	if (l.value_size && r->value)
		memcpy(oah_slot_value(l, slot), r->value, l.value_size);
	else if (l.value_size)
		memset(oah_slot_value(l, slot), 0, l.value_size);
	if (l.expires)
		oah_store_set_deadline(oah_store_for(t, hash), l, slot, hash,
				       new_deadline(t, h, r));
	if (r->ttl_left)
		*r->ttl_left = oah_ttl_left(oah_slot_deadline(l, slot), h->now);
}

static __always_inline enum oah_outcome oah_apply(struct oah_table *t, struct oah_hold *h,
						  struct oah_layout l, enum oah_op op,
						  const struct oah_request *r, u32 hash)
{
	struct oah_store *store = oah_store_for(t, hash);
	struct oah_probe p = oah_probe_start(&store->array, l, hash);
	const bool stored = oah_array_lookup(&store->array, l, &p, r->key);
	const bool present = stored && !oah_slot_expired(l, p.slot, h->now);
	bool placed;

	h->visited += p.ex;
	if (l.key_size == sizeof(struct oahash_net) && t->shape.networks &&
	    !oah_net_is_valid(r->key))
		return OAH_INVALID;
	if (!present && (op == OAH_REMOVE || op == OAH_TALLY || r->expected)) {
		report(h, l, r, NULL);
		return OAH_RESULT_0;
	}
	if (present && (op == OAH_ADD || (r->expected && memcmp(oah_slot_value(l, p.slot),
								r->expected, l.value_size)))) {
		report(h, l, r, p.slot);
		return OAH_RESULT_0;
	}

	if (op == OAH_REMOVE) {
		u32 shifted;

		report(h, l, r, p.slot);
		oah_journal_begin(&t->window.journal);
		shifted = oah_array_remove(&store->array, l, p.slot);
		oah_journal_end(&t->window.journal, hash, p.ex + shifted);
		h->visited += shifted;
		h->removed++;
		t->count--;
		return OAH_RESULT_1;
	}
	if (present) {
		bool late;

		oah_journal_begin(&t->window.journal);
		late = renews(l, op, r) && has_expired_meanwhile(h, oah_slot_deadline(l, p.slot));
		if (likely(!late))
			update(t, h, l, op, r, p.slot, hash);
		oah_journal_end(&t->window.journal, hash, p.ex);
		if (unlikely(late))
			return OAH_TRY_AGAIN;
		report(h, l, r, p.slot);
		return r->expected ? OAH_RESULT_1 : OAH_RESULT_0;
	}

	if (!stored && !oah_resize_admits_key(t))
		return OAH_NO_ROOM;
	oah_journal_begin(&t->window.journal);
	/* A key that has expired comes back in the slot that it still has. */
	placed = stored || oah_store_add(store, l, &p, r->key);
	if (likely(placed))
		fill(t, h, l, r, p.slot, hash);
	oah_journal_end(&t->window.journal, hash, p.ex);
	if (unlikely(!placed))
		return OAH_CROWDED;
	if (stored)
		t->expiries++;
	else
		t->count++;
	h->added++;
	return OAH_RESULT_1;
}

#endif
