/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The names that module/array/base.h asks for, for a single thread. tools/lib/reader.h
 * will not do: it includes the module by a fixed path, so it would not find a mutant.
 */
#ifndef PROOFS_KERNEL_H
#define PROOFS_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;

#define U32_MAX				UINT32_MAX
#define noinline
#define __maybe_unused
#define __aligned(n)
#define ____cacheline_aligned_in_smp
#define likely(x)			(x)
#define unlikely(x)			(x)
#ifndef __always_inline
#define __always_inline			inline
#endif

#define READ_ONCE(x)			(x)
#define WRITE_ONCE(x, value)		((x) = (value))
/* One thread needs no barrier. */
#define smp_load_acquire(p)		(*(p))
/* The same. */
#define smp_rmb()			((void)0)
/* The same. */
#define smp_wmb()			((void)0)
#define cpu_relax()			((void)0)

#ifdef __CPROVER__
#define UNALIGNED(p)			(*(p))
#else
#define UNALIGNED(p) \
	(((struct __attribute__((__packed__, __may_alias__)) { typeof(*(p)) v; } *)(p))->v)
#endif
#define get_unaligned(p)		UNALIGNED(p)
#define put_unaligned(value, p)		(UNALIGNED(p) = (value))
/* Only deadlines use these, and nothing here reads or sets a deadline. */
#define get_unaligned_le64(p)		UNALIGNED((const u64 *)(p))
#define put_unaligned_le16(value, p)	put_unaligned(value, (u16 *)(p))
#define put_unaligned_le32(value, p)	put_unaligned(value, (u32 *)(p))

#endif
