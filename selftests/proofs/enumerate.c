// SPDX-License-Identifier: GPL-2.0
/*
 * enumerate SLOTS: visits every state that adds and removes can reach from an empty array
 * of 2 to SLOTS slots. In each it tries every operation, and compares with a list of keys.
 *
 * The array only copies and compares keys. So states that differ only in the names of their
 * keys behave alike, and just one of them is visited. What is left of a state is each slot's
 * ex, and max_ex. An add tries one new key for each home.
 */
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

#include "array/array.h"

#define MOST_SLOTS	8
#define MOST_ENTRY	18
/* As CBMC exits when a property fails. */
#define VIOLATED	10

/* A key's name is its home and a number. The highest number is for a key that is new. */
#define NAME(home, number)	((home) * MOST_SLOTS + (number))
#define NEW_NAME(home)		NAME(home, MOST_SLOTS - 1)
#define HOME(name)		((name) / MOST_SLOTS)

struct shape {
	u32 key_size;
	u32 value_size;
	u32 block_shift;
	u32 block_limit;	/* 0 for none, as in a mod table */
};

/* One for each way in which slot.h compares keys. Some slots lie across two blocks. */
static const struct shape shapes[] = {
	{ .key_size = 8, .block_shift = 5 },
	{ .key_size = 16, .value_size = 2, .block_shift = 6, .block_limit = 3 },
	{ .key_size = 3, .value_size = 1, .block_shift = 4, .block_limit = 2 },
};

struct model {
	u32 count;
	u8 names[MOST_SLOTS];
};

struct state {
	u8 ex[MOST_SLOTS];
	u8 max_ex;
};

static const struct shape *shape;
static struct oah_layout layout;
static struct oah_array a;
static struct model model;
/* The key and the value of each name. */
static u8 entries[MOST_SLOTS * MOST_SLOTS][MOST_ENTRY];

/* Indexed by the slots' ex as digits. Each byte has a bit for each max_ex. */
static u8 *seen;
static struct state queue[1 << 20];
static u32 states, arrangements;

static u8 *slot_at(u32 index)
{
	return a.base + index * layout.slot_size;
}

static u32 block_of(u32 index)
{
	return index * layout.slot_size >> a.block_shift;
}

static void expect(bool condition, const char *what)
{
	if (condition)
		return;
	printf("violated: %s\n%u-byte keys, max_ex %u, ex:", what, layout.key_size, a.max_ex);
	for (u32 i = 0; i < a.size; i++)
		printf(" %u", oah_slot_ex(slot_at(i)));
	printf("\n");
	exit(VIOLATED);
}

static void *zeroed(size_t bytes)
{
	void *memory = calloc(1, bytes);

	if (!memory)
		abort();
	return memory;
}

/* Some keys differ only in their first byte, and some only in their last. */
static void make_entries(void)
{
	memset(entries, 0, sizeof(entries));
	for (u32 name = 0; name < MOST_SLOTS * MOST_SLOTS; name++) {
		entries[name][name % 2 ? 0 : layout.key_size - 1] = name + 1;
		memset(entries[name] + layout.key_size, ~name, layout.value_size);
	}
}

static bool lookup(u32 name, struct oah_probe *p)
{
	*p = (struct oah_probe) { oah_array_slot(&a, layout, HOME(name)), 1 };
	return oah_array_lookup(&a, layout, p, entries[name]);
}

/* Which slots linear probing fills does not depend on the order of the keys. */
static u32 first_free(u32 filled, u32 home)
{
	while (filled >> home & 1)
		home = (home + 1) % a.size;
	return home;
}

static u32 filled_by_model(void)
{
	u32 filled = 0;

	for (u32 i = 0; i < model.count; i++)
		filled |= 1U << first_free(filled, HOME(model.names[i]));
	return filled;
}

static u32 count_in_block(u32 filled, u32 block)
{
	u32 count = 0;

	for (u32 i = 0; i < a.size; i++)
		count += filled >> i & 1 && block_of(i) == block;
	return count;
}

static void compare_with_model(void)
{
	static const u8 zeros[OAH_EX_SIZE + MOST_ENTRY];
	const u32 filled = filled_by_model();
	struct oah_probe p;

	for (u32 i = 0; i < model.count; i++) {
		const u32 name = model.names[i];

		expect(lookup(name, &p), "every key is found");
		expect(!memcmp(oah_slot_key(p.slot), entries[name],
			       layout.key_size + layout.value_size), "every key has its value");
		expect(oah_slot_ex(p.slot) == p.ex, "ex is 1 + the distance from home");
	}
	for (u32 i = 0; i < a.size; i++) {
		expect(!oah_slot_ex(slot_at(i)) == !(filled >> i & 1), "the right slots are filled");
		expect(filled >> i & 1 || !memcmp(slot_at(i), zeros, layout.slot_size),
		       "empty slots are zeroed");
	}
	expect(a.used == model.count, "used is right");
	for (u32 i = 0; i <= block_of(a.size - 1); i++)
		expect(a.block_used[i] == count_in_block(filled, i), "block counters are right");
}

