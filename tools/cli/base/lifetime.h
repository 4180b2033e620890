/* SPDX-License-Identifier: GPL-2.0 */
/* Lifetimes as --ttl takes them. The iptables plug-ins share this, so it needs only libc. */
#ifndef LIFETIME_H
#define LIFETIME_H

#include <stdint.h>

#define LIFETIME_SIZE	24

/* Returns NULL, or why @text is no lifetime. The reason lasts until the next call. */
const char *parse_lifetime(const char *text, uint64_t *ttl_ms);
/* Writes to @text, and returns it. @ttl_ms is not 0. */
const char *format_lifetime(uint64_t ttl_ms, char text[LIFETIME_SIZE]);

#endif
