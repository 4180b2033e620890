// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <inttypes.h>

#include "adblock.h"
#include "advice.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "columns.h"
#include "json_advice.h"
#include "shapes.h"
#include "tidy.h"

#define MOST_COLUMNS	64
/* Titles and the header row. */
#define MOST_HEADINGS	4
/* How many lines are looked at, where a trial of all is not needed. */
#define FEW_LINES	50

/* A space stands for runs of spaces and tabs, as without --delimiter. */
static const char delimiters[] = ",;| \t:";
static const char range_for_ip[] =
	"a range or a network in two columns, not one address; the type net holds it";
static const char several_or_range[] =
	"the line has several keys, or a range;"
	" put one key on each line, or for ranges, name both columns with --field A,B";
static const char split_them[] =
	"the line has several keys;"
	" put one on each line, as sed 's/#.*//' | tr -s ',;| \\t' '\\n' does";

struct inquiry {
	struct sample sample;
	const struct syntax *given;
	const char *why;
	uint64_t skip;		/* that is being tried */
	uint64_t headings;	/* how many of those lines are titles or the header row */
};

struct row {
	struct text columns[MOST_COLUMNS + 1];	/* from 1, and tidy */
	uint32_t count;
	uint32_t key, other_key;	/* the first two columns that hold one, or 0 */
};

static struct row row_of(struct oahash_format key, struct text line, char delimiter)
{
	struct splitter splitter = {
		.rest = delimiter ? line : strip_comment(line),
		.delimiter = delimiter,
	};
	struct row row = {};
	struct text column;

	while (row.count < MOST_COLUMNS && next_column(&splitter, &column)) {
		row.columns[++row.count] = tidy(column);
		if (row.other_key || !is_clearly_key(key, tidy(column)))
			continue;
		if (row.key)
			row.other_key = row.count;
		else
			row.key = row.count;
	}
	return row;
}

/* The number of the first line after @number that is not blank or a comment, or 0. */
static uint64_t next_content(const struct inquiry *q, uint64_t number)
{
	struct sample rest = q->sample;
	struct text line = sample_line(&rest, ++number);

	for (; line.at; number++) {
		if (census_of(q->given->key, line).words && !is_filler(q->given, line))
			return number;
		rest.text = text_after(rest.text, line.at - rest.text.at);
		line = sample_line(&rest, 2);
	}
	return 0;
}

static const char *column_text(struct column column)
{
	return column.name ? show_word(column.name) : phrase("%u", column.number);
}

static bool same_column(struct column a, struct column b)
{
	return a.number == b.number && a.name == b.name;
}

static const char *delimiter_option(char delimiter)
{
	return phrase(" --delimiter %s", delimiter == '\t' ? "tab" :
		      show_word(phrase("%c", delimiter)));
}

/* What the user must add or change to get @tried. Each option follows a space. */
static const char *options_for(const struct syntax *given, const struct syntax *tried)
{
	const char *text = "";

	if (tried->skip != given->skip)
		text = phrase(" --skip %" PRIu64, tried->skip);
	if (tried->delimiter != given->delimiter)
		text = phrase("%s%s", text, delimiter_option(tried->delimiter));
	if (!same_column(tried->key_column, given->key_column) ||
	    !same_column(tried->second_column, given->second_column))
		text = phrase("%s --field %s%s%s", text, column_text(tried->key_column),
			      is_chosen(tried->second_column) ? "," : "",
			      is_chosen(tried->second_column) ?
			      column_text(tried->second_column) : "");
	if (!same_column(tried->value_column, given->value_column) &&
	    (tried->key_column.number != 1 || tried->value_column.number != 2))
		text = phrase("%s --value-field %s", text, column_text(tried->value_column));
	return phrase("%s%s%s", text, tried->list && !given->list ? " --list" : "",
		      tried->with_ttl && !given->with_ttl ? " --with-ttl" : "");
}

/* The given syntax with the lines skipped that are being tried. */
static struct syntax base_of(const struct inquiry *q)
{
	struct syntax syntax = *q->given;

	syntax.skip = q->skip;
	return syntax;
}

