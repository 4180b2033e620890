// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <sodium.h>
#include <stdint.h>
#include <stdio.h>

#include "phrase.h"
#include "quote.h"

#define SHOWN_WIDTH	60U

static const char escaped[] = "\t\n\r\\'", escapes[] = "tnr\\'";

/* Control characters, those that reorder or break lines, and the byte-order mark. */
static bool is_hidden(uint32_t c)
{
	return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069) || c == 0xfeff;
}

/*
 * The length of the UTF-8 character that starts @text, or 0 if there is none.
 * Not mbrtowc(), because what is printed must not depend on the locale.
 */
static inline size_t decode(struct text text, uint32_t *code)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text.at;
	uint32_t c = bytes[0];
	size_t length;

	*code = c;
	if (c < 0x80)
		return 1;
	length = c >= 0xf0 ? 4 : c >= 0xe0 ? 3 : 2;
	if (c < 0xc0 || c > 0xf4 || length > text.size)
		return 0;
	c &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		c = c << 6 | (bytes[i] & 0x3f);
	}
	*code = c;
	return c < least[length] || c > 0x10ffff || (c >= 0xd800 && c < 0xe000) ? 0 : length;
}

bool is_utf8(struct text text)
{
	uint32_t code;

	for (size_t length; text.size; text = text_after(text, length)) {
		length = decode(text, &code);
		if (!length)
			return false;
	}
	return true;
}

/* The length of the character that starts @text, or 0 if it is invalid or hidden. */
static inline size_t harmless_length(struct text text)
{
	uint32_t code;
	const size_t length = decode(text, &code);

	return is_hidden(code) ? 0 : length;
}

static bool is_harmless(struct text text)
{
	for (size_t length; text.size; text = text_after(text, length)) {
		length = *text.at >= ' ' && *text.at <= '~' ? 1 : harmless_length(text);
		if (!length)
			return false;
	}
	return true;
}

static bool looks_quoted(struct text text)
{
	return text.size >= 3 && !memcmp(text.at, "$'", 2) && text.at[text.size - 1] == '\'';
}

/* Text that only looks like our quotes needs them if unquote() might change it. */
static bool could_be_unquoted(struct text text)
{
	return looks_quoted(text) && text_has(text, '\\');
}

static void add_quoted(struct buffer *out, struct text text)
{
	buffer_add(out, text_of("$'"));
	while (text.size) {
		const char *special = *text.at ? strchr(escaped, *text.at) : NULL;
		const size_t length = harmless_length(text);
		char *room = buffer_room(out, sizeof("\\xff"));

		if (special)
			out->size += sprintf(room, "\\%c", escapes[special - escaped]);
		else if (length)
			buffer_add(out, (struct text) { text.at, length });
		else
			out->size += sprintf(room, "\\x%02x", (unsigned char)*text.at);
		text = text_after(text, length ?: 1);
	}
	buffer_add_byte(out, '\'');
}

void quote_text(struct buffer *out, struct text text)
{
	if (!is_harmless(text) || could_be_unquoted(text))
		add_quoted(out, text);
	else
		buffer_add(out, text);
}

void quote_text_for_zero(struct buffer *out, struct text text, bool has_columns)
{
	if (text_has(text, '\0') || (has_columns && text_has(text, '\t')) ||
	    could_be_unquoted(text))
		add_quoted(out, text);
	else
		buffer_add(out, text);
}

void quote_json(struct buffer *out, struct text text)
{
	buffer_add_byte(out, '"');
	for (size_t length; text.size; text = text_after(text, length)) {
		char *room = buffer_room(out, sizeof("\\uffff"));
		uint32_t code;

		length = decode(text, &code);
		if (is_hidden(code))
			out->size += sprintf(room, "\\u%04x", code);
		else if (code == '"' || code == '\\')
			out->size += sprintf(room, "\\%c", code);
		else
			buffer_add(out, (struct text) { text.at, length });
	}
	buffer_add_byte(out, '"');
}

/* Leaves anything that is not one of our escapes as it is. */
static size_t unescape(char *out, struct text text)
{
	size_t size = 0;

	while (text.size) {
		const bool is_escape = text.size >= 2 && text.at[0] == '\\' && text.at[1];
		const char *special = is_escape ? strchr(escapes, text.at[1]) : NULL;
		unsigned char byte = *text.at;
		size_t length = 1;

		if (special) {
			byte = escaped[special - escapes];
			length = 2;
		} else if (is_escape && text.at[1] == 'x' && text.size >= 4 &&
			   !sodium_hex2bin(&byte, 1, text.at + 2, 2, NULL, NULL, NULL)) {
			length = 4;
		}
		out[size++] = byte;
		text = text_after(text, length);
	}
	return size;
}

struct text unquote(struct text field)
{
	struct buffer again = {};
	struct text text;
	char *room;
	bool ours;

	if (!looks_quoted(field))
		return field;
	room = phrase_alloc(field.size);
	text.at = room;
	text.size = unescape(room, (struct text) { field.at + 2, field.size - 3 });

	quote_text(&again, text);
	ours = again.size == field.size && !memcmp(again.at, field.at, field.size);
	free(again.at);
	return ours ? text : field;
}

static const char *show_with(struct text text, const char *quote, const char *after)
{
	struct buffer quoted = {};
	const char *shown;

	if (is_harmless(text))
		return phrase("%s%.*s%s%s", quote, (int)text.size, text.at, quote, after);
	add_quoted(&quoted, text);
	shown = phrase("%.*s%s", (int)quoted.size, quoted.at, after);
	free(quoted.at);
	return shown;
}

const char *show_text(struct text text)
{
	size_t size = 0;

	/* Whole characters, and a byte that needs an escape counts as four. */
	for (size_t width = 0; size < text.size && width < SHOWN_WIDTH;) {
		const size_t length = harmless_length(text_after(text, size));

		size += length ?: 1;
		width += length ? 1 : 4;
	}
	return show_with((struct text) { text.at, size }, "'", size < text.size ? "..." : "");
}

const char *show_name(const char *name)
{
	return show_with(text_of(name), *name ? "" : "'", "");
}

const char *show_word(const char *word)
{
	struct buffer quoted = {};
	struct text shown;
	const char *c = word;

	while (isalnum((unsigned char)*c) || (*c && strchr("_-.,:@", *c)))
		c++;
	if (*word && !*c)
		return word;
	if (is_harmless(text_of(word)) && !strchr(word, '\''))
		return phrase("'%s'", word);
	add_quoted(&quoted, text_of(word));
	shown = phrase_copy((struct text) { quoted.at, quoted.size });
	free(quoted.at);
	return shown.at;
}
