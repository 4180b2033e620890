// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <unistd.h>

#include "adblock.h"
#include "advice.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "columns.h"
#include "doubts.h"
#include "shapes.h"
#include "tidy.h"

/* Titles and the header row. */
#define MOST_HEADINGS	4

/* A space stands for runs of spaces and tabs, as without --delimiter. */
static const char delimiters[] = ",;|\t ";

struct inquiry {
	struct sample sample;
	const struct syntax *given;
	const char *why;
	struct syntax base;	/* @given, with the headings skipped */
	struct text line;	/* the first after them that is not blank or a comment */
	struct text rest;
	uint64_t line_number;
};

static bool next_content(struct inquiry *q)
{
	while (q->rest.size) {
		q->line = text_before(text_before(q->rest, '\n'), '\r');
		q->rest = text_after(q->rest, q->line.size);
		text_drop_start(&q->rest, "\r");
		text_drop_start(&q->rest, "\n");
		if (++q->line_number > q->base.skip && census_of(q->given->key, q->line).words &&
		    !is_filler(q->given, q->line))
			return true;
	}
	return false;
}

/* @text, and the options that the user must add to get @tried. */
static const char *with_options(const struct inquiry *q, const struct syntax *tried,
				const char *text)
{
	const struct syntax *given = q->given;

	text = phrase("%s use", text);
	if (tried->skip != given->skip)
		text = phrase("%s --skip %" PRIu64, text, tried->skip);
	if (tried->delimiter != given->delimiter)
		text = phrase("%s --delimiter %s", text, tried->delimiter == '\t' ? "tab" :
			      show_word(phrase("%c", tried->delimiter)));
	if (tried->key_column.number != given->key_column.number)
		text = phrase("%s --field %u", text, tried->key_column.number);
	return phrase("%s%s%s", text, tried->list && !given->list ? " --list" : "",
		      tried->with_ttl && !given->with_ttl ? " --with-ttl" : "");
}

static struct text last_column(struct text line)
{
	const char *tab = memrchr(line.at, '\t', line.size);

	return tab ? tidy(text_after(line, tab - line.at)) : text_of("");
}

/* Tries the options that leave nothing of an entry unread. */
static const char *try_lossless(const struct inquiry *q)
{
	struct syntax tried = q->base;

	if (tried.skip != q->given->skip && sample_try(&q->sample, tried).loads)
		return with_options(q, &tried, phrase("%s; if it is a heading,", q->why));
	tried.list = true;
	if (is_text(tried.key) && !tried.value.size && sample_try(&q->sample, tried).loads)
		return with_options(q, &tried, phrase("%s; to drop comments and quotes,", q->why));
	tried = q->base;
	for (const char *d = delimiters; *d != ' ' && is_chosen(tried.key_column); d++) {
		tried.delimiter = *d;
		if (sample_try(&q->sample, tried).loads)
			return with_options(q, &tried, phrase("%s;", q->why));
	}
	return NULL;
}

static const char *try_lifetimes(const struct inquiry *q)
{
	const bool has_unit = !parses_as(UINT_FORMAT, last_column(q->line));
	struct syntax tried = q->base;
	uint64_t ms;

	tried.with_ttl = true;
	tried.expires = true;
	if (q->base.with_ttl || tried.passes_lines || parse_ttl(last_column(q->line), &ms) ||
	    !sample_try(&q->sample, tried).loads)
		return NULL;
	if (q->given->expires)
		return with_options(q, &tried, phrase("%s; if the last column is a lifetime%s,",
						      q->why, has_unit ? "" : " in milliseconds"));
	return has_unit ? "a lifetime follows, but the table was not created with --ttl" : NULL;
}

/* The number of the first column with a @key, if the line has several columns, or 0. */
static uint32_t find_key_column(const struct inquiry *q, char delimiter, struct text *key)
{
	struct splitter splitter = { .rest = q->line, .delimiter = delimiter };
	uint32_t count = 0, found = 0;
	struct text column;

	while (next_column(&splitter, &column)) {
		count++;
		if (!found && is_clearly_key(q->given->key, tidy(column))) {
			found = count;
			*key = column;
		}
	}
	return count > 1 ? found : 0;
}

static const char *pick_with_match(const struct syntax *syntax)
{
	if (syntax->needs_value && !syntax->may_lack_values)
		return "name the columns with --field and --value-field";
	return phrase("pick the keys that you mean with --match%s", and_dry_run(syntax));
}

