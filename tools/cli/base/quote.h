/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text as it is printed. Text that could not be shown safely, or read back from
 * a line, is written as $'...' with backslash escapes, which bash reads too.
 */
#ifndef QUOTE_H
#define QUOTE_H

#include "buffer.h"

bool is_utf8(struct text text);

/* Adds @text to @out, in quotes if it needs them. */
void quote_text(struct buffer *out, struct text text);
/*
 * The same for a record that ends in a zero byte, where far less needs them. A
 * tab does if the record @has_columns.
 */
void quote_text_for_zero(struct buffer *out, struct text text, bool has_columns);

/* Adds @text, which is UTF-8, as a JSON string with the same characters escaped. */
void quote_json(struct buffer *out, struct text text);

/*
 * Undoes those quotes, and returns the text as a phrase. A field that
 * quote_text() would not have written in just this way is returned as it is.
 */
struct text unquote(struct text field);

/* Users' text as a phrase for a message: quoted, and cut if it is long. */
const char *show_text(struct text text);
/* A name or a path as a phrase for a message: whole, and quoted only if it must be. */
const char *show_name(const char *name);
/* The same for a word that the user is to type in a shell. */
const char *show_word(const char *word);

#endif
