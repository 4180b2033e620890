/* SPDX-License-Identifier: GPL-2.0 */
/* The lines of a hosts file: an address, and then names. */
#ifndef HOSTS_H
#define HOSTS_H

#include "base/text.h"

/* If @line is such a line, drops its address and returns true. */
bool drop_hosts_address(struct text *line);
/* Whether every hosts file has @name, so that it is no part of the list. */
bool is_usual_host(struct text name);

#endif
