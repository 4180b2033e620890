// SPDX-License-Identifier: GPL-2.0
/* What a table tells of itself. Answers that take several holds are not snapshots. */
#include "inspect.h"
#include "range.h"
#include "settings.h"
#include "sizing.h"
#include "table.h"

u64 oah_table_clock(void)
{
	return oah_clock_ms();
}

int oah_table_params(struct oah_table *t, struct oahash_params *params)
{
	if (!oah_table_lock(t))
		return -EIDRM;
	*params = oah_settings_describe(t);
	oah_table_unlock(t);
	return 0;
}

/* Fills in the settings and the sizes in @info. With @sweep, expired keys are not counted. */
int oah_table_info(struct oah_table *t, struct oahash_info *info, bool sweep)
{
	const int err = sweep ? oah_table_sweep(t) : 0;

	if (err)
		return err;
	if (!oah_table_lock(t))
		return -EIDRM;
	info->params = oah_settings_describe(t);
	info->keys = t->count;
	info->slots = (t->next ?: t->store)->array.size;
	info->bytes = oah_stores_cost(t) +
		      (t->shape.mappable ? 2 * PAGE_SIZE : roundup_pow_of_two(sizeof(*t)));
	info->resizes = t->resize.done;
	info->flags = t->next || oah_sizing_is_due(t) ? OAHASH_INFO_RESIZING : 0;
	oah_table_unlock(t);
	return 0;
}

int oah_table_counters(struct oah_table *t, struct oahash_counters *counters)
{
	int cpu;

	if (!oah_table_lock(t))
		return -EIDRM;
	*counters = (struct oahash_counters) { .evictions = t->evictions, .expiries = t->expiries };
	oah_table_unlock(t);

	for_each_possible_cpu(cpu) {
		/* That CPU may be counting. A figure that is a moment old will do. */
		const struct oah_cpu_counts counts = data_race(*per_cpu_ptr(t->counts, cpu));

		counters->lookups += counts.lookups[0] + counts.lookups[1];
		counters->hits += counts.lookups[1];
		counters->adds += counts.adds;
		counters->removes += counts.removes;
		counters->refusals += counts.refusals;
		counters->repeats += counts.repeats;
		counters->puts += counts.puts;
		counters->increments += counts.increments;
	}
	return 0;
}

/* Returns where the range ended. */
static u64 count_probes(struct oah_table *t, u64 lo, struct oahash_probes *probes)
{
	struct oah_range r = oah_range_start(t, lo, OAH_HASH_END, OAH_HOLD_SLOTS);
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
		if (!oah_table_lock(t))
			return -EIDRM;
		lo = count_probes(t, lo, probes);
		oah_table_unlock(t);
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

		if (!oah_table_lock(t))
			return -EIDRM;
		for (; index < end && filled < count; index++) {
			u8 *slot = oah_array_slot(&t->store->array, t->layout,
						  oah_mod_position(t, index));

			if (oah_slot_ex(slot))
				out[filled++] = (struct oahash_slot) {
					.key = get_unaligned((s64 *)oah_slot_key(slot)),
					.index = index,
					.ex = oah_slot_ex(slot),
				};
		}
		oah_table_unlock(t);
		err = oah_yield();
	}
	return err ?: (int)filled;
}
