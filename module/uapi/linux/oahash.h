/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The ioctls of /dev/oahash. oahash(4) describes each of them in full.
 *
 * Every struct has one layout for 32 and 64 bits. The size of an ioctl's struct
 * travels in its number, so it can grow at its end: the module takes a longer
 * one whose unknown part is zero. The structs that are embedded in others keep
 * their size. Unknown flags and reserved fields must be zero.
 *
 * Each errno has one meaning:
 *
 * E2BIG	the struct sets a field that this module does not know
 * EACCES	the table's mode does not allow this
 * EBADF	the descriptor is read-only, or is not a table
 * EDOM		the step is not coprime with the number of slots
 * EDQUOT	the per-user limit on bytes is reached
 * EEXIST	the name is taken, or the table has had a name already
 * EFAULT	a buffer cannot be read or written
 * EIDRM	the table has been destroyed
 * EINTR	a signal stopped the call; repeat it to go on
 * EINVAL	a field is malformed, or the struct is too short
 * EMFILE	the process has no descriptor to spare (ENFILE: the system)
 * EMLINK	the per-user limit on tables is reached
 * ENOENT	there is no table of that name, or none left to list
 * ENOMEM	the system or the memory cgroup refused memory
 * ENOSPC	the table holds as many keys as it may
 * ENOTTY	the command is unknown to this kind of descriptor
 * EOPNOTSUPP	the table was not created for this
 * EOVERFLOW	too many keys collide with this one
 * EPERM	only the owner or an administrator may do this
 * ERANGE	a size or a lifetime is out of range
 * ESTALE	the table was swapped during the scan
 * EXDEV	the two tables differ in shape
 */
#ifndef _UAPI_LINUX_OAHASH_H
#define _UAPI_LINUX_OAHASH_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define OAHASH_DEVICE		"/dev/oahash"
#define OAHASH_ABI_VERSION	1

/* A name is 1 to 63 of [A-Za-z0-9_.-], the first not '.' or '-', and a NUL. */
#define OAHASH_NAME_SIZE	64
#define OAHASH_KEY_SIZE_MAX	64
#define OAHASH_VALUE_SIZE_MAX	256
#define OAHASH_KEYS_MAX		(1U << 30)
#define OAHASH_MOD_SLOTS_MIN	2
#define OAHASH_MOD_SLOTS_MAX	(1U << 24)

/* Lifetimes are in milliseconds. The longest finite one is 139 years. */
#define OAHASH_TTL_MAX		(1ULL << 42)
#define OAHASH_TTL_FOREVER	(~0ULL)

enum oahash_hash {
	OAHASH_HASH_KEYED,	/* SipHash; the table grows and shrinks */
	OAHASH_HASH_MOD,	/* abs(key % slots); fixed size; CAP_SYS_ADMIN */
};

/* How programs parse and print a key or value. The module stores it unchecked. */
enum oahash_type {
	OAHASH_TYPE_UNSTATED,	/* shown as INT if 8 bytes long, else as HEX */
	OAHASH_TYPE_INT,	/* __s64 */
	OAHASH_TYPE_UINT,	/* __u64 */
	OAHASH_TYPE_UUID,	/* 16 bytes, in the order they are written */
	OAHASH_TYPE_IP,		/* struct in6_addr; IPv4 as ::ffff:a.b.c.d */
	OAHASH_TYPE_HEX,	/* any bytes */
	OAHASH_TYPE_STR,	/* text, padded with zero bytes */
	OAHASH_TYPE_DIGEST,	/* the unkeyed 16-byte BLAKE2b of a text */
};

/**
 * struct oahash_params - what a table is created with
 * @key_size: 1 to OAHASH_KEY_SIZE_MAX bytes; 8 in a mod table
 * @value_size: 0 (a set) to OAHASH_VALUE_SIZE_MAX bytes
 * @key_type: enum oahash_type
 * @value_type: enum oahash_type
 * @hash: enum oahash_hash
 * @max_keys: an exact cap, or 0 for none
 * @size_hint: keyed only: always keep room for this many keys
 * @ttl_ms: keyed only: the default lifetime, or 0 for a table without expiry
 * @slots: mod only: the size of the array
 * @step: mod only: the probe step, coprime with @slots
 * @reserved: zero
 */
struct oahash_params {
	__u32 key_size;
	__u32 value_size;
	__u16 key_type;
	__u16 value_type;
	__u32 hash;
	__aligned_u64 max_keys;
	__aligned_u64 size_hint;
	__aligned_u64 ttl_ms;
	__aligned_u64 slots;
	__aligned_u64 step;
	__aligned_u64 reserved[7];
};

#define OAHASH_SET_UID		(1U << 0)
#define OAHASH_SET_GID		(1U << 1)

