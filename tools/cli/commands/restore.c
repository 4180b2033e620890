// SPDX-License-Identifier: GPL-2.0
/* restore. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/message.h"
#include "base/progress.h"
#include "base/rereadable.h"
#include "commands/commands.h"
#include "firewall/ssh.h"
#include "save/saved.h"
#include "table/settings.h"
#include "table/table.h"

static void load(const struct table *table, struct savefile *file, const char *path)
{
	struct save_block *block = must(malloc(sizeof(*block)));
	struct stat node;
	const uint64_t size = fstat(fileno(file->stream), &node) ? 0 : node.st_size;

	while (saved_read_block(file, path, block)) {
		struct oahash_many many = {
			.keys = block->keys,
			.values = table->params.value_size ? block->values : NULL,
			.ttls_ms = table->params.ttl_ms ? block->deadlines_ms : NULL,
			.count = block->count,
		};

		check(table->name, oahash_add_many(table->fd, &many));
		progress("restoring", file->bytes, size);
	}
	free(block);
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

	/* The table gets the caller's group, which must not inherit the saved group's rights. */
	err = oahash_link(device(), table, name,
			  &(struct oahash_access) { .mode = access.mode & 0606 });
	if (!err && access.mode & 0060)
		note("%s: you are not in the saved group %u, so its rights were dropped", name,
		     access.gid);
	return err;
}

/* Anyone can take a name first, and would then own the restored keys. Returns the owner. */
static uint32_t check_owner(const struct args *args, const struct table *live, uint32_t saved_uid)
{
	const struct oahash_info info = table_info(live);

	if (!oahash_owner_is(&info, saved_uid) && !oahash_owner_is_trusted(&info) &&
	    !args->options[OPT_ANY_OWNER])
		die("%s: the table belongs to %s, who is not you, root or the saved owner (%s); destroy it first, or use --any-owner if that user may have these keys",
		    live->name, owner_name(&info),
		    saved_uid == SAVE_NO_OWNER ? "unknown" : user_name(saved_uid));
	return info.access.uid;
}

/* Who will own the restored keys. */
static uint32_t future_owner(const struct args *args, uint32_t saved_uid)
{
	const char *name = args->operands[0];
	const int fd = oahash_open(device(), name, OAHASH_OPEN_WRITE);
	struct table live;
	uint32_t owner;

	if (fd == -ENOENT)
		return saved_uid;
	live = table_from(name, check_named(name, fd));
	owner = check_owner(args, &live, saved_uid);
	close(fd);
	return owner;
}

static void swap_in(const struct args *args, const struct table *loaded, uint32_t saved_uid)
{
	const struct table live = open_table(loaded->name, OAHASH_OPEN_WRITE);
	int err;

	/* Again, as the name may have been taken during the load. */
	check_owner(args, &live, saved_uid);
	ssh_check_swap(&live, loaded);
	err = oahash_swap(live.fd, loaded->fd);
	if (err == -EXDEV)
		die("%s: the saved table cannot replace it, as %s; destroy it first, or restore under another name",
		    live.name, swap_obstacle(&live.params, &loaded->params));
	if (err == -EPERM)
		die("%s: the saved --max-keys, --size-hint, --ttl or --when-full differ from its own, which only its owner may change",
		    live.name);
	check(live.name, err);
}

static enum status run_restore(const struct args *args)
{
	const char *name = args->operands[0], *path = args->operands[1];
	struct savefile file = { .stream = open_rereadable(path, SAVE_MAGIC) };
	const bool empty = args->options[OPT_EMPTY];
	const uint64_t count = empty ? 0 : saved_count(file.stream);
	const struct save_header *header = &file.header;
	struct table loaded;
	int err;

	/* Nobody sees the new table until it is whole. */
	saved_read_header(&file, path);
	loaded = create_unseen(name, &header->params, future_owner(args, header->access.uid));
	/*
	 * Size the table once. Growing needs two arrays at a time, so keys that fitted the
	 * user's limit might not fit again. If this fails, the adds will report the cause.
	 */
	oahash_reserve(loaded.fd, count, OAHASH_RESERVE_TIGHT);
	if (!empty)
		load(&loaded, &file, path);

	err = link_as_saved(loaded.fd, name, header->access);
	if (err == -EEXIST && !empty)
		swap_in(args, &loaded, header->access.uid);
	else
		check_named(name, err);
	return STATUS_YES;
}

const struct command restore_command = {
	.name = "restore",
	.usage = "NAME FILE",
	.summary = "create or replace a table from a file",
	.run = run_restore,
	.least_operands = 2,
	.most_operands = 2,
	.options = OPTION(OPT_ANY_OWNER) | OPTION(OPT_EMPTY),
	.help =
		"  --any-owner        accept a table that is not yours, root's or the saved owner's\n"
		"  --empty            make a new table with the file's settings and no keys\n"
		EXAMPLES
		"  oahash restore next saved.oahash\n",
};
