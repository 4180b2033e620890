/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between the supported kernels. */
#ifndef OAH_COMPAT_H
#define OAH_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifndef __uninitialized
#define __uninitialized
#endif

/*
 * Makes an allocation fail where it would call the OOM killer. On 6.19 and 7.0, vmalloc drops
 * __GFP_RETRY_MAYFAIL. It keeps __GFP_NORETRY, which gives up sooner. A build may choose the
 * flag, so that the tests can try either on any kernel.
 */
#ifndef OAH_GFP_NO_OOM
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0) && LINUX_VERSION_CODE < KERNEL_VERSION(7, 1, 0)
#define OAH_GFP_NO_OOM	__GFP_NORETRY
#else
#define OAH_GFP_NO_OOM	__GFP_RETRY_MAYFAIL
#endif
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define vm_flags_mod(vma, set, clear)	set_mask_bits(&(vma)->vm_flags, clear, set)
#endif

/* From 6.8 the file can have an inode of its own, which a security module can label. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
#define oah_anon_getfile(name, fops, priv, flags) \
	anon_inode_create_getfile(name, fops, priv, flags, NULL)
#else
#define oah_anon_getfile	anon_inode_getfile
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 17, 0)
#define oah_unbound_wq	system_dfl_wq
#else
#define oah_unbound_wq	system_unbound_wq
#endif

#endif
