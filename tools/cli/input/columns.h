/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A line as columns: runs of spaces and tabs between them, or CSV by RFC 4180.
 * libcsv does not tell where a record lies in its input, and uniq passes that on.
 */
#ifndef COLUMNS_H
#define COLUMNS_H

#include "base/text.h"

/* Start with @rest and @delimiter set. A @delimiter of 0 means spaces and tabs. */
struct splitter {
	struct text rest;
	char delimiter;
	bool done;
	bool open_quote;	/* the line ended within quotes */
	const char *error;
};

/* Returns false after the last column, or an error. A column may be a phrase. */
bool next_column(struct splitter *line, struct text *column);

#endif
