/* SPDX-License-Identifier: GPL-2.0 */
/* The options that say how entries are written. */
#ifndef SYNTAX_OPTIONS_H
#define SYNTAX_OPTIONS_H

#include "base/args.h"
#include "input/syntax.h"

/* Those that only mean something with a file. */
#define READER_OPTIONS	(OPTION(OPT_SKIP) | OPTION(OPT_SKIP_INVALID) | OPTION(OPT_LIST) | \
			 OPTION(OPT_FIELD) | OPTION(OPT_DELIMITER) | OPTION(OPT_JSON_FIELD) | \
			 OPTION(OPT_JSON_PATH) | OPTION(OPT_MATCH))
#define FILE_OPTIONS	(OPTION(OPT_FILE) | READER_OPTIONS | OPTION(OPT_ZERO) | \
			 OPTION(OPT_LITERAL) | OPTION(OPT_WITH_TTL))

#define READER_HELP \
	"  --skip N           ignore the first N lines, such as a header row\n" \
	"  --skip-invalid     report bad lines, and go on\n" \
	"  --list             drop comments, blank lines, outer spaces and quotes of text\n" \
	"  --field N|NAME     the key is in this column; NAME is from the header row\n" \
	"  --field A,B        for net keys: the first and last address, or address and mask\n" \
	"  --match REGEX      the key is the first group of each line that matches\n" \
	"  --json-path PATH   the file is JSON, with keys at a PATH like '/*/ip'; repeatable\n" \
	"  --json-field NAME  the file is JSON, with keys in members of this name; repeatable\n" \
	"  --delimiter C      the file is CSV, and C (or 'tab') divides its columns\n" \
	"  --zero             records end in a zero byte, in the input and the output\n"
#define FILE_HELP \
	"  --file FILE        read entries from FILE, or - for standard input; repeatable\n" \
	READER_HELP \
	"  --literal          read text as it stands, with no warnings; without this,\n" \
	"                     dump's $'...' and blake2b:... are decoded\n"
#define VALUE_FIELD_HELP \
	"  --value-field N    a map's value is in this column; N may be a name too\n"
#define READ_TTL_HELP \
	"  --with-ttl         read lifetimes from a last column: milliseconds, or as --ttl\n"
#define DRY_RUN_HELP \
	"  --dry-run          say which keys would come and go, and change nothing\n"
#define TTL_HELP \
	"  --ttl TIME         a lifetime other than the table's, or forever\n"

/* What a command does with the values that it reads for a map. */
enum value_use {
	VALUES_UNUSED,
	VALUES_FOR_NEW_KEYS,
	VALUES_FOR_ALL_KEYS,	/* so taking a missing value for 0 would wipe out a count */
};

struct syntax syntax_of(const struct oahash_params *params, const struct args *args,
			enum value_use use);
/* What --literal does. */
void make_literal(struct syntax *syntax);

#endif
