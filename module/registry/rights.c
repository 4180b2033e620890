// SPDX-License-Identifier: GPL-2.0
#include <linux/capability.h>
#include <linux/cred.h>

#include "registry.h"

#define MODE_READ	4
#define MODE_WRITE	2

/* In the initial user namespace: root in any other has no say here. */
bool oah_is_admin(void)
{
	return capable(CAP_SYS_ADMIN);
}

bool oah_may_manage(const struct oah_rights *rights)
{
	return uid_eq(rights->uid, current_euid()) || oah_is_admin();
}

/* The result of a write reveals whether a key is present, so writing needs both rights. */
bool oah_may_open(const struct oah_rights *rights, bool write)
{
	const umode_t wanted = write ? MODE_READ | MODE_WRITE : MODE_READ;
	umode_t mode = rights->mode;

	if (uid_eq(rights->uid, current_euid()))
		mode >>= 6;
	else if (in_egroup_p(rights->gid))
		mode >>= 3;
	return (mode & wanted) == wanted || oah_is_admin();
}

struct oah_rights oah_rights_of_caller(void)
{
	return (struct oah_rights) { .uid = current_euid(), .gid = current_egid() };
}

/*
 * Checks all of @access, and takes from it the owner and the group that it sets.
 * As with a file, only an administrator gives a table away, or to a group that
 * the caller is not in.
 */
int oah_rights_change(struct oah_rights *rights, const struct oahash_access *access)
{
	const bool set_uid = access->flags & OAHASH_SET_UID;
	const bool set_gid = access->flags & OAHASH_SET_GID;
	const kuid_t uid = set_uid ? make_kuid(current_user_ns(), access->uid) : rights->uid;
	const kgid_t gid = set_gid ? make_kgid(current_user_ns(), access->gid) : rights->gid;

	if (access->flags & ~(OAHASH_SET_UID | OAHASH_SET_GID) || access->mode & ~0666 ||
	    (!set_uid && access->uid) || (!set_gid && access->gid) ||
	    !uid_valid(uid) || !gid_valid(gid))
		return -EINVAL;
	if ((!uid_eq(uid, rights->uid) || (!gid_eq(gid, rights->gid) && !in_egroup_p(gid))) &&
	    !oah_is_admin())
		return -EPERM;
	rights->uid = uid;
	rights->gid = gid;
	return 0;
}

void oah_rights_describe(const struct oah_rights *rights, struct oahash_info *info)
{
	info->owner = OAHASH_OWNER_TOLD;
	if (kuid_has_mapping(current_user_ns(), rights->uid))
		info->owner |= OAHASH_OWNER_MAPPED;
	if (uid_eq(rights->uid, GLOBAL_ROOT_UID))
		info->owner |= OAHASH_OWNER_ROOT;
	if (uid_eq(rights->uid, current_euid()))
		info->owner |= OAHASH_OWNER_CALLER;
	info->access = (struct oahash_access) {
		/* So that a table can be created again from its description. */
		.flags = OAHASH_SET_UID | OAHASH_SET_GID,
		.mode = rights->mode,
		.uid = from_kuid_munged(current_user_ns(), rights->uid),
		.gid = from_kgid_munged(current_user_ns(), rights->gid),
	};
}
