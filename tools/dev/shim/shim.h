/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As much of the kernel as the table layer needs to build in userspace. The
 * tests define its functions in fake_kernel.c, for one thread under their control.
 * The benchmarks define them in native_kernel.c, for real threads.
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
#define U64_MAX			UINT64_MAX
#define CONFIG_PREEMPT_RT	0
#define IS_ENABLED(option)	(option)
#define NSEC_PER_MSEC		1000000
#define HZ			100
#define SINGLE_DEPTH_NESTING	1

#define noinline		__attribute__((__noinline__))
#define __aligned(n)		__attribute__((__aligned__(n)))
#define __packed		__attribute__((__packed__))
#define ____cacheline_aligned_in_smp __aligned(64)
#define __maybe_unused		__attribute__((__unused__))
#define __percpu
#define __uninitialized
#define __acquire(lock)		((void)0)
#define __release(lock)		((void)0)
#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)
#define PAGE_SIZE		4096UL
#define PTR_ALIGN(p, to)	((typeof(p))(((uintptr_t)(p) + (to) - 1) & -(to)))
#define BUILD_BUG_ON(x)		_Static_assert(!(x), #x)
#define L1_CACHE_BYTES		64
#define prefetch(p)		__builtin_prefetch(p)
#define data_race(x)		(x)
#define READ_ONCE(x)		(*(const volatile typeof(x) *)&(x))
#define WRITE_ONCE(x, value)	(*(volatile typeof(x) *)&(x) = (value))
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))
#undef static_assert
#define static_assert(x)	_Static_assert(x, #x)

#define min(a, b)		({ __auto_type a_ = (a); __auto_type b_ = (b); a_ < b_ ? a_ : b_; })
#define max(a, b)		({ __auto_type c_ = (a); __auto_type d_ = (b); c_ > d_ ? c_ : d_; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define swap(a, b)		do { __auto_type t_ = (a); (a) = (b); (b) = t_; } while (0)
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define order_base_2(n)		((n) > 1 ? 32 - __builtin_clz((n) - 1) : 0)
#define roundup_pow_of_two(n)	(1U << order_base_2(n))
#define __ffs64(n)		__builtin_ctzll(n)

#define DECLARE_BITMAP(map, n)	unsigned long map[(n) / 64]
#define bitmap_zero(map, n)	memset(map, 0, (n) / 8)
#define __set_bit(n, map)	((map)[(n) / 64] |= 1UL << (n) % 64)
#define test_bit(n, map)	((map)[(n) / 64] >> (n) % 64 & 1)

#define ERR_PTR(err)		((void *)(long)(err))
#define PTR_ERR(p)		((long)(p))
#define IS_ERR(p)		((unsigned long)(p) >= -4095UL)

/* Every visit to a slot reads its two-byte count, which is how the tests count visits. */
#ifdef SHIM_COUNT_VISITS
void shim_visit(const void *slot);
#else
static inline void shim_visit(const void *slot) {}
#endif

/* Orders everything. */
#define smp_mb()		__atomic_thread_fence(__ATOMIC_SEQ_CST)
/* Orders the stores before it with those after it. */
#define smp_wmb()		__atomic_thread_fence(__ATOMIC_RELEASE)
/* This counts as a visit to no slot, so that the tests can cut in on a reader here too. */
#define smp_rmb()		(shim_visit(NULL), __atomic_thread_fence(__ATOMIC_ACQUIRE))
/* And here. */
#define smp_load_acquire(p)	({ __auto_type v_ = READ_ONCE(*(p)); smp_rmb(); v_; })
/* Orders all before it with the store. */
#define smp_store_release(p, v)	__atomic_store_n(p, v, __ATOMIC_RELEASE)
#define cpu_relax()		__atomic_signal_fence(__ATOMIC_SEQ_CST)

#define UNALIGNED(p)		(((struct __packed { typeof(*(p)) v; } *)(p))->v)
#define get_unaligned(p)	({ if (sizeof(*(p)) == 2) shim_visit(p); UNALIGNED(p); })
#define put_unaligned(value, p)	(UNALIGNED(p) = (value))

#define get_unaligned_le64(p)		UNALIGNED((const u64 *)(p))
#define get_unaligned_le32(p)		UNALIGNED((const u32 *)(p))
#define put_unaligned_le16(value, p)	(UNALIGNED((u16 *)(p)) = (value))
#define put_unaligned_le32(value, p)	(UNALIGNED((u32 *)(p)) = (value))
#define get_unaligned_be64(p)		__builtin_bswap64(UNALIGNED((const u64 *)(p)))
#define put_unaligned_be64(value, p)	(UNALIGNED((u64 *)(p)) = __builtin_bswap64(value))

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