/* Tries what leaves the choice of columns as it is. */
static const char *advise_small_change(const struct inquiry *q)
{
	const struct syntax *given = q->given;
	struct syntax tried = base_of(q);

	if (q->headings && sample_loads(&q->sample, &tried))
		return phrase("%s; if %s, use%s", q->why,
			      tried.key_column.name ? "the header row comes later" :
			      q->headings > 1 ? "the first lines are headings" : "it is a header row",
			      options_for(given, &tried));
	tried.list = true;
	if (is_text(given->key) && !given->list && sample_loads(&q->sample, &tried))
		return phrase("%s; to drop comments, quotes and outer spaces, use%s", q->why,
			      options_for(given, &tried));
	tried = base_of(q);
	tried.with_ttl = true;
	if (given->value.size && given->expires && !given->with_ttl &&
	    sample_loads(&q->sample, &tried))
		return phrase("%s; if the last column is a lifetime, use%s", q->why,
			      options_for(given, &tried));
	tried = base_of(q);
	for (const char *d = ",;|\t"; *d && is_chosen(given->key_column); d++) {
		tried.delimiter = *d;
		if (*d != given->delimiter && sample_loads(&q->sample, &tried))
			return phrase("%s; use%s", q->why, options_for(given, &tried));
	}
	return NULL;
}

static struct row header_of(const struct inquiry *q, char delimiter)
{
	if (!q->headings)
		return (struct row) {};
	return row_of(q->given->key, sample_line(&q->sample, q->skip), delimiter);
}

static bool name_column(const struct row *header, struct column *column)
{
	struct text name;

	if (!column->number)
		return true;
	name = header->columns[column->number <= header->count ? column->number : 0];
	if (!name.size || !isalpha((unsigned char)*name.at) || text_has(name, ','))
		return false;
	*column = (struct column) { .name = phrase_copy(name).at };
	return true;
}

/* The options for @tried, which loads. Names are better, as the header row may move. */
static const char *best_options(const struct inquiry *q, const struct syntax *tried)
{
	const struct row header = header_of(q, tried->delimiter);
	struct syntax named = *tried;

	named.skip = q->headings > 1 ? q->skip - 1 : q->given->skip;
	if (name_column(&header, &named.key_column) && name_column(&header, &named.second_column) &&
	    name_column(&header, &named.value_column) && sample_loads(&q->sample, &named))
		tried = &named;
	return options_for(q->given, tried);
}

static bool has_unit(struct text column)
{
	uint64_t ms;

	return !parse_ttl(column, &ms) && !parses_as(UINT_FORMAT, column);
}

/* Takes the key from columns @key and @second, and a value and a lifetime from what is left. */
static bool choose(const struct inquiry *q, const struct row *row, uint32_t second,
		   struct syntax *tried)
{
	uint32_t count = row->count, value = 1;

	tried->key_column = (struct column) { .number = row->key };
	tried->second_column = (struct column) { .number = second };
	tried->both_names = NULL;
	if (tried->expires && !tried->passes_lines && has_unit(row->columns[count]))
		tried->with_ttl = true;
	if (tried->with_ttl && !tried->only_looks_up && !second && count == row->key)
		return false;
	count -= tried->with_ttl;
	if (!tried->needs_value || is_chosen(q->given->value_column))
		return sample_loads(&q->sample, tried);
	while (value == row->key || (value > row->key && value <= second))
		value++;
	tried->value_column = (struct column) { .number = value };
	/* Among several other columns, nothing tells which is the value. */
	return count == (second ? second - row->key : 0) + 2 && sample_loads(&q->sample, tried);
}

/* Whether the columns of @tried are more than two addresses that happen to be in order. */
static bool are_evident_pairs(const struct inquiry *q, const struct syntax *tried)
{
	const uint32_t key = tried->key_column.number, second = tried->second_column.number;
	const struct row header = header_of(q, tried->delimiter);
	const char *name = key <= header.count ? phrase_copy(header.columns[key]).at : "";
	uint64_t number = q->skip;
	int balance = 0;

	if (second > key + 1 || strcasestr(name, "start") || strcasestr(name, "first") ||
	    strcasestr(name, "begin"))
		return true;
	for (int i = 0; i < FEW_LINES && (number = next_content(q, number)); i++) {
		const struct row row = row_of(NET_FORMAT, sample_line(&q->sample, number),
					      tried->delimiter);

		if (second <= row.count)
			balance += is_evident_pair(row.columns[key], row.columns[second]) ? 2 : -1;
	}
	return balance > 0;
}

