// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "advice.h"
#include "base/alloc.h"
#include "base/macros.h"
#include "base/message.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "keyfile.h"
#include "tidy.h"

/* Far more than any entry takes, with room for a comment. Digests have no limit. */
#define LONGEST_LINE		8192U
/* Other columns can hold anything. */
#define LONGEST_ROW		(1U << 20)
/* Each further line of a record means reading the record again, so there is a limit. */
#define MOST_JOINED_LINES	1000U
#define INVALID_LINES_NAMED	10U

static enum line_ends line_ends_of(const struct syntax *syntax)
{
	if (syntax->zero)
		return ENDS_ZERO;
	if (!is_text(syntax->key) && !is_text(syntax->value))
		return ENDS_ANY;
	return syntax->passes_lines ? ENDS_LF_IF_ANY : ENDS_AS_FIRST_LINE;
}

static bool is_plain(const struct syntax *syntax)
{
	if (syntax->value.size || syntax->with_ttl || is_chosen(syntax->key_column))
		return false;
	if (is_text(syntax->key))
		return syntax->literal && !syntax->list;
	return syntax->key.type != OAHASH_TYPE_DOMAIN;
}

void keyfile_open(struct keyfile *file, int fd, const char *name, const struct syntax *syntax,
		  struct batch *batch)
{
	*file = (struct keyfile) {
		.name = name,
		.parser = { .syntax = syntax, .batch = batch },
		.lines = lines_new(fd),
		.plain = is_plain(syntax),
		.mark = phrase_mark(),
	};
	if (!syntax->key_column.name && !syntax->value_column.name) {
		file->layout.key = syntax->key_column.number;
		file->layout.value = syntax->value_column.number;
	}
	file->lines->ends = line_ends_of(syntax);
	file->lines->any_bytes = syntax->passes_lines && is_text(syntax->key);
	file->lines->longest = is_chosen(syntax->key_column) ? LONGEST_ROW : LONGEST_LINE;
	if (syntax->key.type == OAHASH_TYPE_DIGEST)
		file->lines->longest = SIZE_MAX;
}

void keyfile_close(struct keyfile *file)
{
	lines_free(file->lines);
	free(file->error);
}

static const char *about_line(const struct keyfile *file, const struct source *source,
			      const char *what)
{
	return phrase("%s:%" PRIu64 ": %s: %s", show_name(file->name), source->line_number,
		      show_text(source->line), what);
}

static void fail(struct keyfile *file, const struct source *source, const char *why)
{
	file->error = must(strdup(about_line(file, source, why)));
}

static void reject(struct keyfile *file, const struct source *source, const char *why)
{
	if (!file->parser.syntax->skip_invalid)
		fail(file, source, why);
	else if (++file->invalid <= INVALID_LINES_NAMED && !file->quiet)
		note("%s (skipped)", about_line(file, source, why));
}

static void warn(const struct keyfile *file, const struct source *source, const char *what)
{
	note("warning: %s", about_line(file, source, what));
}

/* Each kind of warning is given once, for the first line that deserves it. */
static void warn_of_entry(struct keyfile *file, const struct source *source,
			  const struct fields *fields)
{
	const char *warning = file->parser.warning;
	unsigned int doubts = doubts_about(file->parser.syntax, source->line, fields);

	doubts |= file->lines->mixed_ends << DOUBT_LINE_ENDS;
	for (doubts &= ~file->doubts; doubts; doubts &= doubts - 1) {
		warn(file, source, doubt_text(__builtin_ctz(doubts)));
		file->doubts |= doubts & -doubts;
	}
	for (size_t i = 0; warning && i < ARRAY_SIZE(file->warnings); i++) {
		if (!file->warnings[i]) {
			warn(file, source, warning);
			file->warnings[i] = warning;
		}
		if (file->warnings[i] == warning)
			break;
	}
}

/* Returns false if the line is an entry, since the comment before it was the header row. */
static bool take_header(struct keyfile *file, const struct source *source)
{
	const struct syntax *syntax = file->parser.syntax;
	const struct text line = trim(source->line);
	const char *why;

	if (is_filler(syntax, line)) {
		if (is_comment(line) && line.size > 1 &&
		    read_header(syntax, trim(text_after(line, 1)), &file->layout_in_comment))
			file->layout_in_comment.key = 0;
		return true;
	}
	why = read_header(syntax, source->line, &file->layout);
	if (why && file->layout_in_comment.key) {
		file->layout = file->layout_in_comment;
		return false;
	}
	if (why)
		fail(file, source, advise_on_header(syntax, line, why, source->line_number));
	return true;
}

static const char *split(const struct keyfile *file, struct text line, struct fields *fields)
{
	const struct syntax *syntax = file->parser.syntax;
	const char *why = file->lines->has_zero ? check_zero_bytes(syntax, line) : NULL;

	if (why)
		return why;
	return file->layout.key ? split_columns(syntax, &file->layout, line, fields) :
				  split_line(syntax, line, fields);
}

/* A word such as "Domain" is a valid domain name. */
static bool header_passes_for_key(const struct syntax *syntax)
{
	return syntax->key.type == OAHASH_TYPE_DOMAIN && !syntax->key_column.name &&
	       !syntax->literal && !syntax->only_looks_up;
}

