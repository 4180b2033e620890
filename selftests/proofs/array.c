// SPDX-License-Identifier: GPL-2.0
/*
 * For CBMC: one lookup, add or remove, on any valid array of SIZE slots. An empty array
 * is valid and each operation leaves a valid one, so this covers histories of any length.
 *
 * The low four bits of a key's first byte are its home. That leaves 16 keys or more for
 * each home, and the array only copies and compares keys. So every choice of homes is
 * among these, under other names.
 */
#include "proof.h"

/* CBMC's own versions work on arrays of unknown length, which costs far more. */
#define memcpy copy_bytes
#define memset set_bytes
#define memcmp bytes_differ

static void copy_bytes(u8 *to, const u8 *from, u32 count)
{
	for (u32 i = 0; i < count; i++)
		to[i] = from[i];
}

static void set_bytes(u8 *to, u8 byte, u32 count)
{
	for (u32 i = 0; i < count; i++)
		to[i] = byte;
}

static bool bytes_differ(const u8 *x, const u8 *y, u32 count)
{
	bool differ = false;

	for (u32 i = 0; i < count; i++)
		differ |= x[i] != y[i];
	return differ;
}

#include "array/array.h"

#define LAYOUT		oah_layout(KEY_SIZE, VALUE_SIZE, false)
#define SLOT_SIZE	(OAH_EX_SIZE + KEY_SIZE + VALUE_SIZE)
#define BLOCKS		(((SIZE - 1) * SLOT_SIZE >> BLOCK_SHIFT) + 1)

_Static_assert(SIZE <= 16, "a home has four bits");

/* A slot as the proofs see it, without the help of slot.h. */
struct slot {
	u16 ex;
	u8 bytes[KEY_SIZE + VALUE_SIZE];
};

struct state {
	struct slot slots[SIZE];
	u16 block_used[BLOCKS];
	struct oah_array a;
};

/* Neither has a byte to spare, so CBMC reports any access beyond an end. */
static u8 memory[SIZE * SLOT_SIZE];
static u16 counters[BLOCKS];

static struct oah_array a;
static struct state before, after;
static u8 key[KEY_SIZE];
/* An arbitrary key and value. What is proved of these holds for all. */
static u8 witness[KEY_SIZE + VALUE_SIZE];

static u8 home_of(const u8 *key)
{
	return key[0] & 15;
}

static u8 distance(u8 from, u8 to)
{
	return to >= from ? to - from : to + SIZE - from;
}

static u32 block_of(u32 index)
{
	return index * SLOT_SIZE >> BLOCK_SHIFT;
}

static void observe(struct state *s)
{
	for (u32 i = 0; i < SIZE; i++) {
		s->slots[i].ex = *(u16 *)&memory[i * SLOT_SIZE];
		copy_bytes(s->slots[i].bytes, &memory[i * SLOT_SIZE + OAH_EX_SIZE],
			   KEY_SIZE + VALUE_SIZE);
	}
	for (u32 i = 0; i < BLOCKS; i++)
		s->block_used[i] = counters[i];
	s->a = a;
}

static bool holds(const struct slot *slot, const u8 *key)
{
	return (slot->ex != 0) & !bytes_differ(slot->bytes, key, KEY_SIZE);
}

static bool same(const struct slot *x, const struct slot *y)
{
	return (x->ex == y->ex) & !bytes_differ(x->bytes, y->bytes, KEY_SIZE + VALUE_SIZE);
}

static bool has_twice(const struct state *s, const u8 *key)
{
	bool once = false, twice = false;

	for (u32 i = 0; i < SIZE; i++) {
		const bool here = holds(&s->slots[i], key);

		twice |= once & here;
		once |= here;
	}
	return twice;
}

/* The invariant has these parts. */
struct validity {
	bool ex, max_ex, no_gap, no_duplicate, zeroed, used, blocks, limit, one_empty;
};

static struct validity validity_of(const struct state *s)
{
	struct validity v = { true, true, true, true, true, true, true, true, false };
	const struct slot empty = { 0 };
	u8 used = 0, in_block[BLOCKS] = { 0 };

	for (u32 i = 0; i < SIZE; i++) {
		const struct slot *slot = &s->slots[i];
		const u8 home = home_of(slot->bytes);
		const bool full = slot->ex != 0;

		v.ex &= !full || (home < SIZE && slot->ex == 1 + distance(home, i));
		v.max_ex &= slot->ex <= s->a.max_ex;
		for (u32 back = 1; back < SIZE; back++)
			v.no_gap &= slot->ex <= back || s->slots[(i + SIZE - back) % SIZE].ex;
		v.zeroed &= full | same(slot, &empty);
		v.one_empty |= !full;
		used += full;
		in_block[block_of(i)] += full;
	}
	v.max_ex &= s->a.max_ex <= OAH_EX_MAX;
	/* Comparing every pair of slots would say the same, at a far higher cost. */
	v.no_duplicate = !has_twice(s, witness) & !has_twice(s, key);
	v.used = s->a.used == used;
	for (u32 i = 0; i < BLOCKS; i++) {
		v.blocks &= s->block_used[i] == in_block[i];
		v.limit &= s->a.block_mark == U32_MAX || s->block_used[i] <= s->a.block_limit;
	}
	return v;
}

/* Makes any valid array, and any key. Returns the start of that key's probes. */
static struct oah_probe start(void)
{
	struct validity v;
	u8 home;