static const char *advise_pair(const struct inquiry *q, const struct row *row, struct syntax tried)
{
	uint32_t second = row->key + 1;
	bool loads;

	if (second < row->count && text_is(row->columns[second], "-"))
		second++;
	tried.key = NET_FORMAT;
	if (second > row->count || !pair_of(row->columns[row->key], row->columns[second]))
		return NULL;
	loads = choose(q, row, second, &tried);
	if (!are_evident_pairs(q, &tried))
		return loads && q->given->key.type == OAHASH_TYPE_NET ? several_or_range : NULL;
	if (q->given->key.type == OAHASH_TYPE_IP)
		return range_for_ip;
	if (loads)
		return phrase("the network is in two columns; use%s", best_options(q, &tried));
	return phrase("the network seems to be in two columns, but --field A,B %s",
		      tried.needs_value ? "leaves no clear value" :
		      phrase("would stop at line %s", sample_obstacle(&q->sample, &tried)));
}

static const char *advise_column(const struct inquiry *q, const struct row *row,
				 struct syntax tried)
{
	const struct syntax *given = q->given;
	const bool ttl_may_follow = row->key == 1 && row->count == 2 && !given->value.size &&
				    !given->passes_lines && !given->with_ttl;
	struct syntax with_ttl = base_of(q);
	const char *options;

	with_ttl.with_ttl = true;
	with_ttl.expires = true;
	if (ttl_may_follow && has_unit(row->columns[2]) && !given->expires && !given->only_looks_up)
		return "a lifetime follows the key, but the table was not created with --ttl";
	if (ttl_may_follow && has_unit(row->columns[2]) && given->expires &&
	    sample_loads(&q->sample, &with_ttl))
		return phrase("a lifetime follows the key; use%s", options_for(given, &with_ttl));
	if (!choose(q, row, 0, &tried))
		return NULL;
	options = best_options(q, &tried);
	if (ttl_may_follow && given->expires && sample_loads(&q->sample, &with_ttl))
		options = phrase("%s, or%s if that is a lifetime", options,
				 options_for(given, &with_ttl));
	/* 1,234 and 1 234 may well be one number. */
	if (is_number(given->key))
		return phrase("%s; if these are columns, use%s", q->why, options);
	if (row->key == 1 && !q->headings)
		return phrase("a second column follows the key; use%s", options);
	return phrase("the file has columns, and a key is in column %u; use%s", row->key, options);
}

/* For a file with several keys in a @line, of which no choice is clearly right. */
static const char *advise_on_several(const struct inquiry *q, struct text line)
{
	const struct census census = census_of(q->given->key, line);

	if (census.keys < 2 || is_number(q->given->key))
		return NULL;
	if (census.has_mask)
		return "an address and what may be a mask, but no clear one; write ADDRESS/LENGTH";
	if (name_cause(q->given, line, NULL))
		return name_cause(q->given, line, NULL);
	if (census.keys == census.words && !q->headings)
		return split_them;
	for (const char *d = delimiters; *d; d++) {
		const struct row row = row_of(q->given->key, line, *d == ' ' ? 0 : *d);

		if (row.other_key)
			return phrase("the line has several keys, in columns %u and %u; choose one with%s --field N",
				      row.key, row.other_key,
				      *d == ' ' ? "" : delimiter_option(*d));
	}
	return "the line has several keys; put each on a line of its own";
}

static const char *advise_columns(const struct inquiry *q)
{
	const uint64_t number = next_content(q, q->skip);
	const struct text line = sample_line(&q->sample, number);
	const struct syntax *given = q->given;
	const char *advice = NULL;

	for (const char *d = delimiters; number && *d && !advice; d++) {
		struct syntax tried = base_of(q);
		struct row row;

		tried.delimiter = *d == ' ' ? 0 : *d;
		row = row_of(given->key, line, tried.delimiter);
		/* There is no option that takes a delimiter away. */
		if (row.count < 2 || !row.key || (*d == ' ' && given->delimiter))
			continue;
		/* A label before the key may have spaces in later lines. */
		if (*d == ' ' && row.key > 1 && text_has(line, '\t') &&
		    row_of(given->key, line, '\t').key)
			continue;
		/* Only in LABEL:FIRST-LAST. Elsewhere a colon is part of a time or a port. */
		if (*d == ':' && (row.key == 1 || !text_has(row.columns[row.key], '-')))
			continue;
		advice = (is_address(given->key) ? advise_pair(q, &row, tried) : NULL) ?:
			 advise_column(q, &row, tried);
	}
	return advice;
}

