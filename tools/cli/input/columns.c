// SPDX-License-Identifier: GPL-2.0
#include "base/phrase.h"
#include "columns.h"

static bool is_gap(char c, char delimiter)
{
	return (c == ' ' || c == '\t') && c != delimiter;
}

static struct text after_gap(struct text text, char delimiter)
{
	while (text.size && is_gap(*text.at, delimiter))
		text = text_after(text, 1);
	return text;
}

static bool next_word(struct splitter *line, struct text *word)
{
	const struct text rest = after_gap(line->rest, 0);
	size_t size = 0;

	while (size < rest.size && !is_gap(rest.at[size], 0))
		size++;
	*word = (struct text) { rest.at, size };
	line->rest = text_after(rest, size);
	return size;
}

static struct text halve_quotes(struct text text)
{
	char *halved = phrase_alloc(text.size);
	size_t size = 0;

	for (size_t i = 0; i < text.size; i += text.at[i] == '"' ? 2 : 1)
		halved[size++] = text.at[i];
	return (struct text) { halved, size };
}

/* @text follows an opening quote. Leaves @line after the closing one. */
static bool take_quoted(struct splitter *line, struct text text, struct text *column)
{
	struct text rest = text;

	do {
		rest = text_after(rest, text_before(rest, '"').size);
	} while (text_drop_start(&rest, "\"\""));
	if (!rest.size) {
		line->open_quote = true;
		line->error = "a quote is never closed";
		return false;
	}
	*column = (struct text) { text.at, rest.at - text.at };
	if (text_has(*column, '"'))
		*column = halve_quotes(*column);
	line->rest = after_gap(text_after(rest, 1), line->delimiter);
	if (line->rest.size && *line->rest.at != line->delimiter)
		line->error = "text follows a closing quote, where the delimiter should";
	return !line->error;
}

bool next_column(struct splitter *line, struct text *column)
{
	struct text start;

	if (!line->delimiter)
		return next_word(line, column);
	if (line->done || line->error)
		return false;
	start = after_gap(line->rest, line->delimiter);
	if (!text_drop_start(&start, "\"")) {
		*column = text_before(line->rest, line->delimiter);
		line->rest = text_after(line->rest, column->size);
	} else if (!take_quoted(line, start, column)) {
		return false;
	}
	line->done = !line->rest.size;
	line->rest = text_after(line->rest, !line->done);
	return true;
}
