// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <grp.h>
#include <sys/stat.h>

#include "base/message.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "table.h"

#define PARAMETERS	"/sys/module/oahash/parameters/"

static _Noreturn void die_of_denial(void)
{
	const struct group *group = NULL;
	struct stat node;

	if (!stat(OAHASH_DEVICE, &node) && (node.st_mode & 060) == 060)
		group = getgrgid(node.st_gid);
	if (group)
		die("%s: permission denied; run as root, or join the group '%s' and log in again",
		    OAHASH_DEVICE, show_name(group->gr_name));
	die("%s: permission denied; run as root, or open it to a group with a udev rule: see oahash(4)",
	    OAHASH_DEVICE);
}

int device(void)
{
	static int fd = -1;

	if (fd < 0)
		fd = oahash_connect();
	if (fd == -ENODEV)
		die("%s is missing, as the module is not loaded; as root, run 'modprobe oahash' or 'insmod oahash.ko'",
		    OAHASH_DEVICE);
	if (fd == -EACCES || fd == -EPERM)
		die_of_denial();
	if (fd < 0)
		die("%s: %s", OAHASH_DEVICE, strerror(-fd));
	return fd;
}

const char *explain(const char *name, int err)
{
	const char *what = oahash_strerror(err);

	switch (-err) {
	case ENOENT:
		return phrase("%s; make it with 'oahash create %s', or see 'oahash list'", what,
			      show_name(name));
	case EEXIST:
		return phrase("%s; use it, or run 'oahash destroy %s' first", what,
			      show_name(name));
	case EACCES:
		return phrase("%s by the table's mode; 'oahash list' shows it, and the owner",
			      what);
	case EDQUOT:
		return phrase("%s; destroy a table, or raise " PARAMETERS "max_user_bytes",
			      what);
	case EMLINK:
		return phrase("%s; destroy one, or raise " PARAMETERS "max_user_tables", what);
	case ENOSPC:
		return phrase("%s; remove keys, or create a larger one", what);
	case ESTALE:
		return phrase("%s; try again", what);
	default:
		return what;
	}
}

int check(const char *name, int ret)
{
	if (ret < 0)
		die("%s: %s", show_name(name), explain(name, ret));
	return ret;
}

int check_named(const char *name, int ret)
{
	if (ret == -EINVAL)
		die("%s: not a table name, which is 1 to 63 of A-Z a-z 0-9 _ . - and starts with neither . nor -",
		    show_name(name));
	return check(name, ret);
}

struct oahash_info table_info(const struct table *table)
{
	struct oahash_info info;

	check(table->name, oahash_info(table->fd, &info));
	return info;
}

struct table open_table(const char *name, uint32_t flags)
{
	struct table table = { .name = name };

	table.fd = check_named(name, oahash_open(device(), name, flags));
	check(name, oahash_params(table.fd, &table.params));
	table.syntax.key = key_type_of(&table.params);
	table.syntax.value = value_type_of(&table.params);
	return table;
}
