// SPDX-License-Identifier: MIT
/* Lookups through a table's mapping. On any doubt they use the ioctl. */
#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "oahash.h"
#include "reader.h"

/*
 * Address space costs no memory, but it counts against RLIMIT_AS, and mlockall() counts it
 * against RLIMIT_MEMLOCK. So a view maps what its table needs, and maps a larger area when
 * the table has grown. Other threads may be reading the earlier areas, so those stay.
 */
#define SMALLEST_AREA	(256 << 10)
/* Each is at least half as large again as the one before. */
#define MOST_AREAS	40
/* The views of a process together leave it the rest of its address space. */
#define SPACE_SHARE	4
/* The lookups that use the ioctl before an area that was refused is asked for again. */
#define RETRY_AFTER	1024
#define MOST_TRIES	4
/* A clock that passes its check is within this of the kernel's. */
#define CLOCK_ERROR_MS	32

enum answer { ABSENT, PRESENT, CHANGED, UNMAPPED, UNKNOWN };

struct area {
	void *start;
	size_t bytes;
};

struct oahash_view {
	struct oah_mapped mapped;	/* all zero if there is no mapping */
	struct oah_layout layout;
	int table;
	/* What to add to each of our clocks to get the kernel's. */
	int64_t from_boot_ms __aligned(8);
	int64_t from_date_ms __aligned(8);

	uint32_t retry_in;
	/* A thread that stores its process here may change what follows. No other waits for it. */
	pid_t grower;
	uint32_t area_count;
	struct area areas[MOST_AREAS];
};

/* In the areas of all views. */
static size_t space_used;

static bool claim_space(uint64_t bytes)
{
	size_t used = READ_ONCE(space_used);
	struct rlimit limit;

	if (getrlimit(RLIMIT_AS, &limit))
		limit.rlim_cur = RLIM_INFINITY;
	do {
		if (used + bytes > MIN(limit.rlim_cur, SIZE_MAX) / SPACE_SHARE)
			return false;
	} while (!__atomic_compare_exchange_n(&space_used, &used, used + bytes, false,
					      __ATOMIC_RELAXED, __ATOMIC_RELAXED));
	return true;
}

static void release_space(size_t bytes)
{
	__atomic_fetch_sub(&space_used, bytes, __ATOMIC_RELAXED);
}

static bool map_area(struct oahash_view *view, uint32_t slots)
{
	const uint64_t last = view->area_count ? view->areas[view->area_count - 1].bytes : 0;
	const uint64_t page = getpagesize(), needed = (uint64_t)slots * view->layout.slot_size;
	const uint64_t bytes = roundup(MAX(needed, MAX(last + last / 2, SMALLEST_AREA)), page);
	u8 *start;

	if (view->area_count == MOST_AREAS || !claim_space(bytes))
		return false;
	start = mmap(NULL, bytes, PROT_READ, MAP_SHARED, view->table, page);
	if (start == MAP_FAILED) {
		release_space(bytes);
		return false;
	}
	view->areas[view->area_count++] = (struct area) { start, bytes };
	WRITE_ONCE(view->mapped.slots, start);
	/* Pairs with the load in oah_view_read(). */
	smp_store_release(&view->mapped.most_slots, MIN(bytes / view->layout.slot_size, U32_MAX));
	return true;
}

/* A child must not wait for a thread that only its parent had. */
static bool start_growing(struct oahash_view *view)
{
	pid_t other = READ_ONCE(view->grower);
	const pid_t self = getpid();

	return other != self && __atomic_compare_exchange_n(&view->grower, &other, self, false,
							    __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

/* Returns true if the table had outgrown the view's area, and now has a larger one. */
static noinline bool follow_growth(struct oahash_view *view)
{
	const uint32_t slots = READ_ONCE(view->mapped.header->slots);
	const uint32_t retry_in = READ_ONCE(view->retry_in);
	bool grown;

	if (slots <= READ_ONCE(view->mapped.most_slots))
		return false;
	/* Threads may miss each other's counts, which only delays the retry. */
	if (retry_in)
		WRITE_ONCE(view->retry_in, retry_in - 1);
	if (retry_in || !start_growing(view))
		return false;
	grown = slots <= view->mapped.most_slots || map_area(view, slots);
	WRITE_ONCE(view->retry_in, grown ? 0 : RETRY_AFTER);
	__atomic_store_n(&view->grower, 0, __ATOMIC_RELEASE);
	return grown;
}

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
		return UNMAPPED;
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

	for (int tries = 0; answer == CHANGED && tries < MOST_TRIES; tries++) {
		answer = OAH_SPECIALISED(try_key, view->layout, view, key, size ? value : NULL);
		if (answer == UNMAPPED && follow_growth(view))
			answer = CHANGED;
	}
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

static void map_header(struct oahash_view *view)
{
	struct oah_view_header *header = mmap(NULL, getpagesize(), PROT_READ, MAP_SHARED,
					      view->table, 0);

	if (header == MAP_FAILED)
		return;
	if (header->version == OAH_VIEW_VERSION)
		view->mapped.header = header;
	else
		munmap(header, getpagesize());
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
		map_header(v);
	if (v->mapped.header)
		follow_growth(v);
	*view = v;
	return 0;
}

void oahash_view_close(struct oahash_view *view)
{
	if (!view)
		return;
	for (uint32_t i = 0; i < view->area_count; i++) {
		munmap(view->areas[i].start, view->areas[i].bytes);
		release_space(view->areas[i].bytes);
	}
	if (view->mapped.header)
		munmap((void *)view->mapped.header, getpagesize());
	free(view);
}
