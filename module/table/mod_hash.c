// SPDX-License-Identifier: GPL-2.0
/*
 * The paper's hash, abs(key % m), with any step C.
 *
 * The array always probes with step 1, so it keeps the slots in probe order:
 * the paper's slot i is at position i / C modulo m.
 */
#include "mod_hash.h"

static u32 modulo(u64 n, u32 m)
{
	u32 rest;

	div_u64_rem(n, m, &rest);
	return rest;
}

/* The extended Euclidean algorithm. Returns 1 / @step modulo @slots, or -EDOM. */
int oah_mod_invert_step(u32 slots, u64 step)
{
	s32 gcd = slots, rest = modulo(step, slots);
	s32 inverse = 0, next = 1;

	while (rest) {
		s32 quotient = gcd / rest;

		gcd -= quotient * rest;
		swap(gcd, rest);
		inverse -= quotient * next;
		swap(inverse, next);
	}
	if (gcd != 1)
		return -EDOM;
	return inverse < 0 ? inverse + (s32)slots : inverse;
}

u32 oah_mod_position(const struct oah_table *t, u32 index)
{
	return modulo((u64)index * t->step_inverse, t->shape.mod_slots);
}

/* The lowest hash that oah_array_home() takes to the key's position. */
u32 oah_mod_hash(const struct oah_table *t, const u8 *key)
{
	u64 bits = get_unaligned((const u64 *)key);
	u64 magnitude = (s64)bits < 0 ? -bits : bits;
	u32 slots = t->shape.mod_slots;
	u64 position = oah_mod_position(t, modulo(magnitude, slots));

	return div_u64((position << 32) + slots - 1, slots);
}
