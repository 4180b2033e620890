// SPDX-License-Identifier: GPL-2.0
/*
 * For CBMC: the journal's check of a lookup, with a ring of the real size. The ring starts
 * with any records. The count starts at SINCE if that is defined, and otherwise anywhere.
 */
#include "proof.h"

#include "array/array.h"
#include "reader/journal.h"

static struct oah_journal j;

/* Leaves no change under way. Returns where a read starts. */
static u32 start(void)
{
	struct oah_journal any;

	j = any;
#ifdef SINCE
	j.sequence = SINCE;
#endif
	assume(!(j.sequence & 1));
	return oah_journal_now(&j);
}

static struct oah_place any_place(void)
{
	return (struct oah_place) { nondet_u32(), nondet_u32() };
}

static void change(struct oah_place place)
{
	oah_journal_begin(&j);
	oah_journal_end(&j, place.hash, place.slots);
}

/* As oah_glance_holds(), for a lookup that read the slots of @read. */
static bool trusted(u32 since, struct oah_place read, u32 slot_width)
{
	return !oah_journal_moved(&j, since) ||
	       !oah_journal_touches(&j, since, read.hash, read.slots, slot_width);
}

#ifdef SIZE
/* As in oah_store_alloc() and oah_glance_holds(). */
#define SLOT_WIDTH	(U32_MAX / SIZE + 1)

static u32 home_of(struct oah_place place)
{
	const struct oah_array a = { .size = SIZE };

	return oah_array_home(&a, place.hash);
}

/* A place may wrap round the end of the array, and may have more slots than the array. */
static bool covers(struct oah_place place, u32 slot)
{
	const u32 home = home_of(place);

	return (slot >= home ? slot - home : slot + SIZE - home) < place.slots;
}

/* CHANGES changes during one lookup, in an array of SIZE slots. Any of them may overlap. */
void prove_overlap(void)
{
	const u32 since = start(), chosen = nondet_u32(), slot = nondet_u32();
	const struct oah_place read = any_place(), written = any_place();
	bool shared, good;

	assume(chosen < CHANGES && slot < SIZE);
	for (u32 i = 0; i < CHANGES; i++)
		change(i == chosen ? written : any_place());
	shared = covers(written, slot) && covers(read, slot);
	good = trusted(since, read, SLOT_WIDTH);
	prove(home_of(read) < SIZE, "a home is in the array");
	prove(!shared || !good, "an overlap is noticed");

	example(shared && slot < home_of(written), "a change across the end");
	example(shared && slot < home_of(read), "a lookup across the end");
	/* In a tiny array every change is near. */
	example(good || SIZE < 4, "a lookup that is trusted");
}
#endif

/* Each change adds 2 to the count, whatever it writes to the ring. */
void prove_counting(void)
{
	const u32 since = start();

	oah_journal_begin(&j);
	prove(oah_journal_now(&j) == since, "a change under way counts as coming later");
	oah_journal_end(&j, nondet_u32(), nondet_u32());
	prove(j.sequence == since + 2, "a change adds 2 to the count");

	example(j.sequence < since, "a count that wraps");
}

/* The ring has lost a record, before the check starts or while it runs. */
void prove_too_many(void)
{
	const u32 since = start(), count = nondet_u32();
	const struct oah_journal_check c = { .j = &j, .since = since };

	assume(count > OAH_JOURNAL_SIZE && count < 1U << 31);
	j.sequence += 2 * count;
	prove(!oah_journal_check_valid(&c), "overwritten records are not trusted");
	prove(!trusted(since, any_place(), nondet_u32()), "too many changes are not trusted");

	example(count == OAH_JOURNAL_SIZE + 1, "one change too many");
}

/* After any number of changes, a writer stops in the middle of the next. */
void prove_unfinished(void)
{
	const u32 since = start(), count = nondet_u32();

	j.sequence += 2 * count;
	oah_journal_begin(&j);
	prove(!trusted(since, any_place(), nondet_u32()), "an unfinished change is not trusted");

	example(count == 0, "the first change");
}