/* Tries to skip the next line too. Returns false if that line could be an entry gone wrong. */
static bool skip_heading(struct inquiry *q, const struct keyfile *file)
{
	const struct syntax *given = q->given;
	const uint64_t number = q->headings ? next_content(q, q->skip) : file->failure.line_number;
	struct text line = sample_line(&q->sample, number);

	if (!line.at || file->seen_entry || q->headings == MOST_HEADINGS)
		return false;
	if (!file->failure.in_header) {
		if (given->key_column.name || (is_text(given->key) &&
					       (q->headings || !file->parser.bad_value ||
						is_text(given->value))))
			return false;
		if (file->parser.bad_value)
			line = text_after(line, text_before(line, '\t').size);
		if (!could_be_header(line) || (q->headings && census_of(given->key, line).keys))
			return false;
	}
	q->skip = number;
	q->headings++;
	return true;
}

static const char *find_foreign_shape(const struct inquiry *q)
{
	uint64_t number = 0;

	for (int i = 0; i < FEW_LINES && (number = next_content(q, number)); i++) {
		const char *shape = foreign_shape(sample_line(&q->sample, number));

		if (shape)
			return shape;
	}
	return NULL;
}

/* With no option to advise, the line can still be described better. */
static const char *describe(const struct inquiry *q, const struct keyfile *file)
{
	const struct text line = text_of(file->failure.line);
	const struct syntax *given = q->given;
	const struct census census = census_of(given->key, line);
	const char *hint = type_hint(given->key, tidy(line));

	if (is_address(given->key) && !file->seen_entry && awkward_shape(line))
		return awkward_shape(line);
	if (hint && !file->seen_entry && !file->parser.bad_value && !is_chosen(given->key_column))
		return phrase("%s; %s", q->why, hint);
	if (is_chosen(given->key_column) || given->value.size || is_number(given->key) ||
	    !census.keys || (census.words < 2 && !text_has(line, ',')))
		return q->why;
	return advise_on_several(q, line) ?:
	       phrase("%s; the line has columns, but no choice of one is clearly right for every line",
		      q->why);
}

static const char *inquire(struct inquiry *q, const struct keyfile *file)
{
	const struct syntax *given = q->given;
	const bool may_choose = !is_text(given->key) && !file->failure.in_header &&
				!given->key_column.name && !is_chosen(given->second_column);
	const char *advice = NULL;

	if (!file->seen_entry && looks_like_json(q->sample.text))
		return advise_on_json(&q->sample, given);
	if (!is_text(given->key))
		advice = find_foreign_shape(q);
	while (!advice) {
		advice = advise_small_change(q) ?: (may_choose ? advise_columns(q) : NULL);
		if (!advice && !skip_heading(q, file))
			break;
	}
	if (!advice && q->headings && may_choose && next_content(q, q->skip))
		advice = advise_on_several(q, sample_line(&q->sample, next_content(q, q->skip)));
	return advice;
}

const char *advise(struct keyfile *file)
{
	const struct syntax *given = file->parser.syntax;
	struct inquiry q = {
		.given = given,
		.why = file->error + file->failure.why_at,
		.skip = given->skip,
	};
	const char *advice = NULL;

	if (!file->failure.line || given->json_field_count || given->zero ||
	    (given->key.type == OAHASH_TYPE_DOMAIN &&
	     check_adblock_rule(text_of(file->failure.line))))
		return file->error;
	if (sample_take(&q.sample, file)) {
		advice = inquire(&q, file);
		sample_free(&q.sample);
	}
	return phrase("%.*s%s", (int)file->failure.why_at, file->error,
		      advice ?: describe(&q, file));
}
