/* SPDX-License-Identifier: GPL-2.0 */
/* A gzip file as the bytes that it unpacks to. */
#ifndef GZIP_H
#define GZIP_H

#include <stdint.h>
#include <sys/types.h>

#include "base/text.h"

struct gzip;

/*
 * @start is what has been read from @fd, at most 64 KiB. This checks the whole file, so that a
 * damaged one gives no byte at all. A stream is copied meanwhile. *@why is NULL, and is set if
 * the file is refused.
 */
struct gzip *gzip_open(int fd, struct text start, const char **why);
void gzip_close(struct gzip *in);

/* As read(), but sets *@why for a failure. */
ssize_t gzip_read(struct gzip *in, void *to, size_t room, const char **why);
/* How many bytes of the file that has taken so far. */
uint64_t gzip_offset(const struct gzip *in);

#endif
