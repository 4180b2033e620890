/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family of oahash_nf.ko, which attaches tables to the packet path.
 * A request is about the network namespace of its socket.
 */
#ifndef _UAPI_OAHASH_NF_H
#define _UAPI_OAHASH_NF_H

#include <linux/oahash.h>

#define OAHASH_NF_FAMILY	"oahash_nf"
#define OAHASH_NF_VERSION	1
/* In each namespace. Netfilter has room for 1,024 hooks, and the firewall needs its share. */
#define OAHASH_NF_ATTACHMENTS_MAX	256
#define OAHASH_NF_INTERFACE_SIZE	16

/**
 * enum oahash_nf_command - what a request asks for
 * @OAHASH_NF_ATTACH: Make an attachment. It replaces one that differs only in
 *	@unless or OAHASH_NF_COUNT, with no moment between the two. If an equal one
 *	exists, nothing changes.
 * @OAHASH_NF_DETACH: End every attachment of the table @name. The other members are ignored.
 * @OAHASH_NF_LIST: A dump, with one message for each attachment, the oldest first.
 *
 * Attaching and detaching take CAP_NET_ADMIN in the initial user namespace.
 * Listing takes CAP_NET_ADMIN over the network namespace. The errors are:
 *
 * EPERM: the caller lacks that capability
 * EINVAL: a malformed request or name
 * ENOENT: a table is missing
 * EACCES: root does not own a table
 * EOPNOTSUPP: a table's keys are no addresses, or counts have no values to go in
 * ENOSPC: the namespace has OAHASH_NF_ATTACHMENTS_MAX attachments
 * EPROTO: oahash.ko is from another release
 * ENODEV: oahash_nf.ko is being unloaded
 * ESRCH: there is nothing to detach
 */
enum oahash_nf_command {
	OAHASH_NF_ATTACH = 1,
	OAHASH_NF_DETACH,
	OAHASH_NF_LIST,
};

enum oahash_nf_attribute {
	OAHASH_NF_ATTR_ATTACHMENT = 1,	/* struct oahash_attachment */
	OAHASH_NF_ATTR_COUNTS,		/* struct oahash_attachment_counts, in a dump */
};

enum oahash_nf_action {
	OAHASH_NF_DROP = 1,	/* drop a packet whose address is in the table */
	OAHASH_NF_MARK,		/* set the bits of @mark in such a packet's mark */
	OAHASH_NF_ADD_MARKED,	/* add or renew the address of a packet that has all of them */
};

#define OAHASH_NF_DST	(1U << 0)	/* the destination address, not the source */
#define OAHASH_NF_COUNT	(1U << 1)	/* add 1 to the value of the entry that matched */

/**
 * struct oahash_attachment - what is done with a table, and to which packets
 * @name: the table
 * @unless: empty, or a table of addresses that are left alone
 * @interface: the only interface to watch; if empty, all but the loopback
 * @action: an enum oahash_nf_action
 * @flags: OAHASH_NF_DST and OAHASH_NF_COUNT
 * @mark: zero for OAHASH_NF_DROP, and otherwise not zero
 *
 * Each of the names ends in a zero byte, and is padded with more of them.
 */
struct oahash_attachment {
	char name[OAHASH_NAME_SIZE];
	char unless[OAHASH_NAME_SIZE];
	char interface[OAHASH_NF_INTERFACE_SIZE];
	__u32 action;
	__u32 flags;
	__u32 mark;
};

/**
 * struct oahash_attachment_counts - packets since the attachment was made
 * @seen: those on the interfaces that it watches
 * @matched: those that it dropped or marked, or whose address it tried to add
 */
struct oahash_attachment_counts {
	__aligned_u64 seen;
	__aligned_u64 matched;
};

#endif /* _UAPI_OAHASH_NF_H */