static void take_entry(struct keyfile *file, const struct source *source)
{
	struct parser *parser = &file->parser;
	const struct syntax *syntax = parser->syntax;
	struct batch *batch = parser->batch;
	const uint32_t first = batch->count;
	struct fields fields;
	const char *why;

	parser->bad_value = false;
	parser->misleading_comment = false;
	why = split(file, source->line, &fields);
	if (!why && fields.key.at)
		why = parse_fields(parser, &fields);
	if (why) {
		why = advise(parser, source->line, why,
			     file->seen_entry || file->invalid ? 0 : source->line_number);
	} else if (!file->seen_entry && batch->count > first && header_passes_for_key(syntax)) {
		why = check_first_domain(tidy(fields.key), source->line_number);
	}
	if (why) {
		batch->count = first;
		reject(file, source, why);
		return;
	}
	if (fields.key.at && !file->quiet && !syntax->literal)
		warn_of_entry(file, source, &fields);
	for (uint32_t i = first; i < batch->count; i++) {
		const struct text key_text = batch->sources[i].key_text;

		batch->sources[i] = *source;
		batch->sources[i].key_text = key_text;
	}
	file->seen_entry = file->seen_entry || fields.key.at;
}

/* Returns false if a quoted column goes on in the next line. */
static bool is_whole_record(struct keyfile *file, const struct line *line, struct source *source)
{
	const uint64_t joined = file->lines->number - source->line_number;

	file->joined_from = 0;
	if (line->overlong || !ends_within_quotes(file->parser.syntax, line->text))
		return true;
	if (line->unterminated || joined == MOST_JOINED_LINES) {
		/* Not even with --skip-invalid, as nobody knows how many entries it swallowed. */
		fail(file, source, "a quote is never closed");
	} else {
		file->joined_from = source->line_number;
		lines_join_next(file->lines, line);
	}
	return false;
}

static void take_line(struct keyfile *file, const struct line *line)
{
	const struct syntax *syntax = file->parser.syntax;
	const uint32_t count = file->parser.batch->count;
	const struct phrase *mark = phrase_mark();
	const uint64_t invalid = file->invalid;
	struct source source = {
		.line = line->text,
		.line_number = file->joined_from ?: file->lines->number,
		.crlf = line->crlf,
	};
	const bool needs_header = is_chosen(syntax->key_column) && !file->layout.key;

	if (is_whole_record(file, line, &source)) {
		if (line->overlong)
			reject(file, &source, phrase("overlong line, of more than %zu bytes",
						     file->lines->longest));
		else if (!needs_header || !take_header(file, &source))
			take_entry(file, &source);
	}
	/* A stray quote may have joined good lines to a bad one. */
	if (file->invalid > invalid && source.line_number < file->lines->number)
		fail(file, &source, "a bad record of several lines cannot be skipped; check its quotes");
	if (file->parser.batch->count == count)
		phrase_release(mark);
}

/* The short way: takes lines for as long as each is a key as it stands. */
static void take_plain_lines(struct keyfile *file)
{
	const struct oahash_format format = file->parser.syntax->key;
	/* Only a zero byte or its length can make text a bad key. */
	const bool converts = !file->parser.checks_only || !is_text(format) ||
			      file->lines->has_zero;
	const char line_end = file->parser.syntax->zero ? '\0' : '\n';
	const size_t longest = format.type == OAHASH_TYPE_STR ? format.size : file->lines->longest;
	struct batch *batch = file->parser.batch;
	struct text rest = lines_simple_run(file->lines);
	unsigned char *key = batch_next_key(batch);
	struct source *first = batch->sources + batch->count, *source = first;
	const struct source *end = batch->sources + MIN(batch->capacity, BATCH_KEYS);
	uint64_t number = file->lines->number;

	for (; source < end; source++, key += format.size) {
		struct text line = text_before(rest, line_end);
		const size_t size = line.size;
		const bool crlf = file->lines->has_cr && text_drop_end(&line, "\r");

		if (size == rest.size || line.size > longest ||
		    (converts &&
		     oahash_from_text(format, line.at, line.size, key, format.size, NULL)))
			break;
		*source = (struct source) { line, line, ++number, crlf };
		rest = text_after(rest, size + 1);
	}
	batch->count += source - first;
	lines_took(file->lines, rest, source - first);
}

static void finish(struct keyfile *file)
{
	const struct lines *in = file->lines;
	const struct source source = { .line = lines_pending(in), .line_number = in->number + 1 };

	if (in->error && !in->number && !source.line.size)
		file->error = must(strdup(phrase("%s: %s", show_name(file->name), in->error)));
	else if (in->error)
		fail(file, &source, in->error);
	else if (file->invalid && !file->quiet)
		note("%s: %" PRIu64 " bad %s skipped", show_name(file->name), file->invalid,
		     file->invalid == 1 ? "line was" : "lines were");
}

/* The one thing that uniq says of its lines. */
static void warn_of_zero_bytes(struct keyfile *file)
{
	const struct syntax *syntax = file->parser.syntax;

	if (!syntax->passes_lines || syntax->zero || !is_text(syntax->key) || file->quiet ||
	    !file->lines->has_zero || file->doubts & 1 << DOUBT_ZERO)
		return;
	note("warning: %s: %s", show_name(file->name), doubt_text(DOUBT_ZERO));
	file->doubts |= 1 << DOUBT_ZERO;
}

bool keyfile_read(struct keyfile *file)
{
	const uint64_t skip = file->parser.syntax->skip;
	struct batch *batch = file->parser.batch;
	struct lines *in = file->lines;
	struct line line;

	phrase_release(file->mark);
	batch->count = 0;
	while (!file->error && batch->count < BATCH_KEYS) {
		if (lines_next(in, &line)) {
			if (in->number > skip)
				take_line(file, &line);
			if (file->plain && file->seen_entry && !file->error)
				take_plain_lines(file);
		} else if (batch->count) {
			break;
		} else if (lines_fill(in)) {
			warn_of_zero_bytes(file);
		} else {
			finish(file);
			break;
		}
	}
	return batch->count;
}
