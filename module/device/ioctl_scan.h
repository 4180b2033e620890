/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctls that read a table out. */
#ifndef OAH_IOCTL_SCAN_H
#define OAH_IOCTL_SCAN_H

#include "ioctl.h"

long oah_ioctl_scan(const struct oah_call *call);
long oah_ioctl_slots(const struct oah_call *call);

#endif
