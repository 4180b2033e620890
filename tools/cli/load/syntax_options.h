/* SPDX-License-Identifier: GPL-2.0 */
/* The options that say how entries are written. */
#ifndef SYNTAX_OPTIONS_H
#define SYNTAX_OPTIONS_H

#include "base/args.h"
#include "input/syntax.h"

/* Those that only mean something with a file. */
#define READER_OPTIONS	(OPTION(OPT_SKIP) | OPTION(OPT_SKIP_INVALID) | OPTION(OPT_LIST) | \
			 OPTION(OPT_FIELD) | OPTION(OPT_DELIMITER) | OPTION(OPT_JSON_FIELD))
#define FILE_OPTIONS	(OPTION(OPT_FILE) | READER_OPTIONS | OPTION(OPT_ZERO) | \
			 OPTION(OPT_LITERAL) | OPTION(OPT_WITH_TTL))

#define READER_HELP \
	"  --skip N           ignore the first N lines, such as a header row\n" \
	"  --skip-invalid     report bad lines, and go on\n" \
	"  --list             drop comments, blank lines, outer spaces and quotes of text\n" \
	"  --field N|NAME     the key is in this column; NAME is from the header row\n" \
	"  --field A,B        for net keys: the first and last address, or address and mask\n" \
	"  --json-field NAME  the file is JSON, with keys in members of this name; repeatable\n" \
	"  --delimiter C      the file is CSV, and C (or 'tab') divides its columns\n" \
	"  --zero             records end in a zero byte, in the input and the output\n"
#define FILE_HELP \
	"  --file FILE        read entries from FILE, one a line; - is standard input\n" \
	READER_HELP \
	"  --literal          read text as it stands, with no warnings; without this,\n" \
	"                     dump's $'...' and blake2b:... are decoded\n"
#define VALUE_FIELD_HELP \
	"  --value-field N    a map's value is in this column; N may be a name too\n"
#define READ_TTL_HELP \
	"  --with-ttl         read lifetimes from a last column: milliseconds, or as --ttl\n"
#define TTL_HELP \
	"  --ttl TIME         a lifetime other than the table's, or forever\n"

/* @takes_values: the command stores a value, if the table is a map. */
struct syntax syntax_of(const struct oahash_params *params, const struct args *args,
			bool takes_values);
/* What --literal does. */
void make_literal(struct syntax *syntax);

#endif
