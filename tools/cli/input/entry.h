/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An argument, or the fields of a line, as entries of a batch. A range, a name with
 * its subdomains or a line of a hosts file makes several.
 */
#ifndef ENTRY_H
#define ENTRY_H

#include "batch.h"
#include "fields.h"
#include "networks.h"

/* Start with @syntax and @batch set. */
struct parser {
	const struct syntax *syntax;
	struct batch *batch;
	bool checks_only;	/* the keys will not be used, so a digest need not be made */
	bool lacks_values;	/* the file has only keys, and each gets the value 0 */
	bool ends_file;		/* nothing follows the next key, not even a line end */
	enum pair usual_pair;	/* in the two columns of this file */

	/* About the last entry. The caller clears the flag. */
	const char *warning;
	bool bad_value;		/* the key was good */
};

/* These return NULL, or why the text is no entry, and then add nothing. */
const char *parse_argument(struct parser *parser, struct text text);
/* A key with nothing around it. In a map, it gets the value 0. */
const char *parse_key(struct parser *parser, struct text text);
const char *parse_fields(struct parser *parser, const struct fields *fields);

/* A key or value by itself, as the shell gives it. */
const char *parse_word(struct oahash_format format, struct text text, void *out);

#endif
