// SPDX-License-Identifier: GPL-2.0
/* create, clear, destroy and swap. */
#include <errno.h>
#include <grp.h>
#include <stdlib.h>

#include "base/message.h"
#include "commands.h"
#include "table.h"

#define DEFAULT_MOD_SLOTS	1000000

static void refuse_option(const struct args *args, enum option_id id, const char *why)
{
	if (args->options[id])
		die_of_option(args, id, why);
}

static void choose_hash(const struct args *args, struct oahash_params *params)
{
	const char *hash = args->options[OPT_HASH] ?: "keyed";

	if (!strcmp(hash, "keyed")) {
		refuse_option(args, OPT_SLOTS, "needs --hash mod; other tables take --size-hint");
		refuse_option(args, OPT_STEP, "needs --hash mod");
		return;
	}
	if (strcmp(hash, "mod"))
		die_of_option(args, OPT_HASH, "neither keyed nor mod");
	if (params->key_type != OAHASH_TYPE_INT)
		die_of_option(args, OPT_KEY, "the keys of a mod table are int");
	refuse_option(args, OPT_TTL, "the keys of a mod table do not expire");
	refuse_option(args, OPT_SIZE_HINT, "a mod table takes --slots");
	params->hash = OAHASH_HASH_MOD;
	params->slots = number_option(args, OPT_SLOTS, OAHASH_MOD_SLOTS_MIN, OAHASH_MOD_SLOTS_MAX,
				      DEFAULT_MOD_SLOTS);
	params->step = number_option(args, OPT_STEP, 1, UINT64_MAX, 1);
}

static struct oahash_access choose_access(const struct args *args)
{
	const char *mode = args->options[OPT_MODE] ?: "0600", *name = args->options[OPT_GROUP];
	const unsigned long bits = strtoul(mode, NULL, 8);
	struct oahash_access access = { .mode = bits };

	if (!*mode || mode[strspn(mode, "01234567")] || bits & ~0666UL)
		die_of_option(args, OPT_MODE, "not an octal mode of read and write bits, like 0660");
	if (name) {
		const struct group *group = getgrnam(name);
		uint64_t gid = group ? group->gr_gid : 0;

		if (!group && (parse_uint(text_of(name), &gid) || gid >= UINT32_MAX))
			die_of_option(args, OPT_GROUP, "no such group");
		access.flags = OAHASH_SET_GID;
		access.gid = gid;
	}
	return access;
}

enum status cmd_create(const struct args *args)
{
	const struct type key = type_option(args, OPT_KEY, (struct type) { OAHASH_TYPE_INT, 8 });
	const struct type value = type_option(args, OPT_VALUE, (struct type) {});
	const struct oahash_access access = choose_access(args);
	struct oahash_params params = {
		.key_size = key.size,
		.key_type = key.kind,
		.value_size = value.size,
		.value_type = value.kind,
		.max_keys = number_option(args, OPT_MAX_KEYS, 1, OAHASH_KEYS_MAX, 0),
		.size_hint = number_option(args, OPT_SIZE_HINT, 0, OAHASH_KEYS_MAX, 0),
		.ttl_ms = ttl_option(args),
	};
	const char *name = args->operands[0];
	int ret;

	choose_hash(args, &params);
	ret = oahash_create(device(), name, &params, &access);
	if (ret == -EPERM && params.hash == OAHASH_HASH_MOD)
		die_of_option(args, OPT_HASH, "needs root (CAP_SYS_ADMIN), as keys can be chosen to collide");
	if (ret == -EPERM && args->options[OPT_GROUP])
		die_of_option(args, OPT_GROUP, "you are not a member of it");
	check_named(name, ret);
	return STATUS_YES;
}

enum status cmd_clear(const struct args *args)
{
	const struct table table = open_table(args->operands[0], OAHASH_OPEN_WRITE);

	check(table.name, oahash_clear(table.fd));
	return STATUS_YES;
}

enum status cmd_destroy(const struct args *args)
{
	check_named(args->operands[0], oahash_destroy(device(), args->operands[0]));
	return STATUS_YES;
}

enum status cmd_swap(const struct args *args)
{
	const struct table a = open_table(args->operands[0], OAHASH_OPEN_WRITE);
	const struct table b = open_table(args->operands[1], OAHASH_OPEN_WRITE);
	int err = oahash_swap(a.fd, b.fd);

	if (err == -EPERM)
		die("cannot swap %s and %s: their --max-keys, --size-hint or --ttl differ, which only the owner of both may change",
		    a.name, b.name);
	if (err)
		die("cannot swap %s and %s: %s", a.name, b.name,
		    err == -EINVAL ? "they are the same table" : oahash_strerror(err));
	return STATUS_YES;
}