u64 siphash(const void *data, size_t size, const siphash_key_t *seed);
int get_random_bytes_wait(void *buffer, size_t size);
u64 get_random_u64(void);
u64 ktime_get_boottime_ns(void);

void *shim_zalloc(size_t size);
#define kzalloc(size, flags)	shim_zalloc(size)
#define __vmalloc(size, flags)	shim_zalloc(size)
#define kvfree(p)		free(p)

typedef u32 kuid_t;
typedef u32 gfp_t;

/* As the module's own blocks are trimmed to whole huge pages. */
static inline u64 shim_trim(u64 bytes)
{
	return bytes < 8 << 20 ? bytes : bytes >> 21 << 21;
}

/* Each thread's copy of a per-CPU variable has a cache line to itself. */
#define SHIM_CPUS			4
#define alloc_percpu_gfp(type, flags)	shim_zalloc(SHIM_CPUS * L1_CACHE_BYTES)
#define free_percpu(p)			free(p)
#define per_cpu_ptr(p, cpu)		((typeof((p) + 0))((u8 *)(p) + (cpu) * L1_CACHE_BYTES))
#define for_each_possible_cpu(cpu)	for (cpu = 0; cpu < SHIM_CPUS; cpu++)
#define this_cpu_add(x, n)		(*per_cpu_ptr(&(x), shim_cpu) += (n))
#define this_cpu_inc(x)			this_cpu_add(x, 1)
extern __thread int shim_cpu;

void cond_resched(void);
bool shim_killed(void);
#define fatal_signal_pending(task) shim_killed()

typedef struct {
	u32 next;	/* ticket */
	u32 served;
} spinlock_t;

void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);
#define spin_lock_init(lock)		(*(lock) = (spinlock_t) {})
#define spin_lock_bh(lock)		spin_lock(lock)
#define spin_unlock_bh(lock)		spin_unlock(lock)
#define spin_lock_nested(lock, depth)	spin_lock(lock)
#define lockdep_assert_held(lock)	assert((lock)->next != (lock)->served)

void rcu_read_lock(void);
void rcu_read_unlock(void);
#define rcu_read_lock_sched()		rcu_read_lock()
#define rcu_read_unlock_sched()		rcu_read_unlock()

struct mutex {
	bool held;
};

int mutex_lock_killable(struct mutex *lock);
#define mutex_init(lock)		((lock)->held = false)
#define mutex_destroy(lock)		assert(!(lock)->held)
#define mutex_unlock(lock)		((lock)->held = false)
#define mutex_trylock(lock)		(!(lock)->held && ((lock)->held = true))

struct work_struct;
typedef void (*work_func_t)(struct work_struct *work);

struct work_struct {
	work_func_t function;
	bool pending;
	bool running;
	unsigned long delay;
};

struct delayed_work {
	struct work_struct work;
};

void shim_queue_work(struct delayed_work *work, unsigned long delay);
void cancel_delayed_work_sync(struct delayed_work *work);
#define cancel_delayed_work(w)		((w)->work.pending = false)
#define INIT_DELAYED_WORK(w, fn)	((w)->work = (struct work_struct) { fn })
#define INIT_WORK(w, fn)		(*(w) = (struct work_struct) { fn })
#define queue_work(q, w)		((w)->pending = true)
#define cancel_work_sync(w)		((w)->pending = false)
#define to_delayed_work(w)		container_of(w, struct delayed_work, work)
#define delayed_work_pending(w)		READ_ONCE((w)->work.pending)
#define queue_delayed_work(q, w, delay)	shim_queue_work(w, delay)
#define mod_delayed_work(q, w, delay)	shim_queue_work(w, delay)
#define round_jiffies_relative(delay)	(delay)

typedef struct {
	u32 wakes;
	bool for_views;
} wait_queue_head_t;

/* Sleeps until @queue has had more than @wakes. Returns true if the task is killed first. */
bool shim_sleep(wait_queue_head_t *queue, u32 wakes);
void wake_up_all(wait_queue_head_t *queue);
#define init_waitqueue_head(queue) \
	(*(queue) = (wait_queue_head_t) { .for_views = !strcmp(#queue, "&t->views.hidden") })
#define wait_event_timeout(queue, condition, jiffies)	((void)(condition))
#define wait_event_killable(queue, condition) ({			\
	bool killed_ = false;						\
	u32 wakes_;							\
									\
	while (!killed_ && (wakes_ = __atomic_load_n(&(queue).wakes, __ATOMIC_ACQUIRE), \
			    !(condition)))				\
		killed_ = shim_sleep(&(queue), wakes_);			\
	killed_;							\
})

#endif