static const char *try_columns(const struct inquiry *q)
{
	uint32_t column = 0;

	for (const char *d = delimiters; *d; d++) {
		struct syntax tried = q->base;
		struct trial trial;
		struct text key;

		tried.delimiter = *d == ' ' ? 0 : *d;
		tried.key_column.number = find_key_column(q, tried.delimiter, &key);
		if (!tried.key_column.number)
			continue;
		if (is_address(tried.key) && leaves_half(q->line, tried.delimiter, key, true))
			return phrase("two columns may make a range or a network, which --field A,B reads into a net table; if they are several keys, put each on a line of its own, or %s",
				      pick_with_match(q->given));
		if (census_of(tried.key, q->line).keys > 1)
			return phrase("several keys; put each on a line of its own, or %s",
				      pick_with_match(q->given));
		column = column ?: tried.key_column.number;
		tried.needs_value = false;
		trial = sample_try(&q->sample, tried);
		if (trial.difference)
			return phrase("a key is in column %u, but the other columns differ: %s; %s",
				      tried.key_column.number, trial.difference,
				      pick_with_match(q->given));
		/* A number, even if it is always the same, may be a prefix length or a count. */
		if (trial.loads && trial.lines > 1 && !q->given->needs_value &&
		    !strpbrk(trial.rest, "0123456789"))
			return with_options(q, &tried,
					    phrase("the rest of every line is %s; pick the keys with --match, or",
						   show_text(text_of(trial.rest))));
	}
	if (!column || q->given->needs_value)
		return NULL;
	return phrase("a key is in column %u, but the other columns may matter; %s", column,
		      pick_with_match(q->given));
}

static bool may_be_heading(const struct inquiry *q, const struct keyfile *file)
{
	const struct syntax *given = q->given;

	if (file->failure.in_header)
		return true;
	if (file->seen_entry || given->key_column.name || census_of(given->key, q->line).keys)
		return false;
	/* Any text is a key, so only its value can show a heading. */
	if (is_text(given->key))
		return file->parser.bad_value && !is_text(given->value) &&
		       could_be_header(text_after(q->line, text_before(q->line, '\t').size));
	return could_be_header(q->line);
}

static bool looks_like_json(struct text start)
{
	const char *text = phrase_copy(trim(start)).at;
	const char *second = text + !!*text;

	second += strspn(second, " \t\r\n");
	if (*text == '{')
		return *second && strchr("\"}", *second);
	/* Not [::1], nor [2026-01-02]. */
	return *text == '[' && *second &&
	       (strchr("\"{[]", *second) ||
		strchr("], \r\n", second[strspn(second, "0123456789")]));
}

static const char *inquire(struct inquiry *q, const struct keyfile *file)
{
	/* 1,234 and 1 234 may well be one number. */
	const bool may_choose = !is_chosen(q->given->key_column) && !is_number(q->given->key);
	const char *advice = NULL;

	if (!file->seen_entry && looks_like_json(q->sample.text))
		return advise_on_json(&q->sample, q->given);
	q->rest = q->sample.text;
	for (int i = 0; !advice && i <= MOST_HEADINGS && next_content(q); i++) {
		advice = try_lossless(q) ?: try_lifetimes(q) ?:
			 (may_choose ? try_columns(q) : NULL);
		if (!may_be_heading(q, file))
			break;
		q->base.skip = q->line_number;
	}
	return advice;
}

/* What can be said from the bad line alone. */
static const char *describe(const struct keyfile *file, const char *why)
{
	const struct syntax *given = file->parser.syntax;
	const struct text line = text_of(file->failure.line);
	const struct census census = census_of(given->key, line);
	const char *hint = file->seen_entry ? NULL : type_hint(given->key, tidy(line));

	if (is_chosen(given->key_column) || is_text(given->key) ||
	    (file->parser.bad_value && !given->may_lack_values))
		return why;
	/* --match would pass over a key that is only misspelt. */
	if (!hint && (census.keys || !census.near_miss.at) &&
	    (census.words > 1 || (!file->seen_entry && !strncmp(why, "not a", 5))))
		hint = pick_with_match(given);
	return hint ? phrase("%s; %s", why, hint) : why;
}

const char *advise(struct keyfile *file)
{
	const struct syntax *given = file->parser.syntax;
	const struct text line = text_of(file->failure.line ?: "");
	struct inquiry q = {
		.given = given,
		.why = file->error + file->failure.why_at,
		.base = *given,
	};
	const char *advice = NULL;

	if (!line.size || given->json_field_count || given->pattern || given->zero ||
	    is_web_page(line) ||
	    (given->key.type == OAHASH_TYPE_DOMAIN && check_adblock_rule(line)))
		return file->error;
	if (sample_take(&q.sample, file)) {
		advice = inquire(&q, file);
		close(q.sample.fd);
	}
	return phrase("%.*s%s", (int)file->failure.why_at, file->error,
		      advice ?: describe(file, q.why));
}