/**
 * struct oahash_access - who may open a named table
 * @flags: OAHASH_SET_*
 * @mode: read and write bits, as for a file
 * @uid: the owner, with OAHASH_SET_UID; otherwise 0, for the caller
 * @gid: the group, with OAHASH_SET_GID; otherwise 0, for the caller's
 */
struct oahash_access {
	__u32 flags;
	__u32 mode;
	__u32 uid;
	__u32 gid;
};

/* An empty name makes an anonymous table, which lives as long as its file. */
struct oahash_create {
	char name[OAHASH_NAME_SIZE];
	struct oahash_access access;
	struct oahash_params params;
};

/* Gives the anonymous table @fd a name. */
struct oahash_link {
	char name[OAHASH_NAME_SIZE];
	struct oahash_access access;
	__s32 fd;
	__u32 flags;
};

#define OAHASH_OPEN_WRITE	(1U << 0)

struct oahash_name {
	char name[OAHASH_NAME_SIZE];
	__u32 flags;
	__u32 reserved;
};

#define OAHASH_INFO_RESIZING	(1U << 0)
#define OAHASH_INFO_UNREADABLE	(1U << 1)	/* only name and access are set */

struct oahash_info {
	char name[OAHASH_NAME_SIZE];
	struct oahash_access access;
	struct oahash_params params;
	__aligned_u64 keys;
	__aligned_u64 slots;
	__aligned_u64 bytes;
	__aligned_u64 resizes;
	__u32 flags;
	__u32 reserved[7];
};

/* Describes the table whose name follows @after, which is empty at first. */
struct oahash_list {
	char after[OAHASH_NAME_SIZE];
	__u32 flags;
	__u32 reserved;
	struct oahash_info info;
};

/* What the calling user holds, and may hold. */
struct oahash_usage {
	__aligned_u64 bytes;
	__aligned_u64 max_bytes;
	__u32 tables;
	__u32 max_tables;
};

/* Put only: a key that is present keeps its deadline. */
#define OAHASH_KEEP_TTL		(1U << 0)

/**
 * struct oahash_entry - an operation on one key
 * @key: address of the key
 * @value: address of the value to add or put, or of the __s64 to increment by
 *	(0: by one)
 * @value_out: 0, or where to store the value that the key has afterwards, or
 *	had when it was removed; zeroes if there is none. May equal @value.
 * @ttl_ms: the lifetime of a key that is added or put; 0 for the default
 * @flags: OAHASH_KEEP_TTL
 * @reserved: zero
 *
 * The ioctl returns the result: 1 if the key was found (lookup), removed
 * (remove) or new (add, put, increment), and 0 if not.
 */
struct oahash_entry {
	__aligned_u64 key;
	__aligned_u64 value;
	__aligned_u64 value_out;
	__aligned_u64 ttl_ms;
	__u32 flags;
	__u32 reserved;
};

/**
 * struct oahash_batch - an operation on each of many keys, in order
 * @keys: address of @count keys, packed
 * @values: as in struct oahash_entry, @count of them
 * @values_out: as in struct oahash_entry, @count of them
 * @ttls_ms: 0, or the address of a __u64 for each key, in place of @ttl_ms
 * @results: 0, or the address of a __u8 for each key's result
 * @ttl_ms: as in struct oahash_entry
 * @flags: as in struct oahash_entry
 * @count: the number of keys
 * @done: in and out: how many keys have been applied; 0 at first
 * @hits: in and out: how many of those had the result 1; 0 at first
 *
 * @done and @hits are updated also when the call fails, and a call starts at
 * key @done, so repeating one that was interrupted applies no key twice.
 * Repeating one that has finished is refused.
 */
struct oahash_batch {
	__aligned_u64 keys;
	__aligned_u64 values;
	__aligned_u64 values_out;
	__aligned_u64 ttls_ms;
	__aligned_u64 results;
	__aligned_u64 ttl_ms;
	__u32 flags;
	__u32 count;
	__u32 done;
	__u32 hits;
};

/* Zero starts a scan. Anything else must come from the call before. */
struct oahash_cursor {
	__aligned_u64 opaque[12];
};

/**
 * struct oahash_scan - the next entries of a table
 * @cursor: in and out
 * @keys: address of room for @count keys
 * @values: 0, or the address of room for @count values
 * @ttls_ms: 0, or the address of room for @count lifetimes left, each a __u64
 * @count: at least 1
 * @flags: zero
 *
 * The ioctl returns the number of entries, and 0 at the end of the scan.
 */
struct oahash_scan {
	struct oahash_cursor cursor;
	__aligned_u64 keys;
	__aligned_u64 values;
	__aligned_u64 ttls_ms;
	__u32 count;
	__u32 flags;
};

