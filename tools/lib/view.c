// SPDX-License-Identifier: MIT
/* Lookups through a table's mapping. On any doubt they use the ioctl. */
#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "oahash.h"
#include "reader.h"

/* Address space that costs no memory. A table that outgrows its mapping is asked by ioctl. */
#define LEAST_MAPPING	(sizeof(void *) > 4 ? 1ULL << 32 : 1ULL << 26)
#define MOST_TRIES	4
/* A clock that passes its check is within this of the kernel's. */
#define CLOCK_ERROR_MS	32

enum answer { ABSENT, PRESENT, CHANGED, UNKNOWN };

struct oahash_view {
	struct oah_mapped mapped;	/* all zero if there is no mapping */
	struct oah_layout layout;
	int table;
	size_t bytes;
	/* What to add to each of our clocks to get the kernel's. */
	int64_t from_boot_ms __aligned(8);
	int64_t from_date_ms __aligned(8);
};

static int64_t clock_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void set_clocks(struct oahash_view *view)
{
	const int64_t boot = clock_ms(CLOCK_BOOTTIME), date = clock_ms(CLOCK_REALTIME_COARSE);
	uint64_t kernel;

	if (ioctl(view->table, OAHASH_IOC_CLOCK, &kernel) || clock_ms(CLOCK_BOOTTIME) - boot > 2)
		return;
	WRITE_ONCE(view->from_boot_ms, kernel - boot);
	WRITE_ONCE(view->from_date_ms, kernel - date);
}

/*
 * A time namespace shifts the boot clock, and a process can enter one at any time. The
 * date can be set. But neither moves the other, so two clocks that agree are both right.
 */
static noinline enum answer judge_deadline(struct oahash_view *view, int64_t deadline)
{
	const int64_t now = clock_ms(CLOCK_BOOTTIME) + READ_ONCE(view->from_boot_ms);
	const int64_t check = clock_ms(CLOCK_REALTIME_COARSE) + READ_ONCE(view->from_date_ms);

	if (llabs(now - check) > CLOCK_ERROR_MS / 2) {
		set_clocks(view);
		return UNKNOWN;
	}
	if (llabs(deadline - now) <= CLOCK_ERROR_MS)
		return UNKNOWN;
	return deadline > now ? PRESENT : ABSENT;
}

static __always_inline enum answer try_key(struct oah_layout l, struct oahash_view *view,
					   const u8 *key, u8 *value)
{
	enum answer answer = ABSENT;
	struct oah_view_read read;

	if (!oah_view_read(l, &view->mapped, key, &read))
		return UNKNOWN;
	if (read.slot) {
		const u64 deadline = oah_slot_deadline(l, read.slot);

		answer = deadline == OAH_NEVER ? PRESENT : judge_deadline(view, deadline);
		if (l.value_size && value)
			memcpy(value, oah_slot_value(l, read.slot), l.value_size);
	}
	return oah_view_read_valid(&view->mapped, &read) ? answer : CHANGED;
}

/* The value goes through a buffer, since @value_out may overlap @key and tries are repeated. */
static noinline int look_up_slowly(struct oahash_view *view, const u8 *key, u8 *value_out)
{
	const size_t size = value_out ? view->layout.value_size : 0;
	enum answer answer = view->mapped.header ? CHANGED : UNKNOWN;
	u8 value[OAHASH_VALUE_SIZE_MAX];

	for (int tries = 0; answer == CHANGED && tries < MOST_TRIES; tries++)
		answer = OAH_SPECIALISED(try_key, view->layout, view, key, size ? value : NULL);
	if (answer > PRESENT)
		return oahash_lookup(view->table, key, value_out);
	if (size && answer == PRESENT)
		memcpy(value_out, value, size);
	else if (size)
		memset(value_out, 0, size);
	return answer;
}

int oahash_view_lookup(struct oahash_view *view, const void *key, void *value_out)
{
	/* The plain set is worth a way with no loop and no buffer. */
	if (view->mapped.header && oah_layout_is(view->layout, OAH_SET8)) {
		const enum answer answer = try_key(OAH_SET8, view, key, NULL);

		if (likely(answer <= PRESENT))
			return answer;
	}
	return look_up_slowly(view, key, value_out);
}

static void map(struct oahash_view *view)
{
	const size_t page = getpagesize();
	const struct oah_view_header *header = mmap(NULL, page, PROT_READ, MAP_SHARED, view->table, 0);
	uint64_t bytes, slots;
	bool known;

	if (header == MAP_FAILED)
		return;
	known = header->version == OAH_VIEW_VERSION;
	bytes = 4ULL * READ_ONCE(header->slots) * view->layout.slot_size / page * page;
	munmap((void *)header, page);
	if (bytes < LEAST_MAPPING)
		bytes = LEAST_MAPPING;
	if (!known || bytes != (size_t)bytes)
		return;

	header = mmap(NULL, bytes, PROT_READ, MAP_SHARED, view->table, 0);
	if (header == MAP_FAILED)
		return;
	slots = (bytes - page) / view->layout.slot_size;
	view->bytes = bytes;
	view->mapped = (struct oah_mapped) {
		header, (u8 *)header + page, slots < U32_MAX ? slots : U32_MAX,
	};
}

int oahash_view_open(int table, struct oahash_view **view)
{
	struct oahash_params params;
	const int err = oahash_params(table, &params);
	struct oahash_view *v;

	if (err)
		return err;
	v = calloc(1, sizeof(*v));
	if (!v)
		return -ENOMEM;
	v->table = table;
	v->layout = oah_layout(params.key_size, params.value_size, params.ttl_ms);
	if (params.flags & OAHASH_TABLE_MAPPABLE)
		map(v);
	*view = v;
	return 0;
}

void oahash_view_close(struct oahash_view *view)
{
	if (view && view->mapped.header)
		munmap((void *)view->mapped.header, view->bytes);
	free(view);
}