	for (u32 i = 0; i < KEY_SIZE; i++)
		key[i] = nondet_u8();
	for (u32 i = 0; i < sizeof(witness); i++)
		witness[i] = nondet_u8();
	for (u32 i = 0; i < sizeof(memory); i++)
		memory[i] = nondet_u8();
	for (u32 i = 0; i < BLOCKS; i++)
		counters[i] = nondet_u16();
	a = (struct oah_array) {
		.base = memory,
		.end = memory + sizeof(memory),
		.size = SIZE,
		.max_ex = nondet_u32(),
		.block_shift = BLOCK_SHIFT,
		.block_limit = nondet_u32(),
		.block_mark = nondet_u32(),
		.crowded = nondet_u8() & 1,
		.block_used = counters,
		.used = nondet_u32(),
	};
	/* A mod table has no mark, and so no limit. */
	assume(a.block_mark <= a.block_limit || a.block_mark == U32_MAX);

	observe(&before);
	v = validity_of(&before);
	assume(v.ex && v.max_ex && v.no_gap && v.no_duplicate && v.zeroed && v.used && v.blocks &&
	       v.limit && v.one_empty);

	home = home_of(key);
	assume(home < SIZE);
	return (struct oah_probe) { oah_array_slot(&a, LAYOUT, home), 1 };
}

static bool has_key(const struct state *s)
{
	bool found = false;

	for (u32 i = 0; i < SIZE; i++)
		found |= holds(&s->slots[i], key);
	return found;
}

static bool has_entry(const struct state *s, const u8 *bytes)
{
	bool found = false;

	for (u32 i = 0; i < SIZE; i++)
		found |= (s->slots[i].ex != 0) &
			 !bytes_differ(s->slots[i].bytes, bytes, KEY_SIZE + VALUE_SIZE);
	return found;
}

/* What every change owes. @reach is the number of slots that its caller tells the journal. */
static void finish(u32 reach)
{
	struct validity v;
	bool within = true;

	observe(&after);
	v = validity_of(&after);
	prove(v.ex, "ex is 1 + the distance from home");
	prove(v.max_ex, "no ex exceeds max_ex");
	prove(v.no_gap, "no empty slot between home and key");
	prove(v.no_duplicate, "no duplicate");
	prove(v.zeroed, "empty slots are zeroed");
	prove(v.used, "used is right");
	prove(v.blocks, "block counters are right");
	prove(v.limit, "no block exceeds the limit");
	prove(v.one_empty, "one slot is empty");
	prove(a.base == before.a.base && a.end == before.a.end && a.size == SIZE &&
	      a.block_shift == BLOCK_SHIFT && a.block_limit == before.a.block_limit &&
	      a.block_mark == before.a.block_mark && a.block_used == counters,
	      "the shape stays");

	prove(!bytes_differ(witness, key, KEY_SIZE) ||
	      has_entry(&before, witness) == has_entry(&after, witness), "other keys stay");

	for (u32 i = 0; i < SIZE; i++)
		within &= same(&before.slots[i], &after.slots[i]) |
			  (distance(home_of(key), i) < reach);
	prove(within, "writes stay within the reported slots");
}

static bool is_at(struct oah_probe p, u32 index)
{
	return p.slot == &memory[index * SLOT_SIZE] && p.ex == 1 + distance(home_of(key), index);
}

void prove_lookup(void)
{
	struct oah_probe p = start();
	const bool found = oah_array_lookup(&a, LAYOUT, &p, key);
	bool placed = false, unchanged = true;

	prove(found == has_key(&before), "lookup gives the right answer");
	observe(&after);
	for (u32 i = 0; i < SIZE; i++) {
		placed |= is_at(p, i) & (found == holds(&before.slots[i], key));
		unchanged &= same(&before.slots[i], &after.slots[i]);
	}
	prove(placed, "lookup ends at the key");
	prove(unchanged, "lookup writes no slot");

	example(found && p.ex == SIZE - 1, "the longest hit");
	example(!found && p.ex == SIZE, "the longest miss");
}

/* As in oah_apply(), the add goes on from where the lookup ended. */
void prove_add(void)
{
	struct oah_probe p = start();
	u32 first = 0, in_block;
	bool added, room;

	assume(!oah_array_lookup(&a, LAYOUT, &p, key));
	added = oah_array_add(&a, LAYOUT, &p, key);
	finish(added ? p.ex : 0);

	for (u32 i = 0; i < SIZE; i++)
		if (!before.slots[i].ex &&
		    (before.slots[first].ex ||
		     distance(home_of(key), i) < distance(home_of(key), first)))
			first = i;
	in_block = before.block_used[block_of(first)];
	room = before.a.used < SIZE - 1 && (a.block_mark == U32_MAX || in_block < a.block_limit);
	prove(added == room, "add is refused only for lack of room");
	prove(added == has_key(&after), "add stores the key");
	prove(!added || (is_at(p, first) && holds(&after.slots[first], key)), "add ends at the key");
	prove(a.crowded == (before.a.crowded || in_block >= a.block_mark), "add reports crowding");

	example(added && p.ex == SIZE - 1, "the longest add");
	example(!added && a.block_mark == U32_MAX, "a full array");
	example(!added && a.used < SIZE - 1, "a full block");
}

#ifdef SLOT
/* Removes the key in SLOT. prove_lookup() shows that a lookup ends there, with that ex. */
void prove_remove(void)
{
	u32 visited;

	start();
	assume(holds(&before.slots[SLOT], key));
	visited = oah_array_remove(&a, LAYOUT, &memory[SLOT * SLOT_SIZE]);
	finish(before.slots[SLOT].ex + visited);
	prove(!has_key(&after), "remove takes the key out");

	example(visited == SIZE - 1, "the longest remove");
}
#endif
