// SPDX-License-Identifier: GPL-2.0
/*
 * The ioctls on one key and on batches. Output buffers are tried before a key
 * is applied, so that a bad one stops the call with nothing left untold.
 */
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "compat.h"
#include "ioctl.h"

#define BOUNCE_BYTES	SZ_16K

/* The kernel's copy of one chunk of a batch. */
struct bounce {
	u32 capacity;
	u64 *ttls_ms;	/* the start of the allocation */
	u8 *keys;
	u8 *values;
	u32 *hashes;
	u8 *results;
};

static bool stores(enum oah_op op)
{
	return op != OAH_LOOKUP && op != OAH_REMOVE;
}

static __always_inline int check_operation(const struct oah_shape *shape, enum oah_op op, u32 flags,
					   bool has_value, bool has_ttl)
{
	if (flags & ~(op == OAH_PUT ? OAHASH_KEEP_TTL : 0))
		return -EINVAL;
	if (!stores(op))
		return has_value || has_ttl ? -EINVAL : 0;
	if (has_ttl && !shape->expires)
		return -EOPNOTSUPP;
	if (op == OAH_INCR)
		return shape->value_size == sizeof(u64) ? 0 : -EOPNOTSUPP;
	if (!shape->value_size)
		return has_value ? -EOPNOTSUPP : 0;
	return has_value ? 0 : -EINVAL;
}

/* Returns how many of @count items at @from could be read. */
static u32 read_items(void *to, const void __user *from, u32 count, u32 size)
{
	u32 bytes = count * size, missing = copy_from_user(to, from, bytes);

	return missing ? (bytes - missing) / size : count;
}

/*
 * Returns how many of @count items at @to can be written. Unlike
 * fault_in_writeable() this changes no byte, as input may share the buffer.
 */
static u32 writable_items(u8 __user *to, u32 count, u32 size)
{
	u32 offset;
	u8 byte;

	for (offset = 0; offset < count * size; offset += PAGE_SIZE - offset_in_page(to + offset))
		if (get_user(byte, to + offset) || put_user(byte, to + offset))
			return offset / size;
	return count;
}

/* Returns true on a fault. */
static bool read_key(u64 *to, const void __user *from, u32 size)
{
	if (size == sizeof(*to))
		return get_user(*to, (const u64 __user *)from);
	return copy_from_user(to, from, size);
}

long oah_ioctl_entry(const struct oah_call *call)
{
	struct oah_table *table = oah_call_table(call);
	const struct oah_shape *shape = oah_table_shape(table);
	const struct oahash_entry *entry = call->arg;
	void __user *value_out = u64_to_user_ptr(entry->value_out);
	/* Zeroing these would cost more than the lookup. What is used gets written first. */
	u64 value[OAHASH_VALUE_SIZE_MAX / sizeof(u64)] __uninitialized;
	u64 key[OAHASH_KEY_SIZE_MAX / sizeof(u64)] __uninitialized;
	u32 hash;
	u8 result;
	/* With every member named, the compiler need not clear it first. */
	struct oah_chunk chunk = {
		.op = call->op,
		.keep_ttl = entry->flags & OAHASH_KEEP_TTL,
		.count = 1,
		.keys = (u8 *)key,
		.values = (u8 *)value,
		.ttls_ms = NULL,
		.ttl_ms = entry->ttl_ms,
		.hashes = &hash,
		.results = &result,
		.done = 0,
		.hits = 0,
	};
	int err;

	if (entry->reserved)
		return -EINVAL;
	err = check_operation(shape, call->op, entry->flags, entry->value, entry->ttl_ms);
	if (err)
		return err;
	if (!oah_ttl_is_valid(entry->ttl_ms))
		return -ERANGE;

	value[0] = 1;
	if (!oah_user_array_fits(entry->key | entry->value | entry->value_out, 0, 0) ||
	    read_key(key, u64_to_user_ptr(entry->key), shape->key_size) ||
	    (entry->value &&
	     copy_from_user(value, u64_to_user_ptr(entry->value), shape->value_size)) ||
	    (value_out && !writable_items(value_out, 1, shape->value_size)))
		return -EFAULT;

	err = oah_table_apply(table, &chunk);
	if (err)
		return err;
	if (value_out && copy_to_user(value_out, value, shape->value_size))
		return -EFAULT;
	return result;
}

static int check_batch(const struct oah_shape *shape, enum oah_op op, const struct oahash_batch *b)
{
	int err = check_operation(shape, op, b->flags, b->values, b->ttl_ms || b->ttls_ms);

	if (err)
		return err;
	/* A finished batch that is sent again would be skipped in silence. */
	if ((b->done && b->done >= b->count) || b->hits > b->done || (b->ttl_ms && b->ttls_ms))
		return -EINVAL;
	if (!oah_ttl_is_valid(b->ttl_ms))
		return -ERANGE;
	if (!oah_user_array_fits(b->keys, b->count, shape->key_size) ||
	    !oah_user_array_fits(b->values, b->count, shape->value_size) ||
	    !oah_user_array_fits(b->values_out, b->count, shape->value_size) ||
	    !oah_user_array_fits(b->ttls_ms, b->count, sizeof(u64)) ||
	    !oah_user_array_fits(b->results, b->count, 1))
		return -EFAULT;
	return 0;
}

