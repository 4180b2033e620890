/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Looking for a key without the lock, under oah_read_lock().
 *
 * Writers may tear any slot that this reads. But RCU keeps the store, whose
 * bounds never change, and max_ex ends every search. So the worst is a wrong
 * result, and the journal tells when to drop one.
 */
#ifndef OAH_PROBE_H
#define OAH_PROBE_H

#include "hash.h"

/* Fills in the outputs of @r from @slot. Returns false if the key has expired. */
static __always_inline bool oah_read_slot(struct oah_layout l, u8 *slot,
					  const struct oah_request *r, u64 *now)
{
	const u64 deadline = oah_slot_deadline(l, slot);

	/* The clock is dear, and most packets miss. So it is read only when it matters. */
	if (deadline != OAH_NEVER && !*now)
		*now = oah_clock_ms();
	if (deadline < *now)
		return false;
	if (l.value_size && r->value)
		memcpy(r->value, oah_slot_value(l, slot), l.value_size);
	if (r->ttl_left)
		*r->ttl_left = oah_ttl_left(deadline, *now);
	return true;
}

/* Fills in the outputs of @r for a key that is absent. */
static __always_inline void oah_read_nothing(struct oah_layout l, const struct oah_request *r)
{
	if (l.value_size && r->value)
		memset(r->value, 0, l.value_size);
	if (r->ttl_left)
		*r->ttl_left = 0;
}

/*
 * Returns 1 if @key was present at @since, a time of the journal, and 0 if not.
 * Returns -EAGAIN if a change has come too near to tell, or -EIDRM.
 * @now is the time that deadlines are judged by, or 0 until the clock has been read.
 */
static __always_inline int oah_probe_hash(struct oah_layout l, const struct oah_table *t, u32 since,
					  const u8 *key, u32 hash, const struct oah_request *r,
					  u64 *now)
{
	const struct oah_store *store = oah_store_for(t, hash);
	struct oah_probe p;
	bool found;

	if (unlikely(!store))
		return -EIDRM;
	p = oah_probe_start(&store->array, l, hash);
	found = oah_array_lookup(&store->array, l, &p, key) && oah_read_slot(l, p.slot, r, now);
	if (unlikely(oah_journal_moved(&t->window.journal, since)) &&
	    oah_journal_touches(&t->window.journal, since, hash, p.ex, store->slot_width))
		return -EAGAIN;
	return found;
}

static __always_inline int oah_probe_key(struct oah_layout l, const struct oah_table *t, u32 since,
					 const u8 *key, const struct oah_request *r, u64 *now)
{
	const u32 hash = oah_hash_with(t, &t->seed, key, l.key_size);

	return oah_probe_hash(l, t, since, key, hash, r, now);
}

#endif
