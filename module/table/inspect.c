// SPDX-License-Identifier: GPL-2.0
/* Views of how the keys lie in the array. Neither is a snapshot. */
#include "inspect.h"
#include "range.h"

/* Returns where the range ended. */
static u64 count_probes(struct oah_table *t, u64 lo, struct oahash_probes *probes)
{
	struct oah_range r = oah_range_start(t, lo, OAH_HASH_END);
	u64 now = oah_now(t->layout);
	u8 *slot;

	while ((slot = oah_range_next(t, &r))) {
		u32 ex = oah_slot_ex(slot);

		if (oah_slot_expired(t->layout, slot, now))
			continue;
		probes->keys[min_t(u32, ex, OAHASH_PROBE_BINS) - 1]++;
		probes->total += ex;
		probes->longest = max_t(u64, probes->longest, ex);
	}
	return r.hi;
}

int oah_table_probes(struct oah_table *t, struct oahash_probes *probes)
{
	u64 lo = 0;
	int err = 0;

	memset(probes, 0, sizeof(*probes));
	while (!err && lo < OAH_HASH_END) {
		if (!oah_table_lock_to_read(t))
			return -EIDRM;
		lo = count_probes(t, lo, probes);
		oah_table_unlock_read(t);
		err = oah_yield();
	}
	return err;
}

/* Stores the next @count occupied slots of a mod table, and returns how many there were. */
int oah_table_slots(struct oah_table *t, u32 index, struct oahash_slot *out, u32 count)
{
	const u32 size = t->shape.mod_slots;
	u32 filled = 0;
	int err = 0;

	if (!size)
		return -EOPNOTSUPP;

	while (!err && index < size && filled < count) {
		u32 end = min(size, index + OAH_HOLD_SLOTS);

		if (!oah_table_lock_to_read(t))
			return -EIDRM;
		for (; index < end && filled < count; index++) {
			u8 *slot = oah_array_slot(&t->c.array, t->layout,
						  oah_mod_position(t, index));

			if (oah_slot_ex(slot))
				out[filled++] = (struct oahash_slot) {
					.key = get_unaligned((s64 *)oah_slot_key(slot)),
					.index = index,
					.ex = oah_slot_ex(slot),
				};
		}
		oah_table_unlock_read(t);
		err = oah_yield();
	}
	return err ?: (int)filled;
}
