// SPDX-License-Identifier: GPL-2.0
#include <strings.h>
#include <sys/param.h>

#include "adblock.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "columns.h"
#include "fields.h"
#include "tidy.h"

/* dump quotes any tab within a text, so a tab beyond those of the entry starts the lifetime. */
static struct text take_ttl(const struct syntax *syntax, struct text *line)
{
	const struct text content = has_comments(syntax) && !is_text(syntax->value) ?
				    trim(strip_comment(*line)) : *line;
	const char *tab = memrchr(content.at, '\t', content.size);
	struct text entry = *line, ttl = {};

	if (!tab)
		return ttl;
	entry.size = tab - line->at;
	if (syntax->value.size && !text_has(entry, '\t') &&
	    (is_text(syntax->key) || !text_has(entry, '=')))
		return ttl;
	ttl = text_after(*line, entry.size + 1);
	*line = entry;
	return ttl;
}

/* The size of the key in a line of a map. Without a value, that is the whole line. */
static size_t key_size_in(const struct syntax *syntax, struct text line)
{
	struct text content, key;

	if (is_text(syntax->key))
		return text_before(line, '\t').size;
	content = strip_comment(line);
	key = text_before(text_before(content, '\t'), '=');
	return key.size < content.size ? key.size : line.size;
}

static bool is_other_comment(const struct syntax *syntax, struct text line)
{
	return syntax->key.type == OAHASH_TYPE_DOMAIN && is_adblock_comment(line);
}

static bool holds_no_entry(const struct syntax *syntax, struct text line)
{
	if (!is_text(syntax->key))
		return is_blank(line) || is_other_comment(syntax, line);
	if (syntax->list)
		return !tidy_text(line).size;
	return syntax->needs_value && !text_has(line, '\t') && !trim(line).size;
}

const char *split_line(const struct syntax *syntax, struct text line, struct fields *fields)
{
	*fields = (struct fields) {};
	if (holds_no_entry(syntax, line))
		return NULL;
	if (syntax->with_ttl)
		fields->ttl = take_ttl(syntax, &line);
	fields->key = line;
	if (!syntax->value.size)
		return NULL;
	fields->key.size = key_size_in(syntax, line);
	if (fields->key.size < line.size)
		fields->value = text_after(line, fields->key.size + 1);
	if (syntax->refuses_value && fields->value.at && !is_blank(fields->value))
		return "a value, but only keys are read here";
	return NULL;
}

/* A column before the key's may hold any text, even one that looks like a comment of Adblock's. */
static bool may_start_with_data(const struct syntax *syntax, struct text line)
{
	return syntax->delimiter && (syntax->key_column.number > 1 || syntax->key_column.name) &&
	       text_has(line, syntax->delimiter);
}

static bool is_comment_row(const struct syntax *syntax, struct text line)
{
	return (is_comment(line) && *trim(line).at != syntax->delimiter) ||
	       (is_other_comment(syntax, line) && !may_start_with_data(syntax, line));
}

bool is_filler(const struct syntax *syntax, struct text line)
{
	struct splitter splitter = { .rest = line, .delimiter = syntax->delimiter };
	struct text column;

	if (is_comment_row(syntax, line))
		return true;
	while (next_column(&splitter, &column))
		if (trim(column).size)
			return false;
	return !splitter.error;
}

bool ends_within_quotes(const struct syntax *syntax, struct text line)
{
	struct splitter splitter = { .rest = line, .delimiter = syntax->delimiter };
	struct text column;

	if (!syntax->delimiter || !text_has(line, '"') || is_comment_row(syntax, line))
		return false;
	while (next_column(&splitter, &column))
		;
	return splitter.open_quote;
}

/* Whether a row with @used columns may have them in other places than the header row. */
static bool may_have_moved(const struct syntax *syntax, const struct layout *layout,
			   struct text line, uint32_t used)
{
	/* A delimiter that should have been quoted moves every column after it. */
	if (syntax->delimiter)
		return used > layout->width;
	if (layout->key == 1 && !layout->second && !layout->value)
		return false;
	/* So does an empty column here, or a space in a file whose columns are divided by tabs. */
	return used < layout->width || (used > layout->width && text_has(line, '\t') &&
					text_has(strip_comment(line), ' '));
}

const char *split_columns(const struct syntax *syntax, const struct layout *layout,
			  struct text line, struct fields *fields)
{
	struct splitter splitter = { .rest = line, .delimiter = syntax->delimiter };
	const uint32_t needed = MAX(layout->key, MAX(layout->second, layout->value));
	uint32_t count = 0, used = 0;
	struct text column, last = {};

	*fields = (struct fields) {};
	if (has_comments(syntax) && is_comment_row(syntax, line))
		return NULL;
	while (next_column(&splitter, &column)) {
		if (++count == layout->key)
			fields->key = column;
		if (count == layout->second)
			fields->second = column;
		if (count == layout->value)
			fields->value = column;
		if (trim(column).size)
			used = count;
		last = column;
	}
	if (splitter.error)
		return splitter.error;
	if (!used) {
		fields->key.at = NULL;
		return NULL;
	}
	if (count < needed)
		return phrase("no column %u, as the line has %u", needed, count);
	if (layout->width && may_have_moved(syntax, layout, line, used))
		return phrase("%u columns, but the header row has %u", used, layout->width);
	if (has_comments(syntax) && !trim(fields->key).size)
		return phrase("column %u is empty", layout->key);
	if (layout->second && !trim(fields->second).size)
		return phrase("column %u is empty", layout->second);
	if (syntax->with_ttl && count > needed)
		fields->ttl = last;
	return NULL;
}

static bool is_named(struct text column, const char *name)
{
	column = tidy_text(column);
	return column.size == strlen(name) && !strncasecmp(column.at, name, column.size);
}

static const char *find_column(const struct syntax *syntax, struct text line, struct column wanted,
			       uint32_t *number, uint32_t *width)
{
	struct splitter splitter = { .rest = line, .delimiter = syntax->delimiter };
	struct text column;

	*number = wanted.number;
	for (*width = 0; next_column(&splitter, &column);) {
		++*width;
		if (!wanted.name || !is_named(column, wanted.name))
			continue;
		if (*number)
			return phrase("columns %u and %u are both named %s; choose one by its number",
				      *number, *width, show_text(text_of(wanted.name)));
		*number = *width;
	}
	if (splitter.error || *number || !wanted.name)
		return splitter.error;
	return phrase("no column is named %s", show_text(text_of(wanted.name)));
}

const char *read_header(const struct syntax *syntax, struct text line, struct layout *layout)
{
	const struct column both = { .name = syntax->both_names };
	struct layout found = {};
	const char *why = NULL;

	if (!both.name || find_column(syntax, line, both, &found.key, &found.width))
		why = find_column(syntax, line, syntax->key_column, &found.key, &found.width) ?:
		      find_column(syntax, line, syntax->second_column, &found.second, &found.width);
	if (!why)
		why = find_column(syntax, line, syntax->value_column, &found.value, &found.width);
	if (!why)
		*layout = found;
	return why;
}
