/* SPDX-License-Identifier: GPL-2.0 */
/* The interfaces that an attachment watches, and the packets on them that it does not see. */
#ifndef INTERFACES_H
#define INTERFACES_H

#include "attachments.h"

bool has_interfaces(const struct attachment *a);
/* The loopback is taken to be "lo". */
bool watches_interface(const struct attachment *a, const char *name);
/* Says which of them are missing, or pass their packets to another interface. */
void warn_of_interfaces(const struct attachment *a);

#endif
