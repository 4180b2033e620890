// SPDX-License-Identifier: GPL-2.0
/* restore. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/message.h"
#include "base/progress.h"
#include "commands.h"
#include "saved.h"
#include "table.h"

static int load(struct savefile *file, const char *name, const char *path)
{
	const struct oahash_params *params = &file->header.params;
	const int table = check(name, oahash_create(device(), NULL, params, NULL));
	struct save_block *block = must(malloc(sizeof(*block)));
	struct stat node;
	const uint64_t size = fstat(fileno(file->stream), &node) ? 0 : node.st_size;

	while (saved_read_block(file, path, block)) {
		struct oahash_many many = {
			.keys = block->keys,
			.values = params->value_size ? block->values : NULL,
			.ttls_ms = params->ttl_ms ? block->deadlines_ms : NULL,
			.count = block->count,
		};

		check(name, oahash_add_many(table, &many));
		progress("restoring", file->bytes, size);
	}
	free(block);
	return table;
}

/* Keeps as much of the saved ownership as the caller may give. */
static int link_as_saved(int table, const char *name, struct oahash_access access)
{
	int err;

	access.flags = OAHASH_SET_UID | OAHASH_SET_GID;
	err = oahash_link(device(), table, name, &access);
	if (err != -EPERM && err != -EINVAL)
		return err;

	access.flags = OAHASH_SET_GID;
	access.uid = 0;
	err = oahash_link(device(), table, name, &access);
	if (err != -EPERM && err != -EINVAL)
		return err;

	/* The saved group's rights must not pass to another. */
	err = oahash_link(device(), table, name,
			  &(struct oahash_access) { .mode = access.mode & 0606 });
	if (!err && access.mode & 0060)
		note("%s: you are not in the saved group %u, so its rights were dropped", name,
		     access.gid);
	return err;
}

enum status cmd_restore(const struct args *args)
{
	const char *name = args->operands[0], *path = args->operands[1];
	struct savefile file = { .stream = strcmp(path, "-") ? fopen(path, "r") : stdin };
	int table, err;

	/* Nobody sees the new table until it is whole. */
	saved_read_header(&file, path);
	table = load(&file, name, path);

	err = link_as_saved(table, name, file.header.access);
	if (err == -EEXIST)
		err = oahash_swap(open_table(name, OAHASH_OPEN_WRITE).fd, table);
	if (err == -EXDEV)
		die("%s: the saved table differs from it in key, value, expiry or hash; destroy it first, or restore under another name",
		    name);
	if (err == -EPERM)
		die("%s: the saved --max-keys, --size-hint or --ttl differ from its own, which only its owner may change",
		    name);
	check_named(name, err);
	return STATUS_YES;
}
