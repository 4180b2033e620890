// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded random operations on two tiny tables, against a naive model. Between
 * any two holds of a lock, another operation may cut in, as another process
 * would. Allocations fail and tasks are killed at random.
 */
#include "fake_kernel.h"
#include "kselftest_harness.h"

#define MAX_KEYS	96
#define MAX_CHUNK	20
#define KEY_BYTES	OAHASH_KEY_SIZE_MAX
#define VALUE_BYTES	24
#define ROUNDS		120
#define STEPS		1200

#define CHECK(condition)							\
	do {									\
		if (!(condition)) {						\
			printf("# line %d, round %d: %s\n", __LINE__, round_number, #condition); \
			fflush(stdout);						\
			abort();						\
		}								\
	} while (0)

struct contents {
	bool present[MAX_KEYS];
	u8 value[MAX_KEYS][VALUE_BYTES];
	u64 deadline[MAX_KEYS];
	u32 cap;
	u64 ttl_ms;
};

struct scan {
	struct oahash_cursor cursor;
	bool running, busy, swapped;
	bool stable[MAX_KEYS], ever[MAX_KEYS], seen[MAX_KEYS];
};

struct model {
	struct oah_table *t;
	struct contents c;
	struct scan scan;
	bool revoked;
};

/* A chunk in flight, of which the model has taken in @checked keys. */
struct flight {
	struct model *m;
	struct oah_chunk chunk;
	u32 checked;
	u32 ids[MAX_CHUNK];
	u8 given[MAX_CHUNK][VALUE_BYTES];
};

unsigned int tiny_block_slots;

static struct oahash_params params;
static struct model models[2];
static struct flight *flight;
static u8 keys[MAX_KEYS][KEY_BYTES];
static u32 key_count, add_share, cut_in_one_in;
static u64 cut_ins, scans_ended, overflows;
static int round_number;

static void step(void);

static u32 key_id(const u8 *key)
{
	for (u32 id = 0; id < key_count; id++)
		if (!memcmp(keys[id], key, params.key_size))
			return id;
	CHECK(!"a key that was never added");
	return 0;
}

static u32 model_count(const struct model *m)
{
	u32 count = 0;

	for (u32 id = 0; id < key_count; id++)
		count += m->c.present[id];
	return count;
}

static void set_present(struct model *m, u32 id, bool present)
{
	m->c.present[id] = present;
	m->scan.stable[id] &= present;
	m->scan.ever[id] |= present;
}

static void check_key(struct flight *f, u32 i)
{
	const struct oah_chunk *k = &f->chunk;
	const u32 id = f->ids[i], size = params.value_size;
	struct contents *c = &f->m->c;
	const bool was = c->present[id], stores = k->op != OAH_LOOKUP && k->op != OAH_REMOVE;
	u64 ttl_ms = (k->ttls_ms ? k->ttls_ms[i] : k->ttl_ms) ?: c->ttl_ms;

	CHECK(k->results[i] == (stores ? !was : was));
	if (stores && (!was || k->op == OAH_PUT))
		memcpy(c->value[id], f->given[i], size);
	else if (k->op == OAH_INCR)
		UNALIGNED((u64 *)c->value[id]) += UNALIGNED((u64 *)f->given[i]);
	else if (!was)
		memset(c->value[id], 0, size);
	if (stores && (!was || (k->op == OAH_PUT && !k->keep_ttl)))
		c->deadline[id] = ttl_ms && ttl_ms != OAHASH_TTL_FOREVER ? fake.now_ms + ttl_ms :
									   OAH_NEVER;
	CHECK(!memcmp(k->values + i * size, c->value[id], size));
	if (k->op != OAH_LOOKUP)
		set_present(f->m, id, stores);
	CHECK(model_count(f->m) <= c->cap);
}

static void catch_up(struct flight *f)
{
	while (f && f->checked < f->chunk.done)
		check_key(f, f->checked++);
}

/* The paper's invariant. Returns how many keys live here, as opposed to being copies. */
static u32 check_array(struct model *m, struct oah_array *a, bool *found)
{
	struct oah_table *t = m->t;
	u32 used = 0, live = 0, in_block = 0;

	for (u32 i = 0; i < a->size; i++) {
		u8 *slot = oah_array_slot(a, t->layout, i);
		u32 ex = oah_slot_ex(slot), hash, home, id;

		in_block += ex != 0;
		if (i == a->size - 1 ||
		    oah_block_used(a, slot) != oah_block_used(a, slot + t->layout.slot_size)) {
			CHECK(in_block == *oah_block_used(a, slot) && in_block <= a->block_limit);
			in_block = 0;
		}
		if (!ex)
			continue;
		used++;
		hash = oah_hash(t, oah_slot_key(slot));
		home = oah_array_home(a, hash);
		CHECK(ex == (i + a->size - home) % a->size + 1);
		CHECK(ex <= a->max_ex);
		for (u32 j = home; j != i; j = (j + 1) % a->size)
			CHECK(oah_slot_ex(oah_array_slot(a, t->layout, j)));
		if (oah_array_for(&t->c, hash) != a) {
			CHECK(a == &t->c.array);
			continue;
		}

		live++;
		id = key_id(oah_slot_key(slot));
		CHECK(!found[id]);
		found[id] = true;
		CHECK(m->c.present[id] == !oah_slot_expired(t->layout, slot, fake.now_ms));
		CHECK(oah_slot_deadline(t->layout, slot) == m->c.deadline[id]);
		if (t->layout.expires)
			CHECK(t->c.earliest[hash >> OAH_REGION_SHIFT] <= m->c.deadline[id]);
	}
	CHECK(used == a->used && (used < a->size || !a->base));
	return live;
}

static void check_table(struct model *m)
{
	struct oah_table *t = m->t;
	bool found[MAX_KEYS] = {};

	if (m->revoked)
		return;
	t->lock.held = true;
	CHECK(t->c.count == check_array(m, &t->c.array, found) + check_array(m, &t->c.next, found));
	t->lock.held = false;
	for (u32 id = 0; id < key_count; id++)
		CHECK(found[id] || !m->c.present[id]);
}

static void cut_in(void)
{
	struct flight *outer = flight;

	if (!one_in(cut_in_one_in))
		return;
	catch_up(outer);
	cut_ins++;
	fake.between_holds = NULL;
	step();
	fake.between_holds = cut_in;
	flight = outer;
}

/* Has something happened since @before that explains @err? */
static bool excused(const struct model *m, int err, const struct fake_kernel *before)
{
	return (err == -EINTR && fake.kills > before->kills) ||
	       (err == -ENOMEM && fake.refusals > before->refusals) ||
	       (err == -EIDRM && m->revoked);
}

static u64 random_ttl(void)
{
	if (!params.ttl_ms || one_in(3))
		return 0;
	return one_in(8) ? OAHASH_TTL_FOREVER : 1 + below(60);
}

static enum oah_op random_op(void)
{
	if (one_in(6))
		return OAH_LOOKUP;
	if (below(100) >= add_share)
		return OAH_REMOVE;
	if (params.value_size == sizeof(u64) && one_in(3))
		return OAH_INCR;
	return one_in(3) ? OAH_PUT : OAH_ADD;
}

static void step_apply(struct model *m)
{
	u8 packed[MAX_CHUNK * KEY_BYTES], values[MAX_CHUNK * VALUE_BYTES], results[MAX_CHUNK];
	const struct fake_kernel before = fake;
	const u64 cut_ins_before = cut_ins;
	u32 hashes[MAX_CHUNK], hits = 0;
	u64 ttls_ms[MAX_CHUNK];
	struct flight f = { m, {
		.op = random_op(), .keep_ttl = one_in(2), .count = 1 + below(MAX_CHUNK),
		.keys = packed, .values = values, .ttls_ms = one_in(2) ? ttls_ms : NULL,
		.ttl_ms = random_ttl(), .hashes = hashes, .results = results,
	} };
	int err;

	for (u32 i = 0; i < f.chunk.count; i++) {
		f.ids[i] = below(key_count);
		memcpy(packed + i * params.key_size, keys[f.ids[i]], params.key_size);
		for (u32 j = 0; j < params.value_size; j++)
			f.given[i][j] = fake_random();
		memcpy(values + i * params.value_size, f.given[i], params.value_size);
		ttls_ms[i] = random_ttl();
	}
	flight = &f;
	err = oah_table_apply(m->t, &f.chunk);
	flight = NULL;
	catch_up(&f);

	for (u32 i = 0; i < f.chunk.done; i++)
		hits += results[i];
	CHECK(hits == f.chunk.hits);
	CHECK((f.chunk.done == f.chunk.count) == !err);
	overflows += err == -EOVERFLOW;
	if (err == -ENOSPC && cut_ins == cut_ins_before)
		CHECK(model_count(m) == m->c.cap && !m->c.present[f.ids[f.chunk.done]]);
	else if (err == -EOVERFLOW)
		CHECK(tiny_block_slots < MAX_KEYS || cut_ins > cut_ins_before);
	else
		CHECK(!err || err == -ENOSPC || excused(m, err, &before));
}

static void step_scan(struct model *m)
{
	u8 packed[8 * KEY_BYTES], values[8 * VALUE_BYTES];
	u64 ttls_ms[8];
	const struct oah_entries out = { packed, values, ttls_ms, one_in(2) ? 1 : 1 + below(8) };
	const struct fake_kernel before = fake;
	const u64 cut_ins_before = cut_ins;
	struct scan *s = &m->scan;
	int n;

	if (s->busy)
		return;
	if (!s->running) {
		*s = (struct scan) {};
		memcpy(s->stable, m->c.present, sizeof(s->stable));
		memcpy(s->ever, m->c.present, sizeof(s->ever));
	}
	s->busy = true;
	n = oah_table_scan(m->t, &s->cursor, &out);
	s->busy = false;
	if (n == -ESTALE) {
		CHECK(s->swapped);
		s->running = false;
		return;
	}
	if (n < 0) {
		CHECK(excused(m, n, &before));
		return;
	}
	/* A swap before the first hold is before the scan; after the last, it is over. */
	if (s->swapped) {
		CHECK(!s->running || !n);
		s->running = false;
		return;
	}

	for (int i = 0; i < n; i++) {
		u32 id = key_id(packed + i * params.key_size);
		u64 deadline = m->c.deadline[id];

		CHECK(s->ever[id] && !s->seen[id]);
		s->seen[id] = true;
		if (cut_ins > cut_ins_before)
			continue;
		CHECK(m->c.present[id]);
		CHECK(!memcmp(values + i * params.value_size, m->c.value[id], params.value_size));
		CHECK(ttls_ms[i] == (deadline == OAH_NEVER ? OAHASH_TTL_FOREVER :
							     max(deadline - fake.now_ms, 1ULL)));
	}
	s->running = n;
	scans_ended += !n;
	for (u32 id = 0; !n && id < key_count; id++)
		CHECK(s->seen[id] || !s->stable[id]);
}

static void step_time(void)
{
	fake.now_ms += 1 + below(12);
	for (struct model *m = models; m < models + 2; m++)
		for (u32 id = 0; id < key_count; id++)
			if (m->c.deadline[id] < fake.now_ms)
				set_present(m, id, false);
}

static void step_inspect(struct model *m)
{
	const struct fake_kernel before = fake;
	const u64 cut_ins_before = cut_ins;
	struct oahash_slot slots[MAX_KEYS];
	struct oahash_probes probes;
	struct oahash_info info;
	u64 count = 0;
	int err;

	if (one_in(8)) {
		err = oah_table_params(m->t, &info.params);
		CHECK(err || info.params.ttl_ms == m->c.ttl_ms);
		count = model_count(m);
	} else if (one_in(2)) {
		err = oah_table_info(m->t, &info);
		count = err ? 0 : info.keys;
	} else if (params.slots && one_in(2)) {
		err = oah_table_slots(m->t, 0, slots, MAX_KEYS);
		for (; err > 0; err--, count++)
			CHECK(slots[count].index == (llabs(slots[count].key % (s64)params.slots) +
						     (slots[count].ex - 1) * params.step) %
						    params.slots);
	} else {
		err = oah_table_probes(m->t, &probes);
		for (int bin = 0; bin < OAHASH_PROBE_BINS; bin++)
			count += probes.keys[bin];
	}
	if (err)
		CHECK(excused(m, err, &before));
	else
		CHECK(cut_ins > cut_ins_before || count == model_count(m));
}

static void step_clear(struct model *m)
{
	const struct fake_kernel before = fake;
	int err = oah_table_clear(m->t);

	CHECK(!err || excused(m, err, &before));
	for (u32 id = 0; !err && id < key_count; id++)
		set_present(m, id, false);
}

static void step_swap(struct model *a, struct model *b)
{
	const struct fake_kernel before = fake;
	int err = oah_table_swap(a->t, b->t, true);

	CHECK(!err || excused(a, err, &before) || excused(b, err, &before));
	if (err)
		return;
	swap(a->c, b->c);
	a->scan.swapped = true;
	b->scan.swapped = true;
}

static void step_revoke(struct model *m)
{
	oah_table_revoke(m->t);
	m->revoked = true;
}

static void step(void)
{
	const u32 which = below(2), dice = below(1000);
	struct model *m = &models[which];

	if (dice < 450)
		step_apply(m);
	else if (dice < 850)
		step_scan(m);
	else if (dice < 900)
		step_time();
	else if (dice < 930)
		fake_run_worker(m->t);
	else if (dice < 975)
		step_inspect(m);
	else if (dice < 990)
		add_share = one_in(2) ? 90 : below(50);
	else if (dice < 993)
		step_clear(m);
	else if (dice < 999)
		step_swap(m, &models[!which]);
	else if (!fake.between_holds && one_in(2))
		step_revoke(m);
	check_table(&models[0]);
	check_table(&models[1]);
}

/* Left alone with its worker, a table must drop its expired keys and find its size. */
static void check_settles(struct model *m)
{
	const struct oah_contents *c = &m->t->c;

	if (m->revoked || tiny_block_slots < MAX_KEYS)
		return;
	fake_run_worker(m->t);
	check_table(m);
	CHECK(c->count == model_count(m));
	CHECK(!c->next.base && !oah_resize_is_due(c));
}

static void make_keys(void)
{
	key_count = 1 + below(one_in(2) ? 8 : MAX_KEYS);
	for (u32 id = 0; id < key_count; id++) {
		for (u32 j = 0; j < params.key_size; j++)
			keys[id][j] = params.key_size > 8 ? 0 : fake_random();
		keys[id][params.key_size > 8 ? params.key_size - 1 : 0] = id;
	}
}

static u32 gcd(u32 a, u32 b)
{
	return b ? gcd(b, a % b) : a;
}

static void start_round(void)
{
	fake.random = round_number;
	make_keys();
	if (params.hash == OAHASH_HASH_MOD) {
		params.slots = 2 + below(one_in(2) ? 7 : 70);
		do {
			params.step = 1 + below(200);
		} while (gcd(params.step, params.slots) != 1);
	}
	for (struct model *m = models; m < models + 2; m++) {
		params.max_keys = one_in(3) ? 1 + below(key_count) : 0;
		params.size_hint = !params.slots && one_in(4) ? below(key_count) : 0;
		params.ttl_ms = params.ttl_ms ? 1 + below(200) : 0;
		*m = (struct model) { .t = fake_create(&params), .c.ttl_ms = params.ttl_ms };
		CHECK(!IS_ERR(m->t));
		m->c.cap = min(params.max_keys ?: U32_MAX, params.slots - 1);
	}
	add_share = 70;
	cut_in_one_in = one_in(4) ? 0 : 2 + below(20);
	fake.between_holds = cut_in;
	fake.kill_one_in = one_in(2) ? 0 : 3 + below(40);
	fake.refuse_one_in = one_in(2) ? 0 : 1 + below(8);
}

static void end_round(void)
{
	fake.between_holds = NULL;
	fake.kill_one_in = 0;
	fake.refuse_one_in = 0;
	for (struct model *m = models; m < models + 2; m++) {
		check_settles(m);
		oah_table_free(m->t);
	}
	CHECK(!fake.bytes && !fake.accounts);
}

FIXTURE(model) {};

FIXTURE_VARIANT(model) {
	struct oahash_params params;
	u32 hash_bits_cleared;
	u32 block_slots;
};

FIXTURE_VARIANT_ADD(model, set) { { .key_size = 8 } };
FIXTURE_VARIANT_ADD(model, counters) { { .key_size = 8, .value_size = 8, .ttl_ms = 1 } };
FIXTURE_VARIANT_ADD(model, narrow) { { .key_size = 1, .value_size = 7 } };
FIXTURE_VARIANT_ADD(model, wide) { { .key_size = 64, .value_size = 23, .ttl_ms = 1 } };
FIXTURE_VARIANT_ADD(model, mod) { { .key_size = 8, .hash = OAHASH_HASH_MOD } };
FIXTURE_VARIANT_ADD(model, mod_map) { { .key_size = 8, .value_size = 8, .hash = OAHASH_HASH_MOD } };
FIXTURE_VARIANT_ADD(model, equal_hashes) { { .key_size = 3, .ttl_ms = 1 }, 0x1fffffff };
FIXTURE_VARIANT_ADD(model, crowded) { { .key_size = 8, .ttl_ms = 1 }, 0x40000000, 4 };
FIXTURE_VARIANT_ADD(model, crowded_set) { { .key_size = 8 }, 0xc0000000, 6 };

FIXTURE_SETUP(model) {}
FIXTURE_TEARDOWN(model) {}

TEST_F_TIMEOUT(model, agrees, 600)
{
	params = variant->params;
	fake.hash_mask = ~variant->hash_bits_cleared;
	tiny_block_slots = variant->block_slots ?: 4096;

	for (round_number = 0; round_number < ROUNDS; round_number++) {
		start_round();
		for (int i = 0; i < STEPS; i++)
			step();
		end_round();
	}
	ASSERT_GT(scans_ended, 1000);
	ASSERT_GT(cut_ins, 1000);
	ASSERT_GT(fake.kills, 100);
	if (variant->block_slots)
		ASSERT_GT(overflows, 100);
}

TEST_HARNESS_MAIN
