/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* What the iptables plug-ins pass to the match "oahash" and the target "OAHASH". */
#ifndef _UAPI_XT_OAHASH_H
#define _UAPI_XT_OAHASH_H

#include <linux/oahash.h>

#define XT_OAHASH_DST		(1U << 0)	/* the destination address, not the source */
#define XT_OAHASH_INVERT	(1U << 1)	/* the match only */

/**
 * struct xt_oahash_info - one rule's use of a table
 * @name: the table
 * @ttl_ms: the target only: the lifetime, or 0 for the table's default
 * @flags: XT_OAHASH_*
 * @reserved: zero
 * @record: the kernel's, and never shown to userspace
 */
struct xt_oahash_info {
	char name[OAHASH_NAME_SIZE];
	__aligned_u64 ttl_ms;
	__u32 flags;
	__u32 reserved;
	union {
		struct oah_record *record;
		__aligned_u64 record_size;
	};
};

#endif /* _UAPI_XT_OAHASH_H */
