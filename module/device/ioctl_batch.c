// SPDX-License-Identifier: GPL-2.0
/*
 * A batch is copied and applied in chunks. Output buffers are tried before a
 * chunk is applied, so that a bad buffer stops the call with no change unreported.
 */
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "compat.h"
#include "ioctl.h"
#include "operation.h"
#include "table/change.h"
#include "table/lookup.h"

#define BOUNCE_BYTES	SZ_16K

/* The arrays of a batch, with the widest items first so that the kernel's copies are aligned. */
enum column_id {
	TTLS,
	TTLS_OUT,
	HASHES,
	KEYS,
	VALUES,
	EXPECTED,
	RESULTS,
	LENGTHS_OUT,
	COLUMNS,
};

struct column {
	u32 size;	/* of one item */
	u64 in;		/* the caller's address, or 0 */
	u64 out;	/* the caller's address, or 0 */
	void *copy;	/* the kernel's, for one chunk */
};

struct bounce {
	u32 capacity;
	struct column columns[COLUMNS];
};

#define for_each_column(c, bounce) \
	for (c = (bounce)->columns; c < (bounce)->columns + COLUMNS; c++)

static struct bounce describe_columns(const struct oah_shape *shape,
				      const struct oahash_batch_ext *arg)
{
	const struct oahash_extras *x = &arg->extras;
	const struct oahash_batch *b = &arg->batch;

	return (struct bounce) { .columns = {
		[TTLS] = { b->ttls_ms ? sizeof(u64) : 0, .in = b->ttls_ms },
		[TTLS_OUT] = { x->ttl_out ? sizeof(u64) : 0, .out = x->ttl_out },
		[HASHES] = { sizeof(u32) },
		[KEYS] = { shape->key_size, .in = b->keys },
		[VALUES] = { shape->value_size, .in = b->values, .out = b->values_out },
		[EXPECTED] = { x->expected ? shape->value_size : 0, .in = x->expected },
		[RESULTS] = { sizeof(u8), .out = b->results },
		[LENGTHS_OUT] = { shape->networks ? sizeof(u8) : 0, .out = x->length_out },
	} };
}

static int check_batch(const struct oah_shape *shape, enum oah_op op,
		       const struct oahash_batch_ext *arg, const struct bounce *bounce)
{
	const struct oahash_batch *b = &arg->batch;
	const struct column *c;
	int err;

	err = oah_check_operation(shape, op, b->flags, b->values, b->ttl_ms || b->ttls_ms) ?:
	      oah_check_extras(shape, op, &arg->extras);
	if (err)
		return err;
	/* A finished batch that is sent again would be skipped in silence. */
	if ((b->done && b->done >= b->count) || b->hits > b->done || (b->ttl_ms && b->ttls_ms))
		return -EINVAL;
	if (!oah_ttl_is_valid(b->ttl_ms))
		return -ERANGE;
	if (b->count && !b->keys)
		return -EFAULT;
	for_each_column(c, bounce)
		if (!oah_user_array_fits(c->in, b->count, c->size) ||
		    !oah_user_array_fits(c->out, b->count, c->size))
			return -EFAULT;
	return 0;
}

/* Returns the one allocation that all the copies lie in, or NULL. */
static void *bounce_alloc(struct bounce *bounce, u32 keys)
{
	struct column *c;
	u8 *start, *next;
	u32 each = 0;

	for_each_column(c, bounce)
		each += c->size;
	bounce->capacity = min3(keys, OAH_CHUNK_KEYS, BOUNCE_BYTES / each);
	start = kvmalloc_array(bounce->capacity, each, GFP_KERNEL);
	if (!start)
		return NULL;
	next = start;
	for_each_column(c, bounce) {
		c->copy = next;
		next += bounce->capacity * c->size;
	}
	return start;
}

static void *copy_if_used(const struct bounce *bounce, enum column_id id)
{
	return bounce->columns[id].size ? bounce->columns[id].copy : NULL;
}

/* Returns how many of @count items at @from could be read. */
static u32 read_items(void *to, const void __user *from, u32 count, u32 size)
{
	const u32 bytes = count * size;
	u32 left = bytes, before;

	/* On arm64 a copy may stop well before the fault, so go on while it gets further. */
	do {
		before = left;
		left = copy_from_user(to + bytes - left, from + bytes - left, left);
	} while (left && left < before);
	return left ? (bytes - left) / size : count;
}

/* Copies the next keys in, up to the first that is at fault. Returns how many, or its error. */
static int read_chunk(const struct bounce *bounce, enum oah_op op, const struct oahash_batch *b)
{
	const u64 *ttls_ms = copy_if_used(bounce, TTLS);
	u32 i, n = min(b->count - b->done, bounce->capacity);
	const struct column *c;

	for_each_column(c, bounce) {
		if (c->in)
			n = read_items(c->copy, oah_user_item(c->in, b->done, c->size), n, c->size);
		if (c->out)
			n = oah_writable_items(oah_user_item(c->out, b->done, c->size), n, c->size);
	}
	for (i = 0; op == OAH_INCR && !b->values && i < n; i++)
		put_unaligned(1, (u64 *)bounce->columns[VALUES].copy + i);
	for (i = 0; ttls_ms && i < n; i++)
		if (!oah_ttl_is_valid(ttls_ms[i]))
			return i ? (int)i : -ERANGE;
	return n ? (int)n : -EFAULT;
}

static int run_chunk(const struct oah_call *call, const struct bounce *bounce)
{
	struct oahash_batch *b = call->arg;
	struct oah_chunk chunk = {
		.op = call->op,
		.flags = b->flags,
		.keys = bounce->columns[KEYS].copy,
		.values = bounce->columns[VALUES].copy,
		.expected = copy_if_used(bounce, EXPECTED),
		.ttls_ms = copy_if_used(bounce, TTLS),
		.ttl_ms = b->ttl_ms,
		.ttls_left = copy_if_used(bounce, TTLS_OUT),
		.lengths = bounce->columns[LENGTHS_OUT].copy,
		.hashes = bounce->columns[HASHES].copy,
		.results = bounce->columns[RESULTS].copy,
	};
	int ret = read_chunk(bounce, call->op, b);
	const struct column *c;

	if (ret < 0)
		return ret;
	chunk.count = ret;
	if (call->op == OAH_LOOKUP)
		ret = oah_table_lookup_chunk(oah_call_table(call), &chunk);
	else
		ret = oah_table_change_chunk(oah_call_table(call), &chunk);

	for_each_column(c, bounce)
		if (c->out && copy_to_user(oah_user_item(c->out, b->done, c->size), c->copy,
					   chunk.done * c->size))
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
	const struct oah_shape *shape = &oah_call_record(call)->shape;
	const struct oahash_batch_ext *arg = call->arg;
	struct bounce bounce = describe_columns(shape, arg);
	const struct oahash_batch *b = &arg->batch;
	void *copies;
	int err;

	/* Apply nothing that could not be reported. */
	err = check_batch(shape, call->op, arg, &bounce) ?: report_progress(call);
	if (err || !b->count)
		return err;
	copies = bounce_alloc(&bounce, b->count - b->done);
	if (!copies)
		return -ENOMEM;

	while (!(err = run_chunk(call, &bounce)) && b->done < b->count) {
		/* A restart reads the struct again, and so goes on from b->done. */
		if (signal_pending(current)) {
			err = -ERESTARTSYS;
			break;
		}
		cond_resched();
	}
	kvfree(copies);
	return report_progress(call) ?: err;
}
