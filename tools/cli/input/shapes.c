// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <strings.h>

#include "adblock.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "shapes.h"
#include "tidy.h"

/* As many as in "sha256", and one for a year. */
#define HEADER_DIGITS	4
#define SHORTEST_IPV4	7

static const char zero_bytes[] =
	"zero bytes; UTF-16 needs a byte-order mark, and records that end in a zero need --zero";

bool is_clearly_key(struct oahash_format format, struct text text)
{
	struct oahash_net nets[OAHASH_RANGE_NETS_MAX];

	if (format.type == OAHASH_TYPE_DOMAIN)
		drop_subdomain_marks(&text);
	if (is_text(format) || (format.type == OAHASH_TYPE_DOMAIN && !text_has(text, '.')))
		return false;
	return parses_as(format, text) ||
	       (format.type == OAHASH_TYPE_NET &&
		oahash_range_from_text(text.at, text.size, nets, sizeof(nets), NULL) >= 0);
}

/* How many bytes at the start of @text are in @set, or if @wanted is false, are not. */
static size_t span_of(struct text text, const char *set, bool wanted)
{
	size_t size = 0;

	while (size < text.size && (text.at[size] && strchr(set, text.at[size])) == wanted)
		size++;
	return size;
}

struct census census_of(struct oahash_format key, struct text line)
{
	static const char dividers[] = " \t\r\n,;|{}()<>\"'=";
	struct census census = {};

	for (struct text word = {}; line.size; line = text_after(line, word.size ?: 1)) {
		/* After a space, a ; starts a comment. */
		if (*line.at == '#' || text_drop_start(&line, " ;") ||
		    text_drop_start(&line, "\t;"))
			break;
		word = (struct text) { line.at, span_of(line, dividers, false) };
		census.words += !!word.size;
		if (word.size && is_clearly_key(is_address(key) ? NET_FORMAT : key, trim(word)))
			census.keys++;
		else if (!census.near_miss.at &&
			 span_of(word, "0123456789.", true) >= SHORTEST_IPV4)
			census.near_miss = word;
	}
	return census;
}

const char *why_no_key(struct oahash_format key, struct text text, const char *why)
{
	unsigned char unused[OAHASH_KEY_SIZE_MAX];
	struct census census;

	/* 1,234 and 1 234 may well be one number, and a range may have spaces. */
	if (is_number(key) || is_text(key) || strstr(why, "a range"))
		return why;
	census = census_of(key, text);
	if (census.words < 2)
		return why;
	if (census.keys)
		return census.keys > 1 ? "several keys" : "other text stands beside the key";
	if (!is_address(key) || !census.near_miss.at)
		return why;
	return phrase("%s: %s", show_text(census.near_miss),
		      parse_as(key, census.near_miss, unused));
}

bool is_web_page(struct text line)
{
	const char *start = phrase_copy(trim(line)).at;

	return !strncasecmp(start, "<!doctype html", 14) || !strncasecmp(start, "<html", 5);
}

bool could_be_header(struct text line)
{
	bool has_word = false;
	size_t digits = 0;

	line = trim(line);
	for (size_t i = 0; i < line.size; i++) {
		const unsigned char c = line.at[i];
		const bool joins = i + 1 < line.size && line.at[i + 1] != ' ';

		digits = isdigit(c) ? digits + 1 : 0;
		if (digits > HEADER_DIGITS || (isdigit(c) && !i) || (iscntrl(c) && c != '\t') ||
		    (c && strchr("<>{}[!*^@", c)) || ((c == '.' || c == ':') && joins))
			return false;
		has_word = has_word || (isalpha(c) && !isxdigit(c)) || c & 0x80;
	}
	return has_word;
}

const char *check_zero_bytes(const struct syntax *syntax, struct text line, bool is_bad)
{
	if (syntax->zero || !text_has(line, '\0'))
		return NULL;
	/* Text may have zero bytes. But in UTF-16, one byte of every line end is zero. */
	if (!is_bad && (!is_text(syntax->key) || syntax->literal ||
			(line.at[0] && line.at[line.size - 1])))
		return NULL;
	return zero_bytes;
}
