// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/ioctl.h>

#include "oahash.h"

static const struct oahash_access private_access = { .mode = 0600 };

/* Every ioctl can be repeated after a signal: a batch goes on where it stopped. */
static int call(int fd, unsigned long cmd, void *arg)
{
	int ret;

	do {
		ret = ioctl(fd, cmd, arg);
	} while (ret < 0 && errno == EINTR);
	return ret < 0 ? -errno : ret;
}

/* Calls with @name copied to @field, which is part of @arg. */
static int call_named(int fd, unsigned long cmd, void *arg, char *field, const char *name)
{
	if (strlen(name) >= OAHASH_NAME_SIZE)
		return -EINVAL;
	memcpy(field, name, strlen(name));
	return call(fd, cmd, arg);
}

const char *oahash_version(void)
{
	return OAHASH_VERSION;
}

const char *oahash_strerror(int err)
{
	static const struct {
		int err;
		const char *text;
	} texts[] = {
		{ 0, "no error" },
		{ E2BIG, "the loaded module is too old for this request" },
		{ EACCES, "permission denied" },
		{ EBADF, "not a table, or not open for writing" },
		{ EDOM, "the step is not coprime with the number of slots" },
		{ EDQUOT, "the per-user limit on table memory is reached" },
		{ EEXIST, "the table exists already" },
		{ EFAULT, "a buffer cannot be read or written" },
		{ EIDRM, "the table has been destroyed" },
		{ EINTR, "interrupted by a signal" },
		{ EINVAL, "invalid name or argument" },
		{ EMFILE, "the process has too many open files" },
		{ EMLINK, "the per-user limit on the number of tables is reached" },
		{ ENFILE, "the system has too many open files" },
		{ ENODEV, "the oahash module is not loaded" },
		{ ENOENT, "no such table" },
		{ ENOMEM, "the system or the table's memory cgroup is out of memory" },
		{ ENOSPC, "the table is full" },
		{ ENOTTY, "this descriptor does not know the request" },
		{ EOPNOTSUPP, "the table was not created for this" },
		{ EOVERFLOW, "too many keys collide with this one" },
		{ EPERM, "only the owner or an administrator may do this" },
		{ ERANGE, "a size or a lifetime is out of range" },
		{ ESTALE, "the table was swapped during the scan" },
		{ EXDEV, "the tables differ in key, value, expiry or hash" },
	};

	for (size_t i = 0; i < sizeof(texts) / sizeof(texts[0]); i++)
		if (err == texts[i].err || err == -texts[i].err)
			return texts[i].text;
	return "unexpected error";
}

int oahash_connect(void)
{
	int fd = open(OAHASH_DEVICE, O_RDWR | O_CLOEXEC);

	if (fd >= 0)
		return fd;
	return errno == ENOENT || errno == ENXIO ? -ENODEV : -errno;
}

int oahash_create(int device, const char *name, const struct oahash_params *params,
		  const struct oahash_access *access)
{
	struct oahash_create arg = { .params = *params };

	if (!name)
		return call(device, OAHASH_IOC_CREATE, &arg);
	/* To the module this would mean anonymous, and the table would be lost on close. */
	if (!*name)
		return -EINVAL;
	arg.access = access ? *access : private_access;
	return call_named(device, OAHASH_IOC_CREATE, &arg, arg.name, name);
}

int oahash_open(int device, const char *name, uint32_t flags)
{
	struct oahash_name arg = { .flags = flags };

	return call_named(device, OAHASH_IOC_OPEN, &arg, arg.name, name);
}

int oahash_link(int device, int table, const char *name, const struct oahash_access *access)
{
	struct oahash_link arg = { .access = access ? *access : private_access, .fd = table };

	return call_named(device, OAHASH_IOC_LINK, &arg, arg.name, name);
}

int oahash_destroy(int device, const char *name)
{
	struct oahash_name arg = {};

	return call_named(device, OAHASH_IOC_DESTROY, &arg, arg.name, name);
}

int oahash_list(int device, const char *after, struct oahash_info *info)
{
	struct oahash_list arg = {};
	int err = call_named(device, OAHASH_IOC_LIST, &arg, arg.after, after);

	if (err)
		return err == -ENOENT ? 0 : err;
	*info = arg.info;
	return 1;
}

int oahash_usage(int device, struct oahash_usage *usage)
{
	return call(device, OAHASH_IOC_USAGE, usage);
}

