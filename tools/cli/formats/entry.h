/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An argument, or the fields of a line, as entries of a batch. A range or a line
 * of a hosts file makes several.
 */
#ifndef ENTRY_H
#define ENTRY_H

#include "batch.h"
#include "fields.h"

/* Start with @syntax and @batch set. */
struct parser {
	const struct syntax *syntax;
	struct batch *batch;
	bool checks_only;	/* the keys will not be used, so a digest need not be made */

	/* About the last entry. The caller clears the flags. */
	const char *warning;
	bool bad_value;		/* the key was good */
	bool misleading_comment;
};

/* These return NULL, or why the text is no entry, and then add nothing. */
const char *parse_argument(struct parser *parser, struct text text);
const char *parse_fields(struct parser *parser, const struct fields *fields);

/* A key or value by itself, as the shell gives it. */
const char *parse_word(struct oahash_format format, struct text text, void *out);
/* Whether @text is a key of a type that is not text, and no mere word. */
bool is_clearly_key(struct oahash_format format, struct text text);

#endif