static int bounce_alloc(struct bounce *bounce, const struct oah_shape *shape, u32 keys)
{
	const u32 each = sizeof(u64) + sizeof(u32) + shape->key_size + shape->value_size + 1;
	const u32 n = min3(keys, OAH_CHUNK_KEYS, BOUNCE_BYTES / each);

	bounce->capacity = n;
	bounce->ttls_ms = kvmalloc_array(n, each, GFP_KERNEL);
	if (!bounce->ttls_ms)
		return -ENOMEM;
	bounce->hashes = (u32 *)(bounce->ttls_ms + n);
	bounce->keys = (u8 *)(bounce->hashes + n);
	bounce->values = bounce->keys + n * shape->key_size;
	bounce->results = bounce->values + n * shape->value_size;
	return 0;
}

/* Copies the next keys in, up to the first that is at fault. Returns how many, or its error. */
static int read_chunk(const struct bounce *bounce, const struct oah_shape *shape, enum oah_op op,
		      const struct oahash_batch *b)
{
	const u32 key_size = shape->key_size, value_size = shape->value_size;
	u32 i, n = min(b->count - b->done, bounce->capacity);

	n = read_items(bounce->keys, oah_user_item(b->keys, b->done, key_size), n, key_size);
	if (b->values)
		n = read_items(bounce->values, oah_user_item(b->values, b->done, value_size),
			       n, value_size);
	else if (op == OAH_INCR)
		for (i = 0; i < n; i++)
			put_unaligned(1, (u64 *)bounce->values + i);
	if (b->values_out)
		n = writable_items(oah_user_item(b->values_out, b->done, value_size),
				   n, value_size);
	if (b->results)
		n = writable_items(oah_user_item(b->results, b->done, 1), n, 1);
	if (b->ttls_ms) {
		n = read_items(bounce->ttls_ms, oah_user_item(b->ttls_ms, b->done, sizeof(u64)),
			       n, sizeof(u64));
		for (i = 0; i < n; i++)
			if (!oah_ttl_is_valid(bounce->ttls_ms[i]))
				return i ? (int)i : -ERANGE;
	}
	return n ? (int)n : -EFAULT;
}

static int run_chunk(const struct oah_call *call, const struct bounce *bounce)
{
	struct oah_table *table = oah_call_table(call);
	const struct oah_shape *shape = oah_table_shape(table);
	const u32 value_size = shape->value_size;
	struct oahash_batch *b = call->arg;
	struct oah_chunk chunk = {
		.op = call->op,
		.keep_ttl = b->flags & OAHASH_KEEP_TTL,
		.keys = bounce->keys,
		.values = bounce->values,
		.ttls_ms = b->ttls_ms ? bounce->ttls_ms : NULL,
		.ttl_ms = b->ttl_ms,
		.hashes = bounce->hashes,
		.results = bounce->results,
	};
	int ret = read_chunk(bounce, shape, call->op, b);

	if (ret < 0)
		return ret;
	chunk.count = ret;
	ret = oah_table_apply(table, &chunk);

	if (b->results &&
	    copy_to_user(oah_user_item(b->results, b->done, 1), chunk.results, chunk.done))
		ret = -EFAULT;
	if (b->values_out && copy_to_user(oah_user_item(b->values_out, b->done, value_size),
					  chunk.values, chunk.done * value_size))
		ret = -EFAULT;
	b->done += chunk.done;
	b->hits += chunk.hits;
	return ret;
}

static int report_progress(const struct oah_call *call)
{
	struct oahash_batch __user *to = call->user_arg;
	const struct oahash_batch *b = call->arg;

	return put_user(b->done, &to->done) ?: put_user(b->hits, &to->hits);
}

long oah_ioctl_batch(const struct oah_call *call)
{
	const struct oah_shape *shape = oah_table_shape(oah_call_table(call));
	const struct oahash_batch *b = call->arg;
	struct bounce bounce;
	int err;

	/* Apply nothing that could not be reported. */
	err = check_batch(shape, call->op, b) ?: report_progress(call);
	if (err || !b->count)
		return err;
	err = bounce_alloc(&bounce, shape, b->count - b->done);
	if (err)
		return err;

	while (!(err = run_chunk(call, &bounce)) && b->done < b->count) {
		/* A restart reads the struct again, and so goes on from b->done. */
		if (signal_pending(current)) {
			err = -ERESTARTSYS;
			break;
		}
		cond_resched();
	}
	kvfree(bounce.ttls_ms);
	return report_progress(call) ?: err;
}
