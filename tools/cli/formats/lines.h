/* SPDX-License-Identifier: GPL-2.0 */
/* A file as lines of UTF-8, whatever its byte-order mark and its line ends. */
#ifndef LINES_H
#define LINES_H

#include <iconv.h>
#include <stdint.h>

#include "base/text.h"

#define LINES_READ_SIZE	65536U

struct line {
	struct text text;
	bool crlf;
};

struct lines {
	int fd;
	size_t longest;		/* line allowed */
	bool cr_is_text;	/* a lone one, unless the first line ends in one */

	uint64_t number;	/* of the last line returned */
	uint64_t bytes_read;
	const char *error;	/* why the next line cannot be had */

	char *buffer;
	size_t capacity, start, searched, end;
	bool at_end, first_end_known, after_cr, encoding_known;
	const char *decoding_error;
	iconv_t decoder;	/* NULL for UTF-8 */
	size_t undecoded_size;
	char undecoded[LINES_READ_SIZE];
};

struct lines *lines_new(int fd, size_t longest, bool cr_is_text);
void lines_free(struct lines *in);

/*
 * lines_next() gives the lines that have been read, and never waits. When it
 * runs out, lines_fill() reads once more, which ends the life of those lines.
 * That returns false at the end of the file, and after an error.
 */
bool lines_next(struct lines *in, struct line *line);
bool lines_fill(struct lines *in);

/* The start of the line that an error is about. */
struct text lines_pending(const struct lines *in);

#endif
