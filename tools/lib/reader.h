/* SPDX-License-Identifier: MIT */
/* The module's own lookup, and the names from the kernel that it is written in. */
#ifndef READER_H
#define READER_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
/* For __always_inline, which not every C library has. */
#include <linux/stddef.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;

#define U32_MAX				UINT32_MAX
#define noinline			__attribute__((__noinline__))
#define __maybe_unused			__attribute__((__unused__))
#define __aligned(n)			__attribute__((__aligned__(n)))
#define ____cacheline_aligned_in_smp
#define likely(x)			__builtin_expect(!!(x), 1)
#define unlikely(x)			__builtin_expect(!!(x), 0)

#define READ_ONCE(x)			__atomic_load_n(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value)		__atomic_store_n(&(x), value, __ATOMIC_RELAXED)
/* Each use says what it pairs with. */
#define smp_load_acquire(p)		__atomic_load_n(p, __ATOMIC_ACQUIRE)
/* The same. */
#define smp_store_release(p, value)	__atomic_store_n(p, value, __ATOMIC_RELEASE)
/* The same. */
#define smp_rmb()			__atomic_thread_fence(__ATOMIC_ACQUIRE)
/* The same. */
#define smp_wmb()			__atomic_thread_fence(__ATOMIC_RELEASE)
#define cpu_relax()			__atomic_signal_fence(__ATOMIC_SEQ_CST)

#define UNALIGNED(p) \
	(((struct __attribute__((__packed__, __may_alias__)) { typeof(*(p)) v; } *)(p))->v)
#define get_unaligned(p)		UNALIGNED(p)
#define put_unaligned(value, p)		(UNALIGNED(p) = (value))
#define get_unaligned_le32(p)		le32toh(UNALIGNED((const u32 *)(p)))
#define get_unaligned_le64(p)		le64toh(UNALIGNED((const u64 *)(p)))
#define put_unaligned_le16(value, p)	put_unaligned(htole16(value), (u16 *)(p))
#define put_unaligned_le32(value, p)	put_unaligned(htole32(value), (u32 *)(p))

#include "../../module/reader/view.h"

#endif
