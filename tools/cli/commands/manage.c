// SPDX-License-Identifier: GPL-2.0
/* clear, destroy, rename and swap. */
#include <errno.h>
#include <unistd.h>

#include "base/macros.h"
#include "base/message.h"
#include "commands/commands.h"
#include "firewall/ssh.h"
#include "table/settings.h"
#include "table/table.h"

#define BUSY_TRIES	20
#define BUSY_PAUSE_US	50000

static enum status run_clear(const struct args *args)
{
	const struct table table = open_table(args->operands[0], OAHASH_OPEN_WRITE);

	ssh_check_swap(&table, NULL);
	check(table.name, oahash_clear(table.fd));
	return STATUS_YES;
}

const struct command clear_command = {
	.name = "clear",
	.usage = "NAME",
	.summary = "remove every key",
	.run = run_clear,
	.least_operands = 1,
	.most_operands = 1,
	.help =
		EXAMPLES
		"  oahash clear seen\n",
};

/* The kernel lets go of a table a moment after its last rule or program was deleted. */
static bool worth_another_try(int err, int *tries)
{
	if (err != -EBUSY || ++*tries == BUSY_TRIES)
		return false;
	usleep(BUSY_PAUSE_US);
	return true;
}

static enum status run_destroy(const struct args *args)
{
	int err, tries = 0;

	do {
		err = oahash_destroy(device(), args->operands[0]);
	} while (worth_another_try(err, &tries));
	if (err != -ENOENT || !args->options[OPT_IF_EXISTS])
		check_existing(args->operands[0], err);
	return STATUS_YES;
}

const struct command destroy_command = {
	.name = "destroy",
	.usage = "NAME [--if-exists]",
	.summary = "delete a table",
	.run = run_destroy,
	.least_operands = 1,
	.most_operands = 1,
	.options = OPTION(OPT_IF_EXISTS),
	.help =
		"  --if-exists        succeed also if there is no such table\n"
		EXAMPLES
		"  oahash create scratch && oahash destroy scratch\n"
		"  oahash destroy scratch --if-exists\n",
};

static enum status run_rename(const struct args *args)
{
	const char *name = args->operands[0], *new_name = args->operands[1];
	int err, tries = 0;

	do {
		err = oahash_rename(device(), name, new_name);
	} while (worth_another_try(err, &tries));
	if (err == -EEXIST)
		die("%s: %s; 'oahash swap' exchanges the keys of two tables", new_name,
		    oahash_strerror(err));
	if (err == -EINVAL && oahash_open(device(), name, 0) != -EINVAL)
		name = new_name;
	check_existing(name, err);
	return STATUS_YES;
}

const struct command rename_command = {
	.name = "rename",
	.usage = "OLD NEW",
	.summary = "give a table another name",
	.run = run_rename,
	.least_operands = 2,
	.most_operands = 2,
	.help =
		EXAMPLES
		"  oahash rename hits visits\n",
};

/* @now are the settings that the swap gave to @table. */
static void note_changes(const struct table *table, const struct oahash_params *now)
{
	static const char *const options[] = { "max-keys", "ttl", "when-full" };

	for (size_t i = 0; i < ARRAY_SIZE(options); i++) {
		const char *old = setting_text(options[i], &table->params, NULL);
		const char *new = setting_text(options[i], now, NULL);

		if (strcmp(old, new))
			note("%s: --%s went with the keys, and is now %s, not %s", table->name,
			     options[i], new, old);
	}
}

static enum status run_swap(const struct args *args)
{
	const struct table a = open_table(args->operands[0], OAHASH_OPEN_WRITE);
	const struct table b = open_table(args->operands[1], OAHASH_OPEN_WRITE);
	int err;

	ssh_check_swap(&a, &b);
	ssh_check_swap(&b, &a);
	err = oahash_swap(a.fd, b.fd);
	if (err == -EPERM)
		die("cannot swap %s and %s: their --max-keys, --size-hint, --ttl or --when-full differ, which only the owner of both may change",
		    a.name, b.name);
	if (err == -EXDEV)
		die("cannot swap %s and %s: %s", a.name, b.name,
		    swap_obstacle(&a.params, &b.params));
	if (err)
		die("cannot swap %s and %s: %s", a.name, b.name,
		    err == -EINVAL ? "they are the same table" : explain(a.name, err));
	note_changes(&a, &b.params);
	note_changes(&b, &a.params);
	return STATUS_YES;
}

const struct command swap_command = {
	.name = "swap",
	.usage = "NAME NAME",
	.summary = "exchange the contents of two tables",
	.run = run_swap,
	.least_operands = 2,
	.most_operands = 2,
	.help =
		EXAMPLES
		"  oahash create next --key net --ttl 1h && oahash swap deny next\n",
};
