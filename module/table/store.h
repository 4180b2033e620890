/* SPDX-License-Identifier: GPL-2.0 */
/* A store: its sizes, its memory, and keeping its indexes up to date. */
#ifndef OAH_STORE_H
#define OAH_STORE_H

#include "account.h"
#include "state.h"

/* Loads, in eighths. */
#define OAH_LOAD_SHRINK	1
#define OAH_LOAD_HALF	4
#define OAH_LOAD_PEAK	5
#define OAH_LOAD_GROW	6
#define OAH_LOAD_MOST	7

static inline u32 oah_keys_at(u32 load, u32 slots)
{
	return (u64)slots * load / 8;
}

u32 oah_store_size_for_hint(const struct oah_table *t, u32 keys);
u32 oah_store_size_for(const struct oah_table *t, u32 keys, u32 load);
u32 oah_store_largest(const struct oah_table *t);
u32 oah_store_peak(const struct oah_store *store);
u64 oah_store_cost(const struct oah_table *t, u32 size);
u64 oah_stores_cost(const struct oah_table *t);
struct oah_store *oah_store_alloc(const struct oah_table *t, u32 size, enum oah_need need);
void oah_store_free(const struct oah_table *t, struct oah_store *store);

static __always_inline void oah_store_set_deadline(struct oah_store *store, struct oah_layout l,
						   u8 *slot, u32 hash, u64 deadline)
{
	oah_slot_set_deadline(l, slot, deadline);
	oah_deadlines_note(&store->deadlines, oah_array_home(&store->array, hash), deadline);
}

/* As oah_array_add(). The caller fills in the value and the deadline. */
static __always_inline bool oah_store_add(struct oah_store *store, struct oah_layout l,
					  struct oah_probe *p, const u8 *key)
{
	if (unlikely(!oah_array_add(&store->array, l, p, key)))
		return false;
	if (l.key_size == sizeof(struct oahash_net) && store->prefixes.filter) {
		oah_prefixes_note(&store->prefixes, key);
		store->networks_noted += store->networks_noted < U32_MAX;
	}
	return true;
}

/* Has the filter of prefixes taken in so many keys, most gone by now, that it rules out little? */
static inline bool oah_store_is_worn(const struct oah_store *store)
{
	return store->networks_noted / 5 > store->array.size / 4;
}

#endif
