// SPDX-License-Identifier: GPL-2.0
#include <sodium.h>
#include <stdint.h>
#include <stdlib.h>

#include "alloc.h"
#include "phrase.h"
#include "quote.h"

#define SHOWN_BYTES	60U

static const char escaped[] = "\t\n\r\\'", escapes[] = "tnr\\'";

/* Controls, and what reorders or breaks lines or would be taken for a byte-order mark. */
static bool is_hidden(uint32_t c)
{
	return c < 0x20 || (c >= 0x7f && c < 0xa0) || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2066 && c <= 0x2069) || c == 0xfeff;
}

/*
 * The length of the harmless UTF-8 character that starts @text, or 0. Not
 * mbrtowc(), because what is printed must not depend on the locale.
 */
static size_t harmless_length(struct text text)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text.at;
	uint32_t c = bytes[0];
	size_t length = c >= 0xf0 ? 4 : c >= 0xe0 ? 3 : 2;

	if (c < 0x80)
		return !is_hidden(c);
	if (c < 0xc0 || c > 0xf4 || length > text.size)
		return 0;
	c &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		c = c << 6 | (bytes[i] & 0x3f);
	}
	if (c < least[length] || c > 0x10ffff || (c >= 0xd800 && c < 0xe000) || is_hidden(c))
		return 0;
	return length;
}

static bool is_harmless(struct text text)
{
	for (size_t length; text.size; text = text_after(text, length)) {
		length = harmless_length(text);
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
static bool needs_quotes(struct text text)
{
	return !is_harmless(text) || (looks_quoted(text) && memchr(text.at, '\\', text.size));
}

static void print_quoted(FILE *out, struct text text)
{
	fputs("$'", out);
	while (text.size) {
		const char *special = *text.at ? strchr(escaped, *text.at) : NULL;
		size_t length = harmless_length(text);

		if (special)
			fprintf(out, "\\%c", escapes[special - escaped]);
		else if (length)
			fwrite(text.at, 1, length, out);
		else
			fprintf(out, "\\x%02x", (unsigned char)*text.at);
		text = text_after(text, length ?: 1);
	}
	fputc('\'', out);
}

void print_text(FILE *out, struct text text)
{
	if (needs_quotes(text))
		print_quoted(out, text);
	else
		fwrite(text.at, 1, text.size, out);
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
	struct text text;
	size_t size;
	char *buffer, *again;
	FILE *out;
	bool ours;

	if (!looks_quoted(field))
		return field;
	buffer = phrase_alloc(field.size);
	text.at = buffer;
	text.size = unescape(buffer, (struct text) { field.at + 2, field.size - 3 });

	out = must(open_memstream(&again, &size));
	print_text(out, text);
	fclose(out);
	ours = size == field.size && !memcmp(must(again), field.at, size);
	free(again);
	return ours ? text : field;
}

static const char *show_with(struct text text, const char *quote, const char *after)
{
	const char *shown;
	char *written;
	size_t size;
	FILE *out;

	out = must(open_memstream(&written, &size));
	if (is_harmless(text))
		fprintf(out, "%s%.*s%s", quote, (int)text.size, text.at, quote);
	else
		print_quoted(out, text);
	fputs(after, out);
	fclose(out);
	shown = phrase("%s", (char *)must(written));
	free(written);
	return shown;
}

const char *show_text(struct text text)
{
	if (text.size <= SHOWN_BYTES)
		return show_with(text, "'", "");
	return show_with((struct text) { text.at, SHOWN_BYTES }, "'", "...");
}

const char *show_name(const char *name)
{
	return show_with(text_of(name), *name ? "" : "'", "");
}