struct oahash_slot {
	__s64 key;
	__u32 index;
	__u32 ex;
};

/**
 * struct oahash_slots - the next occupied slots of a mod table, by index
 * @slots: address of room for @count of struct oahash_slot
 * @index: the first index to look at
 * @count: at least 1
 * @flags: zero
 * @reserved: zero
 *
 * The ioctl returns the number of slots, and 0 when there are no more.
 */
struct oahash_slots {
	__aligned_u64 slots;
	__u32 index;
	__u32 count;
	__u32 flags;
	__u32 reserved;
};

#define OAHASH_PROBE_BINS	32

/**
 * struct oahash_probes - how many probes it takes to find each key
 * @keys: [i] counts the keys that take i + 1; the last also those that take more
 * @total: the sum over all keys
 * @longest: the most that any key takes
 */
struct oahash_probes {
	__aligned_u64 keys[OAHASH_PROBE_BINS];
	__aligned_u64 total;
	__aligned_u64 longest;
};

struct oahash_swap {
	__s32 fd;
	__u32 flags;
};

struct oahash_clear {
	__u32 flags;
	__u32 reserved;
};

#define OAHASH_IOC_MAGIC	0xE9

/* On the device. CREATE and OPEN return a table's descriptor, close-on-exec. */
#define OAHASH_IOC_VERSION	_IO(OAHASH_IOC_MAGIC, 0x00)
#define OAHASH_IOC_CREATE	_IOW(OAHASH_IOC_MAGIC, 0x01, struct oahash_create)
#define OAHASH_IOC_OPEN		_IOW(OAHASH_IOC_MAGIC, 0x02, struct oahash_name)
#define OAHASH_IOC_LINK		_IOW(OAHASH_IOC_MAGIC, 0x03, struct oahash_link)
#define OAHASH_IOC_DESTROY	_IOW(OAHASH_IOC_MAGIC, 0x04, struct oahash_name)
#define OAHASH_IOC_LIST		_IOWR(OAHASH_IOC_MAGIC, 0x05, struct oahash_list)
#define OAHASH_IOC_USAGE	_IOR(OAHASH_IOC_MAGIC, 0x06, struct oahash_usage)

/* On a table. */
#define OAHASH_IOC_ADD		_IOW(OAHASH_IOC_MAGIC, 0x08, struct oahash_entry)
#define OAHASH_IOC_LOOKUP	_IOW(OAHASH_IOC_MAGIC, 0x09, struct oahash_entry)
#define OAHASH_IOC_REMOVE	_IOW(OAHASH_IOC_MAGIC, 0x0A, struct oahash_entry)
#define OAHASH_IOC_PUT		_IOW(OAHASH_IOC_MAGIC, 0x0B, struct oahash_entry)
#define OAHASH_IOC_INCR		_IOW(OAHASH_IOC_MAGIC, 0x0C, struct oahash_entry)
#define OAHASH_IOC_ADD_BATCH	_IOWR(OAHASH_IOC_MAGIC, 0x0D, struct oahash_batch)
#define OAHASH_IOC_LOOKUP_BATCH	_IOWR(OAHASH_IOC_MAGIC, 0x0E, struct oahash_batch)
#define OAHASH_IOC_REMOVE_BATCH	_IOWR(OAHASH_IOC_MAGIC, 0x0F, struct oahash_batch)
#define OAHASH_IOC_PUT_BATCH	_IOWR(OAHASH_IOC_MAGIC, 0x10, struct oahash_batch)
#define OAHASH_IOC_INCR_BATCH	_IOWR(OAHASH_IOC_MAGIC, 0x11, struct oahash_batch)
#define OAHASH_IOC_SCAN		_IOWR(OAHASH_IOC_MAGIC, 0x12, struct oahash_scan)
#define OAHASH_IOC_SLOTS	_IOW(OAHASH_IOC_MAGIC, 0x13, struct oahash_slots)
#define OAHASH_IOC_INFO		_IOR(OAHASH_IOC_MAGIC, 0x14, struct oahash_info)
#define OAHASH_IOC_PROBES	_IOR(OAHASH_IOC_MAGIC, 0x15, struct oahash_probes)
#define OAHASH_IOC_CLEAR	_IOW(OAHASH_IOC_MAGIC, 0x16, struct oahash_clear)
#define OAHASH_IOC_SWAP		_IOW(OAHASH_IOC_MAGIC, 0x17, struct oahash_swap)
#define OAHASH_IOC_PARAMS	_IOR(OAHASH_IOC_MAGIC, 0x18, struct oahash_params)

#endif /* _UAPI_LINUX_OAHASH_H */