static int call_entry(int table, unsigned long cmd, const void *key, const void *value,
		      void *value_out, uint64_t ttl_ms, uint32_t flags)
{
	struct oahash_entry arg = {
		.key = (uintptr_t)key,
		.value = (uintptr_t)value,
		.value_out = (uintptr_t)value_out,
		.ttl_ms = ttl_ms,
		.flags = flags,
	};

	return call(table, cmd, &arg);
}

int oahash_add(int table, const void *key, const void *value, void *value_out, uint64_t ttl_ms)
{
	return call_entry(table, OAHASH_IOC_ADD, key, value, value_out, ttl_ms, 0);
}

int oahash_lookup(int table, const void *key, void *value_out)
{
	return call_entry(table, OAHASH_IOC_LOOKUP, key, NULL, value_out, 0, 0);
}

int oahash_remove(int table, const void *key, void *value_out)
{
	return call_entry(table, OAHASH_IOC_REMOVE, key, NULL, value_out, 0, 0);
}

int oahash_put(int table, const void *key, const void *value, uint64_t ttl_ms, uint32_t flags)
{
	return call_entry(table, OAHASH_IOC_PUT, key, value, NULL, ttl_ms, flags);
}

int oahash_incr(int table, const void *key, int64_t by, int64_t *sum, uint64_t ttl_ms)
{
	return call_entry(table, OAHASH_IOC_INCR, key, &by, sum, ttl_ms, 0);
}

static int call_batch(int table, unsigned long cmd, struct oahash_many *many)
{
	struct oahash_batch arg = {
		.keys = (uintptr_t)many->keys,
		.values = (uintptr_t)many->values,
		.values_out = (uintptr_t)many->values_out,
		.ttls_ms = (uintptr_t)many->ttls_ms,
		.results = (uintptr_t)many->results,
		.ttl_ms = many->ttl_ms,
		.flags = many->flags,
		.count = many->count,
	};
	int err = call(table, cmd, &arg);

	many->done = arg.done;
	many->hits = arg.hits;
	return err;
}

int oahash_add_many(int table, struct oahash_many *many)
{
	return call_batch(table, OAHASH_IOC_ADD_BATCH, many);
}

int oahash_lookup_many(int table, struct oahash_many *many)
{
	return call_batch(table, OAHASH_IOC_LOOKUP_BATCH, many);
}

int oahash_remove_many(int table, struct oahash_many *many)
{
	return call_batch(table, OAHASH_IOC_REMOVE_BATCH, many);
}

int oahash_put_many(int table, struct oahash_many *many)
{
	return call_batch(table, OAHASH_IOC_PUT_BATCH, many);
}

int oahash_incr_many(int table, struct oahash_many *many)
{
	return call_batch(table, OAHASH_IOC_INCR_BATCH, many);
}

int oahash_scan(int table, struct oahash_cursor *cursor, void *keys, void *values,
		uint64_t *ttls_ms, uint32_t count)
{
	struct oahash_scan arg = {
		.cursor = *cursor,
		.keys = (uintptr_t)keys,
		.values = (uintptr_t)values,
		.ttls_ms = (uintptr_t)ttls_ms,
		.count = count,
	};
	int n = call(table, OAHASH_IOC_SCAN, &arg);

	if (n >= 0)
		*cursor = arg.cursor;
	return n;
}

int oahash_slots(int table, uint32_t index, struct oahash_slot *slots, uint32_t count)
{
	struct oahash_slots arg = { .slots = (uintptr_t)slots, .index = index, .count = count };

	return call(table, OAHASH_IOC_SLOTS, &arg);
}

int oahash_params(int table, struct oahash_params *params)
{
	return call(table, OAHASH_IOC_PARAMS, params);
}

int oahash_info(int table, struct oahash_info *info)
{
	return call(table, OAHASH_IOC_INFO, info);
}

int oahash_probes(int table, struct oahash_probes *probes)
{
	return call(table, OAHASH_IOC_PROBES, probes);
}

int oahash_clear(int table)
{
	struct oahash_clear arg = {};

	return call(table, OAHASH_IOC_CLEAR, &arg);
}

int oahash_swap(int table, int other)
{
	struct oahash_swap arg = { .fd = other };

	return call(table, OAHASH_IOC_SWAP, &arg);
}
