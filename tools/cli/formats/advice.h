/* SPDX-License-Identifier: GPL-2.0 */
/* What to tell someone whose file was refused, or may not have been read as they meant. */
#ifndef ADVICE_H
#define ADVICE_H

#include "entry.h"

/*
 * Adds to @why, the reason that @line is bad, the options that would read it.
 * @first_at is the line's number if no entry came before it, and otherwise 0.
 */
const char *advise(const struct parser *parser, struct text line, const char *why,
		   uint64_t first_at);
/* The same for a line that is not the header row that --field wants. */
const char *advise_on_header(const struct syntax *syntax, struct text line, const char *why,
			     uint64_t number);

/* Why a @line of text must be UTF-16 or a list for --zero, or NULL. */
const char *check_zero_bytes(const struct syntax *syntax, struct text line);
/* Why the first entry of a file of domains, @key, is more likely a header, or NULL. */
const char *check_first_domain(struct text key, uint64_t number);

enum doubt {
	DOUBT_ZERO,
	DOUBT_ENCODING,
	DOUBT_TTL,
	DOUBT_LIST,
	DOUBT_DELIMITER,
	DOUBT_LINE_ENDS,
};

/* A bit for each enum doubt that the text in a good entry raises. */
unsigned int doubts_about(const struct syntax *syntax, struct text line,
			  const struct fields *fields);
const char *doubt_text(enum doubt doubt);

#endif
