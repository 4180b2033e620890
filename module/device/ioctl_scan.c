// SPDX-License-Identifier: GPL-2.0
/* The ioctls that read a table out. As with read(2), an error comes after what was read. */
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "ioctl.h"
#include "table/inspect.h"
#include "table/scan.h"

#define BOUNCE_ITEMS	128U

/* Copies @n entries to userspace, where they start at number @at. */
static int copy_entries(const struct oahash_scan *scan, const struct oah_shape *shape,
			const struct oah_entries *from, u32 at, u32 n)
{
	if (copy_to_user(oah_user_item(scan->keys, at, shape->key_size), from->keys,
			 n * shape->key_size) ||
	    (scan->values && copy_to_user(oah_user_item(scan->values, at, shape->value_size),
					  from->values, n * shape->value_size)) ||
	    (scan->ttls_ms && copy_to_user(oah_user_item(scan->ttls_ms, at, sizeof(u64)),
					   from->ttls_ms, n * sizeof(u64))))
		return -EFAULT;
	return 0;
}

long oah_ioctl_scan(const struct oah_call *call)
{
	struct oah_table *table = oah_call_table(call);
	const struct oah_shape *shape = &oah_call_record(call)->shape;
	struct oahash_scan *scan = call->arg;
	const u32 count = min_t(u32, scan->count, INT_MAX), room = min(count, BOUNCE_ITEMS);
	struct oah_entries entries;
	int n, err, total = 0;

	if (scan->flags || !count)
		return -EINVAL;
	if (!oah_user_array_fits(scan->keys, count, shape->key_size) ||
	    !oah_user_array_fits(scan->values, count, shape->value_size) ||
	    !oah_user_array_fits(scan->ttls_ms, count, sizeof(u64)))
		return -EFAULT;

	entries.ttls_ms = kvmalloc_array(room, sizeof(u64) + shape->key_size + shape->value_size,
					 GFP_KERNEL);
	if (!entries.ttls_ms)
		return -ENOMEM;
	entries.keys = (u8 *)(entries.ttls_ms + room);
	entries.values = entries.keys + room * shape->key_size;

	do {
		/* The caller's cursor advances only once the entries have been copied out. */
		struct oahash_cursor cursor = scan->cursor;

		entries.count = min(count - total, room);
		n = oah_table_scan(table, &cursor, &entries);
		err = n < 0 ? n : copy_entries(scan, shape, &entries, total, n);
		if (err)
			break;
		scan->cursor = cursor;
		total += n;
	} while (n && total < count && !signal_pending(current));

	kvfree(entries.ttls_ms);
	return total ?: err;
}

/* One buffer's worth at a time: the caller goes on after the last index. */
long oah_ioctl_slots(const struct oah_call *call)
{
	const struct oahash_slots *arg = call->arg;
	const u32 count = min(arg->count, BOUNCE_ITEMS);
	struct oahash_slot *slots;
	int n;

	if (arg->flags || arg->reserved || !count)
		return -EINVAL;
	if (!oah_user_array_fits(arg->slots, count, sizeof(*slots)))
		return -EFAULT;
	slots = kmalloc_array(count, sizeof(*slots), GFP_KERNEL);
	if (!slots)
		return -ENOMEM;
	n = oah_table_slots(oah_call_table(call), arg->index, slots, count);
	if (n > 0 && copy_to_user(u64_to_user_ptr(arg->slots), slots, n * sizeof(*slots)))
		n = -EFAULT;
	kfree(slots);
	return n;
}
