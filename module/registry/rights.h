/* SPDX-License-Identifier: GPL-2.0 */
/* A table's owner, group and mode, and what they allow the calling task. */
#ifndef OAH_RIGHTS_H
#define OAH_RIGHTS_H

#include <linux/oahash.h>
#include <linux/uidgid.h>

struct oah_rights {
	kuid_t uid;
	kgid_t gid;
	umode_t mode;
};

bool oah_is_admin(void);
bool oah_may_manage(const struct oah_rights *rights);
bool oah_may_open(const struct oah_rights *rights, bool write);

struct oah_rights oah_rights_of_caller(void);
int oah_rights_change(struct oah_rights *rights, const struct oahash_access *access);
void oah_rights_describe(const struct oah_rights *rights, struct oahash_info *info);

#endif
