// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <inttypes.h>

#include "advice.h"
#include "base/macros.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "columns.h"
#include "tidy.h"

static const char zero_bytes[] =
	"zero bytes; UTF-16 needs a byte-order mark, and records that end in a zero need --zero";

/* As many as in "sha256", and one for a year. */
#define HEADER_DIGITS	4

static const struct delimiter {
	char c;
	const char *option;
} delimiters[] = {
	{ ',', "--delimiter , " }, { ';', "--delimiter ';' " }, { '|', "--delimiter '|' " },
	{ '\t', "--delimiter tab " }, { 0, "" },
};

/* Words, and nothing that looks like a key gone wrong: a name with dots, a URL, a number. */
static bool could_be_header(struct text line)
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

/* Counts the columns, and finds the first that holds a key. */
static uint32_t survey(const struct syntax *syntax, struct text line, char delimiter,
		       uint32_t *key_column)
{
	struct splitter splitter = { .rest = line, .delimiter = delimiter };
	struct text column;
	uint32_t count = 0;

	*key_column = 0;
	while (next_column(&splitter, &column)) {
		count++;
		if (!*key_column && is_clearly_key(syntax->key, tidy(column)))
			*key_column = count;
	}
	return splitter.error ? 0 : count;
}

static const char *advise_column(const struct syntax *syntax, const struct delimiter *delimiter,
				 uint32_t column, const char *why)
{
	const bool may_be_ttl = delimiter->c == '\t' && column == 1 && syntax->expires;
	const char *options = phrase("%s--field %u%s", delimiter->c == '\t' && column == 1 ?
				     "" : delimiter->option, column,
				     may_be_ttl && !syntax->with_ttl ?
				     ", or --with-ttl if that is a lifetime" : "");

	/* 1,234 and 1 234 may well be one number. */
	if (is_number(syntax->key) && delimiter->c != '\t')
		return phrase("%s; if these are columns, use %s", why, options);
	if (column == 1)
		return phrase("a second column follows the key; use %s", options);
	return phrase("the line has columns, and a key is in column %u; use %s", column, options);
}

/* For a file that is read without columns, but seems to have them. */
static const char *advise_columns(const struct syntax *syntax, struct text line, const char *why,
				  bool may_be_header)
{
	for (const struct delimiter *d = delimiters; d < delimiters + ARRAY_SIZE(delimiters); d++) {
		uint32_t column;

		/* In a map, a tab is where it belongs. */
		if (d->c == '\t' && syntax->value.size && text_has(line, '\t'))
			break;
		if (survey(syntax, d->c == ';' ? text_before(line, '#') : strip_comment(line), d->c,
			   &column) < 2)
			continue;
		if (column)
			return advise_column(syntax, d, column, why);
		if (may_be_header && d->c)
			return phrase("%s; if this is a header row, choose a column with %s--field NAME",
				      why, d->option);
	}
	return NULL;
}

/* For a file that is read with columns, but seems to have other ones. */
static const char *advise_delimiter(const struct syntax *syntax, struct text line, const char *why)
{
	uint32_t column;

	if (syntax->delimiter && survey(syntax, line, syntax->delimiter, &column) > 1)
		return NULL;
	for (const struct delimiter *d = delimiters; d->c; d++)
		if (d->c != syntax->delimiter && (syntax->delimiter || d->c != '\t') &&
		    survey(syntax, line, d->c, &column) > 1)
			return phrase("%s; the line may need %.*s", why, (int)strlen(d->option) - 1,
				      d->option);
	return NULL;
}

const char *advise(const struct parser *parser, struct text line, const char *why,
		   uint64_t first_at)
{
	const struct syntax *syntax = parser->syntax;
	const bool typed = !is_text(parser->bad_value ? syntax->value : syntax->key);
	const size_t good_size = parser->bad_value ? text_before(line, '\t').size : 0;
	const bool may_be_header = first_at && typed && !syntax->key_column.name &&
				   could_be_header(text_after(line, good_size));
	struct text start = trim(line);
	const char *advice;

	if (!syntax->zero && text_has(line, '\0'))
		return zero_bytes;
	if (first_at && typed && text_drop_start(&start, "<"))
		return phrase("%s; the file looks like a web page", why);
	if (is_chosen(syntax->key_column))
		advice = advise_delimiter(syntax, line, why);
	else
		advice = parser->bad_value || !typed || parser->misleading_comment ? NULL :
			 advise_columns(syntax, line, why, may_be_header);
	if (advice || !may_be_header)
		return advice ?: why;
	return phrase("%s; if it is a header row, use --skip %" PRIu64, why, first_at);
}

