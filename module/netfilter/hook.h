/* SPDX-License-Identifier: GPL-2.0 */
#ifndef OAH_NETFILTER_HOOK_H
#define OAH_NETFILTER_HOOK_H

#include "attachment.h"

/* Fills in @a->hooks and @a->hook_count from its settings. */
void oah_hooks_prepare(struct oah_attachment *a);

#endif
