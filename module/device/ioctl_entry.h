/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctls on one key. */
#ifndef OAH_IOCTL_ENTRY_H
#define OAH_IOCTL_ENTRY_H

#include "ioctl.h"

long oah_ioctl_entry(const struct oah_call *call);

/* The same, by a shorter way, for a struct oahash_entry that is still in userspace. */
long oah_ioctl_plain_lookup(const struct oah_record *record, const void __user *arg);
long oah_ioctl_plain_add(const struct oah_record *record, const void __user *arg);

#endif
