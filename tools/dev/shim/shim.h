/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As much of the kernel as the table layer needs to build in userspace. The
 * tests define these functions in fake_kernel.c; the benchmarks have their own.
 */
#ifndef SHIM_H
#define SHIM_H

#include <assert.h>
#include <errno.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;
typedef __s64 s64;

#define U32_MAX			UINT32_MAX
#define SZ_2M			(2 << 20)
#define SZ_8M			(8 << 20)
#define NSEC_PER_MSEC		1000000
#define HZ			100
#define SINGLE_DEPTH_NESTING	1

#define noinline		__attribute__((__noinline__))
#define __aligned(n)		__attribute__((__aligned__(n)))
#define __packed		__attribute__((__packed__))
#define __acquire(lock)		((void)0)
#define __release(lock)		((void)0)
#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)
#define L1_CACHE_BYTES		64
#define prefetch(p)		__builtin_prefetch(p)
#define data_race(x)		(x)
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))
#undef static_assert
#define static_assert(x)	_Static_assert(x, #x)

#define min(a, b)		({ __auto_type a_ = (a); __auto_type b_ = (b); a_ < b_ ? a_ : b_; })
#define max(a, b)		({ __auto_type c_ = (a); __auto_type d_ = (b); c_ > d_ ? c_ : d_; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define swap(a, b)		do { __auto_type t_ = (a); (a) = (b); (b) = t_; } while (0)
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define round_down(n, d)	((n) / (d) * (d))
#define order_base_2(n)		((n) > 1 ? 32 - __builtin_clz((n) - 1) : 0)

#define ERR_PTR(err)		((void *)(long)(err))
#define PTR_ERR(p)		((long)(p))
#define IS_ERR(p)		((unsigned long)(p) >= -4095UL)

/* Every visit to a slot reads its two-byte count, which is how the tests count visits. */
#ifdef SHIM_COUNT_VISITS
void shim_visit(const void *slot);
#else
static inline void shim_visit(const void *slot) {}
#endif

#define UNALIGNED(p)		(((struct __packed { typeof(*(p)) v; } *)(p))->v)
#define get_unaligned(p)	({ if (sizeof(*(p)) == 2) shim_visit(p); UNALIGNED(p); })
#define put_unaligned(value, p)	(UNALIGNED(p) = (value))

static inline u64 get_unaligned_be48(const u8 *p)
{
	return (u64)p[0] << 40 | (u64)p[1] << 32 | __builtin_bswap32(UNALIGNED((u32 *)(p + 2)));
}

static inline void put_unaligned_be48(u64 value, u8 *p)
{
	for (int i = 5; i >= 0; i--, value >>= 8)
		p[i] = value;
}

static inline u64 div_u64(u64 n, u32 d)
{
	return n / d;
}

static inline void div_u64_rem(u64 n, u32 d, u32 *rest)
{
	*rest = n % d;
}

static inline const void *memchr_inv(const void *start, int c, size_t size)
{
	for (const u8 *p = start; size--; p++)
		if (*p != c)
			return p;
	return NULL;
}

typedef struct {
	u64 key[2];
} siphash_key_t;

u64 siphash_1u64(u64 word, const siphash_key_t *seed);
u64 siphash(const void *data, size_t size, const siphash_key_t *seed);
int get_random_bytes_wait(void *buffer, size_t size);
u64 ktime_get_boottime_ns(void);

void *shim_zalloc(size_t size);
#define kzalloc(size, flags)	shim_zalloc(size)
#define kfree(p)		free(p)

void cond_resched(void);
bool shim_killed(void);
#define fatal_signal_pending(task) shim_killed()

/* Everything runs on one thread, so a lock only records that it is held. */
typedef struct {
	bool held;
} spinlock_t;

void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);
#define spin_lock_init(lock)		((lock)->held = false)
#define spin_lock_nested(lock, depth)	spin_lock(lock)
#define lockdep_assert_held(lock)	assert((lock)->held)

typedef struct {
	unsigned int count;
} seqcount_spinlock_t;

bool read_seqcount_retry(const seqcount_spinlock_t *s, unsigned int start);
#define seqcount_spinlock_init(s, lock)		((s)->count = 0)
#define raw_seqcount_begin(s)			((s)->count & ~1U)
#define write_seqcount_begin(s)			((s)->count++)
#define write_seqcount_begin_nested(s, depth)	((s)->count++)
#define write_seqcount_end(s)			((s)->count++)

void rcu_read_lock(void);
void rcu_read_unlock(void);
void synchronize_rcu(void);

struct mutex {
	bool held;
};

int mutex_lock_killable(struct mutex *lock);
#define mutex_init(lock)		((lock)->held = false)
#define mutex_destroy(lock)		assert(!(lock)->held)
#define mutex_trylock(lock)		((lock)->held ? false : ((lock)->held = true))
#define mutex_unlock(lock)		((lock)->held = false)
#define mutex_lock_killable_nested(lock, depth) mutex_lock_killable(lock)

/* Work runs when a test calls it. */
struct work_struct {
	bool pending;
};

struct delayed_work {
	struct work_struct work;
};

#define INIT_DELAYED_WORK(w, function)	((w)->work.pending = false)
#define to_delayed_work(w)		container_of(w, struct delayed_work, work)
#define delayed_work_pending(w)		((w)->work.pending)
#define queue_delayed_work(q, w, delay)	((void)(delay), (w)->work.pending = true)
#define cancel_delayed_work_sync(w)	((w)->work.pending = false)
#define round_jiffies_relative(delay)	(delay)

#endif
