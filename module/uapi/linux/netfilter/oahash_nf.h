/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family of oahash_nf.ko, which attaches tables to the packet path.
 * A request is about the network namespace of its socket.
 */
#ifndef _UAPI_OAHASH_NF_H
#define _UAPI_OAHASH_NF_H

#include <linux/oahash.h>

#define OAHASH_NF_FAMILY	"oahash_nf"
#define OAHASH_NF_VERSION	2
/* In each namespace. Netfilter has room for 1,024 hooks, and the firewall needs its share. */
#define OAHASH_NF_ATTACHMENTS_MAX	256
#define OAHASH_NF_INTERFACE_SIZE	16
#define OAHASH_NF_INTERFACES_MAX	16
#define OAHASH_NF_PORTS_MAX		32

/**
 * enum oahash_nf_command - what a request asks for
 * @OAHASH_NF_ATTACH: Make an attachment. It replaces one of the same scope, with no
 *	moment between the two. If an equal one exists, nothing changes.
 * @OAHASH_NF_DETACH: End every attachment of the table @name. The other members are ignored.
 * @OAHASH_NF_LIST: A dump, with one message for each attachment, the oldest first.
 * @OAHASH_NF_DETACH_ONE: Version 2: end the attachment of the same scope.
 * @OAHASH_NF_LIST_ALL: Version 2: a dump for all network namespaces.
 *
 * The scope of an attachment is its table, action, mark, interfaces and ports, with the
 * flags OAHASH_NF_DST and OAHASH_NF_UNLISTED. Lists are compared in their order.
 *
 * OAHASH_NF_LIST takes CAP_NET_ADMIN over the network namespace, and the others
 * take it in the initial user namespace. The errors are:
 *
 * EPERM: the caller lacks that capability
 * EINVAL: a malformed request or name
 * ENOENT: a table is missing
 * EACCES: root does not own a table
 * EOPNOTSUPP: a table's keys are no addresses, counts have no values to go in, or a
 *	prefix length is given for a table of single addresses
 * ENOPKG: the kernel has no connection tracking or no packet logger, and one is needed
 * ENOSPC: the namespace has OAHASH_NF_ATTACHMENTS_MAX attachments
 * EPROTO: oahash.ko is from another release
 * ENODEV: oahash_nf.ko is being unloaded
 * ESRCH: there is nothing to detach
 */
enum oahash_nf_command {
	OAHASH_NF_ATTACH = 1,
	OAHASH_NF_DETACH,
	OAHASH_NF_LIST,
	OAHASH_NF_DETACH_ONE,
	OAHASH_NF_LIST_ALL,
};

enum oahash_nf_attribute {
	OAHASH_NF_ATTR_ATTACHMENT = 1,	/* struct oahash_attachment */
	OAHASH_NF_ATTR_COUNTS,		/* struct oahash_attachment_counts, in a dump */
	OAHASH_NF_ATTR_OPTIONS,		/* version 2: struct oahash_attachment_options; optional */
	OAHASH_NF_ATTR_NAMESPACE,	/* version 2, in a dump: its inode number, as a __u32 */
};

enum oahash_nf_action {
	OAHASH_NF_DROP = 1,	/* drop a packet whose address is in the table */
	OAHASH_NF_MARK,		/* set the bits of @mark in such a packet's mark */
	OAHASH_NF_ADD_MARKED,	/* add or renew the address of a packet that has all of them */
	OAHASH_NF_TRIAL,	/* version 2: only log what OAHASH_NF_DROP would drop */
};

#define OAHASH_NF_DST	(1U << 0)	/* the destination address, not the source */
#define OAHASH_NF_COUNT	(1U << 1)	/* add 1 to the value of the entry that matched */
/* These are from version 2 on. */
#define OAHASH_NF_LOG		(1U << 2)	/* log what matched, at a limited rate */
#define OAHASH_NF_UNLISTED	(1U << 3)	/* act on the addresses that are not in the table */
#define OAHASH_NF_SPARE_REPLIES	(1U << 4)	/* only on connections that the source opened */
#define OAHASH_NF_STRICT	(1U << 5)	/* also on neighbour discovery and DHCP */

/**
 * struct oahash_attachment - what is done with a table, and to which packets
 * @name: the table
 * @unless: empty, or a table of addresses that are left alone
 * @interface: the only interface to watch; if empty, those of the options
 * @action: an enum oahash_nf_action
 * @flags: the flags above
 * @mark: not zero for OAHASH_NF_MARK and OAHASH_NF_ADD_MARKED, and otherwise zero
 *
 * Each of the names ends in a zero byte, and is padded with more of them.
 * OAHASH_NF_TRIAL needs OAHASH_NF_LOG. OAHASH_NF_SPARE_REPLIES does not go with OAHASH_NF_DST,
 * nor OAHASH_NF_UNLISTED with OAHASH_NF_COUNT or OAHASH_NF_ADD_MARKED.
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
 * struct oahash_port_range - destination ports
 * @protocol: IPPROTO_TCP, IPPROTO_UDP or IPPROTO_SCTP
 * @first: the first port, in the byte order of the host
 * @last: the last port
 */
struct oahash_port_range {
	__u16 protocol;
	__u16 first;
	__u16 last;
};

/**
 * struct oahash_attachment_options - further settings; all zero is the same as none
 * @interfaces: to watch. A name that ends in * stands for all that start so, but never for
 *	the loopback. With no interface at all, every one but the loopback is watched.
 * @ports: the only ones to act on; with none, every packet counts
 * @ipv4_prefix: OAHASH_NF_ADD_MARKED adds the network of this length; 0 for the address alone
 * @ipv6_prefix: the same for IPv6
 * @reserved: zero
 *
 * The unused items of each list come last, and are zero.
 */
struct oahash_attachment_options {
	char interfaces[OAHASH_NF_INTERFACES_MAX][OAHASH_NF_INTERFACE_SIZE];
	struct oahash_port_range ports[OAHASH_NF_PORTS_MAX];
	__u8 ipv4_prefix;
	__u8 ipv6_prefix;
	__u8 reserved[30];
};

/**
 * struct oahash_attachment_counts - packets since the attachment was made
 * @seen: those on the interfaces that it watches
 * @matched: those that it dropped, marked or would have dropped,
 *	or whose address it tried to add
 */
struct oahash_attachment_counts {
	__aligned_u64 seen;
	__aligned_u64 matched;
};

#endif /* _UAPI_OAHASH_NF_H */