/* Queues the array's state if that is new. */
static void note(void)
{
	struct state s = { .max_ex = a.max_ex };
	u32 index = 0;

	expect(a.max_ex < a.size, "max_ex is less than the size");
	for (u32 i = 0; i < a.size; i++) {
		s.ex[i] = oah_slot_ex(slot_at(i));
		index = index * a.size + s.ex[i];
	}
	if (seen[index] >> s.max_ex & 1)
		return;
	if (states == sizeof(queue) / sizeof(queue[0]))
		abort();
	arrangements += !seen[index];
	seen[index] |= 1U << s.max_ex;
	queue[states++] = s;
}

/* Sets the array and the model to @s, with the keys numbered in the order of their slots. */
static void restore(const struct state *s)
{
	memset(a.base, 0, a.end - a.base);
	memset(a.block_used, 0, (block_of(a.size - 1) + 1) * sizeof(u16));
	model.count = 0;
	for (u32 i = 0; i < a.size; i++) {
		const u32 name = NAME((i + a.size + 1 - s->ex[i]) % a.size, model.count);

		if (!s->ex[i])
			continue;
		oah_slot_set_ex(slot_at(i), s->ex[i]);
		memcpy(oah_slot_key(slot_at(i)), entries[name],
		       layout.key_size + layout.value_size);
		a.block_used[block_of(i)]++;
		model.names[model.count++] = name;
	}
	a.used = model.count;
	a.max_ex = s->max_ex;
	a.crowded = false;
}

static void try_add(u32 name)
{
	const u32 filled = filled_by_model();
	const u32 in_block = count_in_block(filled, block_of(first_free(filled, HOME(name))));
	const bool room = model.count < a.size - 1 &&
			  (!shape->block_limit || in_block < shape->block_limit);
	struct oah_probe p;

	expect(!lookup(name, &p), "an absent key is not found");
	expect(oah_array_add(&a, layout, &p, entries[name]) == room,
	       "add is refused only for lack of room");
	expect(a.crowded == (in_block >= a.block_mark), "add reports crowding");
	if (!room)
		return;
	memcpy(oah_slot_value(layout, p.slot), entries[name] + layout.key_size, layout.value_size);
	model.names[model.count++] = name;
}

static void try_remove(u32 which)
{
	const u32 name = model.names[which];
	struct oah_probe p;

	expect(lookup(name, &p), "every key is found");
	oah_array_remove(&a, layout, p.slot);
	model.names[which] = model.names[--model.count];
	expect(!lookup(name, &p), "a removed key is not found");
}

/* In a valid array, the nth key of a cluster can have any ex from 1 to n. */
static u32 valid_arrangements(void)
{
	u32 total = 0;

	for (u32 filled = 0; filled < (1U << a.size) - 1; filled++) {
		const u32 empty = first_free(filled, 0);
		u32 ways = 1, run = 0;

		for (u32 i = 1; i < a.size; i++) {
			run = filled >> (empty + i) % a.size & 1 ? run + 1 : 0;
			ways *= run ?: 1;
		}
		for (u32 i = 0; shape->block_limit && i <= block_of(a.size - 1); i++)
			ways *= count_in_block(filled, i) <= shape->block_limit;
		total += ways;
	}
	return total;
}

static void explore(u32 size)
{
	size_t indexes = 1;

	a = (struct oah_array) {
		.base = zeroed(size * layout.slot_size),
		.size = size,
		.block_shift = shape->block_shift,
		.block_limit = shape->block_limit,
		.block_mark = shape->block_limit ? shape->block_limit - 1 : U32_MAX,
	};
	a.end = slot_at(size);
	a.block_used = zeroed((block_of(size - 1) + 1) * sizeof(u16));
	for (u32 i = 0; i < size; i++)
		indexes *= size;
	seen = zeroed(indexes);
	states = 0;
	arrangements = 0;

	note();
	for (u32 next = 0; next < states; next++) {
		/* An add for each home, and then a remove for each key. */
		for (u32 op = 0; ; op++) {
			restore(&queue[next]);
			if (op < size)
				try_add(NEW_NAME(op));
			else if (op - size < model.count)
				try_remove(op - size);
			else
				break;
			compare_with_model();
			note();
		}
	}
	/* A search that ended early would otherwise pass. */
	expect(arrangements == valid_arrangements(), "every valid arrangement is reached");
	printf("%u-byte keys, %u slots: %u states\n", layout.key_size, size, states);

	free(seen);
	free(a.block_used);
	free(a.base);
}

int main(int argc, char **argv)
{
	const u32 largest = argc == 2 ? atoi(argv[1]) : 0;

	if (largest < 2 || largest > MOST_SLOTS) {
		fprintf(stderr, "usage: enumerate SLOTS, from 2 to %u\n", MOST_SLOTS);
		return 2;
	}
	for (u32 i = 0; i < sizeof(shapes) / sizeof(shapes[0]); i++) {
		shape = &shapes[i];
		layout = oah_layout(shape->key_size, shape->value_size, false);
		make_entries();
		for (u32 size = 2; size <= largest; size++)
			explore(size);
	}
	return 0;
}
