/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctls on many keys. */
#ifndef OAH_IOCTL_BATCH_H
#define OAH_IOCTL_BATCH_H

#include "ioctl.h"

long oah_ioctl_batch(const struct oah_call *call);

#endif
