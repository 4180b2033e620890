/* SPDX-License-Identifier: GPL-2.0 */
/* A file as lines of UTF-8, whatever its byte-order mark and its line ends. gzip is unpacked. */
#ifndef LINES_H
#define LINES_H

#include <iconv.h>
#include <stdint.h>

#include "base/text.h"

#define LINES_READ_SIZE	65536U

/* Except with ENDS_ZERO, LF and CRLF always end a line. The question is a lone CR. */
enum line_ends {
	ENDS_ANY,
	ENDS_AS_FIRST_LINE,	/* a CR is text, unless the first line ends in one */
	ENDS_LF_IF_ANY,		/* a CR is text, unless the file seems to have no LF */
	ENDS_ZERO,
};

struct line {
	struct text text;
	bool crlf;
	bool unterminated;	/* the file ends here */
	bool overlong;		/* @text is only its start */
};

struct lines {
	/* The caller sets these after lines_new(). */
	enum line_ends ends;
	size_t longest;
	bool any_bytes;		/* a file that seems compressed, but not by gzip, is not refused */

	uint64_t number;	/* of the last line returned */
	const char *error;	/* why the next line cannot be had */
	bool has_zero, has_cr;	/* such a byte has been read; with ENDS_ZERO no CR counts */
	bool mixed_ends;	/* the first line ended in a lone CR, and a later one in LF */

	int fd;
	struct gzip *gzip;	/* or NULL */
	uint64_t bytes_read;
	uint64_t lines_dropped;	/* from the start of the buffer */
	bool dropped_cr;	/* the last of them ended in a CR, whose LF may still follow */
	/* The next line starts at @start, and has no end before @searched. */
	char *buffer;
	size_t capacity, start, searched, end;
	bool at_end, cr_ends, ends_known, after_cr, discarding, encoding_known;
	const char *decoding_error;
	iconv_t decoder;	/* NULL for UTF-8 */
	size_t undecoded_size;
	char undecoded[LINES_READ_SIZE];
};

struct lines *lines_new(int fd);
void lines_free(struct lines *in);

/*
 * lines_next() gives the lines that have been read, and never waits. When it
 * runs out, lines_fill() reads once more, after which the old lines are gone.
 * lines_fill() returns false at the end of the file, and after an error.
 */
bool lines_next(struct lines *in, struct line *line);
bool lines_fill(struct lines *in);

/*
 * For a caller that splits lines itself, for speed: the bytes from the next line
 * on, or none if the file's line ends need more care than LF, CRLF or zero. With
 * ENDS_ANY, the caller must leave a line that has a lone CR to lines_next().
 * lines_took() then reports how many lines it took, and what is left.
 */
struct text lines_simple_run(struct lines *in);
void lines_took(struct lines *in, struct text rest, uint64_t count);

/* Takes back @line, the last one given. It comes again, with the next line joined to it. */
void lines_join_next(struct lines *in, const struct line *line);

/* What has been read beyond the last line given. */
struct text lines_ahead(const struct lines *in);
/*
 * Ends the reading, and returns the lines after the first @in->lines_dropped: as many as come
 * without much waiting, up to some megabytes. Sets @whole if they reach the end of the file.
 */
struct text lines_sample(struct lines *in, bool *whole);

/* The start of the line that an error is about. */
struct text lines_pending(const struct lines *in);
/* About how many bytes of the file the lines so far took. */
uint64_t lines_offset(const struct lines *in);

#endif
