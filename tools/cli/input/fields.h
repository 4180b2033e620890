/* SPDX-License-Identifier: GPL-2.0 */
/* Where the key, the value and the lifetime are in a line. */
#ifndef FIELDS_H
#define FIELDS_H

#include "syntax.h"

/* A field that the line lacks has a null @at. */
struct fields {
	struct text key, value, ttl;
	struct text second;	/* the rest of a key in two columns */
};

/* The columns of a file, once its header row has given them numbers. */
struct layout {
	uint32_t key, second, value;
	uint32_t width;	/* of the header row; 0 without one */
};

/*
 * These return NULL, or why the line is bad. They leave @fields->key null if
 * the line holds no entry.
 */
const char *split_line(const struct syntax *syntax, struct text line, struct fields *fields);
const char *split_columns(const struct syntax *syntax, const struct layout *layout,
			  struct text line, struct fields *fields);

/* Finds the columns that were chosen by name. Returns NULL, or why @line is no header. */
const char *read_header(const struct syntax *syntax, struct text line, struct layout *layout);
/* Whether the line is a comment or has nothing in any column. */
bool is_filler(const struct syntax *syntax, struct text line);
/* Whether a quoted column goes on in the next line. */
bool ends_within_quotes(const struct syntax *syntax, struct text line);

#endif
