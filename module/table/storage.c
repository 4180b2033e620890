// SPDX-License-Identifier: GPL-2.0
/* The memory of a slot array: the slots, and behind them a counter for each block. */
#include <linux/log2.h>

#include "account.h"
#include "storage.h"

static u32 block_shift(struct oah_layout l)
{
	return order_base_2(OAH_BLOCK_SLOTS * l.slot_size);
}

/* No less than the counters take, with the byte that may align them. */
static u64 counter_bytes(struct oah_layout l, u64 slot_bytes)
{
	return ((slot_bytes >> block_shift(l)) + 1) * sizeof(u16) + 1;
}

static u64 array_bytes(struct oah_layout l, u32 size)
{
	u64 slot_bytes = (u64)size * l.slot_size;

	return slot_bytes + counter_bytes(l, slot_bytes);
}

/* The size for a load of 1/2, or a little less if that saves a huge page. */
u32 oah_slots_for(struct oah_layout l, u32 keys)
{
	u32 size = max(2 * keys, OAH_MIN_SLOTS);
	u64 bytes = array_bytes(l, size), trimmed = oah_account_trim(bytes);

	return trimmed == bytes ? size : div_u64(trimmed - counter_bytes(l, trimmed), l.slot_size);
}

/* An array that @replaces_more memory than it takes is exempt from the user's limit. */
int oah_array_alloc(const struct oah_table *t, struct oah_array *a, u32 size, bool replaces_more)
{
	const struct oah_layout l = t->layout;
	u8 *base = oah_account_alloc(t->account, array_bytes(l, size), replaces_more);
	size_t slot_bytes = (size_t)size * l.slot_size;

	if (IS_ERR(base))
		return PTR_ERR(base);
	*a = (struct oah_array) {
		.base = base,
		.end = base + slot_bytes,
		.size = size,
		.block_shift = block_shift(l),
		.block_limit = (1U << block_shift(l)) / l.slot_size - 1,
		.block_used = (u16 *)base + DIV_ROUND_UP(slot_bytes, sizeof(u16)),
	};
	/* The paper's table takes a key wherever it falls. */
	if (t->shape.mod_slots)
		a->block_limit = U32_MAX;
	return 0;
}

/* For an array that no new operation can find. */
void oah_array_free(const struct oah_table *t, const struct oah_array *a)
{
	if (a->shared)
		synchronize_rcu();
	if (a->base)
		oah_account_free(t->account, a->base, array_bytes(t->layout, a->size));
}

u64 oah_array_cost(const struct oah_table *t, const struct oah_array *a)
{
	return a->base ? oah_account_cost(array_bytes(t->layout, a->size)) : 0;
}
