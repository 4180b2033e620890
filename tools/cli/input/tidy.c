// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "base/macros.h"
#include "tidy.h"

/* The last is a byte-order mark, as left where files were joined. */
static const char *const spaces[] = {
	" ", "\t", "\r", "\n", "\v", "\f", "\u00a0", "\u2007", "\u202f", "\u200b", "\u3000", "\ufeff",
};

static const char *const quotes[][2] = {
	{ "\"", "\"" }, { "'", "'" }, { "\u201c", "\u201d" }, { "\u2018", "\u2019" },
};

/* Most bytes are part of no space and no quote, and this tells so quickly. */
static bool is_ordinary(char c)
{
	return (unsigned char)c > '\'' && (unsigned char)c < 0x80;
}

static bool drop_space(struct text *text, bool (*drop)(struct text *text, const char *space))
{
	for (size_t i = 0; i < ARRAY_SIZE(spaces); i++)
		if (drop(text, spaces[i]))
			return true;
	return false;
}

struct text trim(struct text text)
{
	while (text.size && !is_ordinary(text.at[0]) && drop_space(&text, text_drop_start))
		;
	while (text.size && !is_ordinary(text.at[text.size - 1]) &&
	       drop_space(&text, text_drop_end))
		;
	return text;
}

static struct text strip_quotes(struct text text)
{
	for (size_t i = 0; text.size && !is_ordinary(*text.at) && i < ARRAY_SIZE(quotes); i++) {
		struct text inner = text;

		if (text_drop_start(&inner, quotes[i][0]) && text_drop_end(&inner, quotes[i][1]))
			return trim(inner);
	}
	return text;
}

struct text strip_comment(struct text text)
{
	return text_before(text_before(text, '#'), ';');
}

struct text tidy(struct text text)
{
	return strip_quotes(trim(strip_comment(text)));
}

bool is_comment(struct text text)
{
	text = trim(text);
	return text.size && (*text.at == '#' || *text.at == ';');
}

/* Finds the first closing quote that only spaces or a comment follow. */
static bool take_quoted(struct text text, const char *open, const char *close, struct text *inner)
{
	if (!text_drop_start(&text, open))
		return false;
	for (size_t size = 0; size < text.size; size++) {
		struct text rest = text_after(text, size);

		if (text_drop_start(&rest, close) && (!rest.size || is_comment(rest))) {
			*inner = trim((struct text) { text.at, size });
			return true;
		}
	}
	return false;
}

struct text tidy_text(struct text text)
{
	struct text inner;

	text = trim(text);
	for (size_t i = 0; text.size && !is_ordinary(*text.at) && i < ARRAY_SIZE(quotes); i++)
		if (take_quoted(text, quotes[i][0], quotes[i][1], &inner))
			return inner;
	for (size_t size = 0; size < text.size; size++) {
		if (text.at[size] != '#' && text.at[size] != ';')
			continue;
		inner = trim((struct text) { text.at, size });
		if (!size || inner.size < size)
			return inner;
	}
	return text;
}

bool is_blank(struct text text)
{
	if (text.size && isalnum((unsigned char)text.at[0]))
		return false;
	return !tidy(text).size;
}
