// SPDX-License-Identifier: GPL-2.0
/* save and restore. */
#include <errno.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "commands.h"
#include "replace.h"
#include "savefile.h"
#include "table.h"

static struct save_block block;

/* The table's clock starts anew at each boot, so deadlines on disk go by the date. */
static uint64_t date_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static struct save_header header_of(const struct table *table)
{
	const struct oahash_info info = table_info(table);

	return (struct save_header) { info.params, info.access, date_ms() };
}

static void scan_block(const struct table *table, struct oahash_cursor *cursor)
{
	uint64_t now;

	block.count = check(table->name, oahash_scan(table->fd, cursor, block.keys, block.values,
						     block.deadlines_ms, SAVE_BLOCK_ENTRIES));
	now = date_ms();
	for (uint32_t i = 0; i < block.count; i++)
		if (block.deadlines_ms[i] != OAHASH_TTL_FOREVER)
			block.deadlines_ms[i] += now;
}

/* Drops the entries that have expired, and turns the others' deadlines into lifetimes. */
static void age_block(const struct save_header *header)
{
	const uint32_t key_size = header->params.key_size, value_size = header->params.value_size;
	/* A date that is behind, as it can be early in boot, gives no key extra time. */
	const uint64_t now = MAX(date_ms(), header->saved_at_ms);
	uint32_t kept = 0;

	if (!header->params.ttl_ms)
		return;
	for (uint32_t i = 0; i < block.count; i++) {
		const uint64_t deadline = block.deadlines_ms[i];

		if (deadline <= now)
			continue;
		memmove(block.keys + kept * key_size, block.keys + i * key_size, key_size);
		memmove(block.values + kept * value_size, block.values + i * value_size,
			value_size);
		block.deadlines_ms[kept++] = deadline == OAHASH_TTL_FOREVER ?
					     deadline : MIN(deadline - now, OAHASH_TTL_MAX);
	}
	block.count = kept;
}

/* Reads the next block into @block, aged. Returns false at the end of the file. */
static bool read_block(struct savefile *file, const char *path)
{
	const char *why = savefile_read_block(file, &block);

	if (why)
		die("%s: %s (nothing was changed)", show(path), why);
	if (!block.count)
		return false;
	age_block(&file->header);
	return true;
}

static void read_header(struct savefile *file, const char *path)
{
	const char *why = file->stream ? savefile_read_header(file) : strerror(errno);

	if (why)
		die("%s: %s", show(path), why);
}

static uint64_t count_unexpired(const struct replacement *out)
{
	struct savefile file = { .stream = out->stream };
	uint64_t count = 0;

	fflush(out->stream);
	replace_check(out);
	rewind(out->stream);
	read_header(&file, out->path);
	while (read_block(&file, out->path))
		count += block.count;
	return count;
}

static uint64_t capacity_of(const struct oahash_params *params)
{
	return MIN(params->max_keys ?: OAHASH_KEYS_MAX, params->slots ? params->slots - 1 : ~0ULL);
}

enum status cmd_save(const struct args *args)
{
	const struct table table = open_table(args->operands[0], 0);
	struct replacement out = replace_begin(args->operands[1]);
	struct savefile file = { .stream = out.stream };
	struct oahash_cursor cursor = {};
	struct save_header header;
	uint64_t entries = 0;
	uint32_t count;

	/* Settings move in a swap. They are these keys' if equal before and after. */
	scan_block(&table, &cursor);
	header = header_of(&table);
	if (memcmp(&header.params, &table.params, sizeof(table.params)))
		check(table.name, -ESTALE);
	savefile_write_header(&file, &header);
	do {
		count = block.count;
		entries += count;
		savefile_write_block(&file, &block);
		replace_check(&out);
		progress("saving", file.bytes, 0);
		scan_block(&table, &cursor);
	} while (count);

	/* A scan can see both a key that left and the one that took its place. */
	if (entries > capacity_of(&header.params) &&
	    (!out.target || count_unexpired(&out) > capacity_of(&header.params)))
		die("%s: so many keys came and went that the file would overfill the table; try again",
		    table.name);
	replace_commit(&out);
	return STATUS_YES;
}

static int load(struct savefile *file, const char *name, const char *path)
{
	const struct oahash_params *params = &file->header.params;
	const int table = check(name, oahash_create(device(), NULL, params, NULL));
	struct stat node;
	const uint64_t size = fstat(fileno(file->stream), &node) ? 0 : node.st_size;

	while (read_block(file, path)) {
		struct oahash_many many = {
			.keys = block.keys,
			.values = params->value_size ? block.values : NULL,
			.ttls_ms = params->ttl_ms ? block.deadlines_ms : NULL,
			.count = block.count,
		};

		check(name, oahash_add_many(table, &many));
		progress("restoring", file->bytes, size);
	}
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
	read_header(&file, path);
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
