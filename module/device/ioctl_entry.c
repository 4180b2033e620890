// SPDX-License-Identifier: GPL-2.0
/* Output buffers are tried before a key is changed, so that no change goes unreported. */
#include "compat.h"
#include "ioctl.h"
#include "operation.h"
#include "table/change.h"
#include "table/lookup.h"

/* The kernel's copies. Zeroing them would cost more than a lookup; what is read is set first. */
struct copies {
	unsigned long key[OAHASH_KEY_SIZE_MAX / sizeof(long)];
	u64 value[OAHASH_VALUE_SIZE_MAX / sizeof(u64)];
	u8 expected[OAHASH_VALUE_SIZE_MAX];
	u64 ttl_left;
};

/* For a few whole words, this takes a third of the instructions of copy_from_user(). */
static __always_inline int read_words(void *to, const void __user *from, u32 size)
{
	u32 i;

	if (!user_read_access_begin(from, size))
		return -EFAULT;
	for (i = 0; i < size / sizeof(long); i++)
		unsafe_get_user(((unsigned long *)to)[i], (const unsigned long __user *)from + i,
				fault);
	user_read_access_end();
	return 0;
fault:
	user_read_access_end();
	return -EFAULT;
}

static __always_inline bool reads(void *to, u64 address, u32 size)
{
	if (size == 8)
		return !read_words(to, u64_to_user_ptr(address), 8);
	if (size == 16)
		return !read_words(to, u64_to_user_ptr(address), 16);
	return !copy_from_user(to, u64_to_user_ptr(address), size);
}

/* These two pass over an output that the caller does not want. */
static __always_inline bool can_write(u64 address, u32 size)
{
	return !address || oah_writable_items(u64_to_user_ptr(address), 1, size);
}

static __always_inline bool writes(u64 address, const void *from, u32 size)
{
	return !address || !copy_to_user(u64_to_user_ptr(address), from, size);
}

static __always_inline int check_entry(const struct oah_shape *shape, enum oah_op op,
				       const struct oahash_entry *e, const struct oahash_extras *x)
{
	const int err = oah_check_operation(shape, op, e->flags, e->value, e->ttl_ms) ?:
			oah_check_extras(shape, op, x);

	if (e->reserved)
		return -EINVAL;
	if (err)
		return err;
	if (!oah_ttl_is_valid(e->ttl_ms))
		return -ERANGE;
	return oah_user_array_fits(e->key | e->value | e->value_out | x->expected | x->ttl_out |
				   x->length_out, 0, 0) ? 0 : -EFAULT;
}

static __always_inline long run_entry(const struct oah_record *record, enum oah_op op,
				      const struct oahash_entry *e, const struct oahash_extras *x)
{
	const u32 value_size = record->shape.value_size;
	struct copies c __uninitialized;
	struct oah_request r = {
		.key = (u8 *)c.key,
		.value = (u8 *)c.value,
		.expected = x->expected ? c.expected : NULL,
		.ttl_ms = e->ttl_ms,
		.ttl_left = x->ttl_out ? &c.ttl_left : NULL,
		.flags = e->flags,
	};
	int ret = check_entry(&record->shape, op, e, x);

	if (ret)
		return ret;
	if (op == OAH_INCR)
		c.value[0] = 1;
	if (!reads(c.key, e->key, record->shape.key_size) ||
	    (e->value && !reads(c.value, e->value, value_size)) ||
	    (x->expected && !reads(c.expected, x->expected, value_size)))
		return -EFAULT;

	if (op == OAH_LOOKUP)
		ret = oah_table_lookup(record->table, &r);
	else if (can_write(e->value_out, value_size) && can_write(x->ttl_out, sizeof(u64)))
		ret = oah_table_change(record->table, op, &r);
	else
		ret = -EFAULT;

	if (ret >= 0 && !(writes(e->value_out, c.value, value_size) &&
			  writes(x->ttl_out, &c.ttl_left, sizeof(u64)) &&
			  writes(x->length_out, &r.length, sizeof(u8))))
		return -EFAULT;
	return ret;
}

long oah_ioctl_entry(const struct oah_call *call)
{
	const struct oahash_entry_ext *arg = call->arg;

	return run_entry(oah_call_record(call), call->op, &arg->entry, &arg->extras);
}

static __always_inline long run_plain(const struct oah_record *record, enum oah_op op,
				      const void __user *arg)
{
	struct oahash_entry entry __uninitialized;

	return read_words(&entry, arg, sizeof(entry)) ?:
	       run_entry(record, op, &entry, &(struct oahash_extras) {});
}

long oah_ioctl_plain_lookup(const struct oah_record *record, const void __user *arg)
{
	return run_plain(record, OAH_LOOKUP, arg);
}

long oah_ioctl_plain_add(const struct oah_record *record, const void __user *arg)
{
	return run_plain(record, OAH_ADD, arg);
}