const char *advise_on_header(const struct syntax *syntax, struct text line, const char *why,
			     uint64_t number)
{
	struct splitter splitter = { .rest = line, .delimiter = syntax->delimiter };
	const bool names_delimiter = text_drop_start(&splitter.rest, "sep=");
	const char *advice = names_delimiter ? NULL : advise_delimiter(syntax, line, why);
	struct text column;
	uint32_t used = 0;

	while (next_column(&splitter, &column))
		used += trim(column).size > 0;
	if (advice || (used > 1 && !names_delimiter))
		return advice ?: why;
	return phrase("%s; if the header row comes next, use --skip %" PRIu64, why, number);
}

const char *check_zero_bytes(const struct syntax *syntax, struct text line)
{
	if (!is_text(syntax->key) || syntax->zero || syntax->literal || !line.size)
		return NULL;
	/* In UTF-16, one byte of every line end is zero. */
	return line.at[0] && line.at[line.size - 1] ? NULL : zero_bytes;
}

const char *check_first_domain(struct text key, uint64_t number)
{
	if (text_has(key, '.') || !could_be_header(key))
		return NULL;
	return phrase("a name with no dot; if it is a header row, use --skip %" PRIu64 ", and if not, end it with a dot",
		      number);
}

static unsigned int doubts_about_bytes(struct text text)
{
	unsigned int all = 0;
	bool zero = false;

	for (size_t i = 0; i < text.size; i++) {
		all |= (unsigned char)text.at[i];
		zero |= !text.at[i];
	}
	return zero << DOUBT_ZERO | (all & 0x80 && !is_utf8(text)) << DOUBT_ENCODING;
}

static bool ends_in_ttl(struct text text)
{
	const char *tab = memrchr(text.at, '\t', text.size);
	uint64_t ttl_ms;

	if (!tab)
		return false;
	text = text_after(text, tab + 1 - text.at);
	return text_is(text, "forever") || !parse_uint(text, &ttl_ms);
}

unsigned int doubts_about(const struct syntax *syntax, struct text line,
			  const struct fields *fields)
{
	const bool text_value = syntax->needs_value && is_text(syntax->value);
	const bool text_last = syntax->value.size ? text_value : is_text(syntax->key);
	unsigned int doubts = text_value ? doubts_about_bytes(fields->value) : 0;
	struct text key = fields->key;

	if (text_last && syntax->expires && !syntax->with_ttl &&
	    ends_in_ttl(text_value ? fields->value : key))
		doubts |= 1 << DOUBT_TTL;
	if (!is_text(syntax->key))
		return doubts;
	if (is_chosen(syntax->key_column) && key.size == line.size &&
	    advise_delimiter(syntax, line, ""))
		doubts |= 1 << DOUBT_DELIMITER;
	text_drop_start(&key, "\ufeff");
	if (!syntax->list && !syntax->zero && unquote(key).at == key.at &&
	    (!key.size || tidy_text(key).size < key.size))
		doubts |= 1 << DOUBT_LIST;
	return doubts | doubts_about_bytes(syntax->list ? tidy_text(key) : key);
}

const char *doubt_text(enum doubt doubt)
{
	static const char *const texts[] = {
		[DOUBT_ZERO] = "a zero byte is read as text; if records end in one, use --zero",
		[DOUBT_ENCODING] = "not UTF-8, and read as it is, so the same text in UTF-8 will not match; iconv(1) converts it",
		[DOUBT_TTL] = "the last column is read as text; if it is a lifetime, use --with-ttl",
		[DOUBT_LIST] = "comments, blank lines, outer spaces and quotes are read as keys; --list drops them, and --literal keeps them",
		[DOUBT_DELIMITER] = "the whole line is read as one column; it may need another --delimiter",
		[DOUBT_LINE_ENDS] = "the first line ends in a lone CR, so every CR is read as a line end, but this one ends in LF",
	};

	return texts[doubt];
}
