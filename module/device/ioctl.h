/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the device layer share. */
#ifndef OAH_IOCTL_H
#define OAH_IOCTL_H

#include <linux/fs.h>
#include <linux/uaccess.h>

#include "registry/registry.h"
#include "table/apply.h"

/* One ioctl, with its argument copied in. */
struct oah_call {
	struct file *file;
	void *arg;
	void __user *user_arg;
	enum oah_op op;
};

/**
 * struct oah_command - one row of a file's table of commands
 * @handler: returns the ioctl's result; unless that is an error, an argument
 *	that userspace reads is then copied out
 * @cmd: the ioctl number. A struct that grows will need its first size here too.
 * @op: for the handler
 * @writes: needs a descriptor that is open for writing
 * @copies_out: the handler does that itself
 */
struct oah_command {
	long (*handler)(const struct oah_call *call);
	u32 cmd;
	enum oah_op op;
	bool writes;
	bool copies_out;
};

#define OAH_COMMAND(_cmd, _handler, ...) \
	[_IOC_NR(_cmd)] = { .cmd = _cmd, .handler = _handler, __VA_ARGS__ }

static inline struct oah_table *oah_call_table(const struct oah_call *call)
{
	const struct oah_record *record = call->file->private_data;

	return record->table;
}

/* Can a user pointer reach all @count items of @size bytes at @address, if there is one? */
static inline bool oah_user_array_fits(u64 address, u32 count, u32 size)
{
	u64 end;

	if (!address)
		return true;
	return !check_add_overflow(address, (u64)count * size, &end) && end == (uintptr_t)end;
}

static inline void __user *oah_user_item(u64 address, u32 index, u32 size)
{
	return u64_to_user_ptr(address + (u64)index * size);
}

/* ioctl.c */
long oah_ioctl(const struct oah_command *commands, u32 count, struct file *file,
	       unsigned int cmd, unsigned long arg);

/* table_file.c */
struct file *oah_table_file_new(struct oah_record *record, bool write);
struct file *oah_table_file_get_writable(int fd);

/* ioctl_keys.c */
long oah_ioctl_entry(const struct oah_call *call);
long oah_ioctl_batch(const struct oah_call *call);

/* ioctl_scan.c */
long oah_ioctl_scan(const struct oah_call *call);
long oah_ioctl_slots(const struct oah_call *call);

#endif
