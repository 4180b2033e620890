// SPDX-License-Identifier: GPL-2.0
/*
 * The victim must not depend on where keys lie. Taking, say, the first key after
 * the new key's home would favour keys that lie alone, and clusters would grow.
 */
#include "evict.h"
#include "expiry.h"

static u32 draw(struct oah_table *t)
{
	t->draws = t->draws * 6364136223846793005ULL + 1442695040888963407ULL;
	return t->draws >> 32;
}

/* A slot is drawn, and its key goes if it has one. So every key has the same chance. */
static u32 evict_at_random(struct oah_table *t)
{
	const u32 hash = draw(t);
	struct oah_store *store = oah_store_for(t, hash);
	const struct oah_probe p = oah_probe_start(&store->array, t->layout, hash);

	/* A drawn slot is not in the cache, so it counts for several visits. */
	return 8 + (oah_slot_ex(p.slot) ? oah_drop_key(t, store, hash, p, &t->evictions) : 0);
}

/*
 * Drops the key with the soonest deadline in the region with the earliest bound.
 * Removes and renewals leave bounds too early, so another region may have a much
 * sooner key. Then this only corrects the bound. A life within an eighth of the
 * shortest is soon enough, or each eviction among renewed keys would visit them all.
 */
static u32 evict_soonest(struct oah_table *t, u32 hash, u64 now)
{
	struct oah_region r = oah_region_find(t, oah_expiry_earliest(t), hash);
	u64 soonest = OAH_NEVER, second = OAH_NEVER, earliest;
	struct oah_probe victim = {};
	u8 *slot;

	while ((slot = oah_walk_next(&r.store->array, t->layout, &r.walk))) {
		const u64 deadline = oah_slot_deadline(t->layout, slot);

		second = min(second, max(deadline, soonest));
		if (deadline < soonest) {
			soonest = deadline;
			victim = r.walk.p;
		}
	}
	oah_deadlines_set(&r.store->deadlines, r.number, soonest);
	earliest = max(oah_expiry_earliest(t), now);
	if (!victim.slot || soonest > earliest + (earliest - now) / 8)
		return r.walk.p.ex;
	oah_deadlines_set(&r.store->deadlines, r.number, second);
	return r.walk.p.ex + oah_drop_key(t, r.store, r.hash, victim, &t->evictions);
}

/* A key that lives forever goes only when no other key has a deadline. */
u32 oah_evict(struct oah_table *t, u32 hash, u64 now)
{
	if (oah_expiry_earliest(t) == OAH_NEVER)
		return evict_at_random(t);
	return evict_soonest(t, hash, now);
}
