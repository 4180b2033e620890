// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "base/macros.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "entry.h"

/* The last is a byte-order mark, as left where files were joined. */
static const char *const spaces[] = {
	" ", "\t", "\r", "\v", "\f", "\u00a0", "\u2007", "\u202f", "\u200b", "\u3000", "\ufeff",
};

static const char *const quotes[][2] = {
	{ "\"", "\"" }, { "'", "'" }, { "\u201c", "\u201d" }, { "\u2018", "\u2019" },
};

static bool drop_start(struct text *text, const char *start)
{
	size_t size = strlen(start);

	if (text->size < size || memcmp(text->at, start, size))
		return false;
	*text = text_after(*text, size);
	return true;
}

static bool drop_end(struct text *text, const char *end)
{
	size_t size = strlen(end);

	if (text->size < size || memcmp(text->at + text->size - size, end, size))
		return false;
	text->size -= size;
	return true;
}

static void drop_spaces(struct text *text, bool (*drop)(struct text *text, const char *space))
{
	for (size_t i = 0; i < ARRAY_SIZE(spaces);)
		i = drop(text, spaces[i]) ? 0 : i + 1;
}

static struct text trim(struct text text)
{
	drop_spaces(&text, drop_start);
	drop_spaces(&text, drop_end);
	return text;
}

static struct text strip_quotes(struct text text)
{
	for (size_t i = 0; i < ARRAY_SIZE(quotes); i++) {
		struct text inner = text;

		if (drop_start(&inner, quotes[i][0]) && drop_end(&inner, quotes[i][1]))
			return trim(inner);
	}
	return text;
}

static struct text before(struct text text, char c)
{
	const char *found = memchr(text.at, c, text.size);

	return (struct text) { text.at, found ? (size_t)(found - text.at) : text.size };
}

static struct text strip_comment(struct text text)
{
	return before(before(text, '#'), ';');
}

static const char *parse_text(const struct syntax *syntax, struct type type, struct text text,
			      void *out)
{
	if (type.kind != OAHASH_TYPE_DIGEST || !syntax->literal)
		return parse_as(type, text, out);
	digest_text(text, out);
	return NULL;
}

static const char *parse_file_field(const struct syntax *syntax, struct type type,
				    struct text text, void *out)
{
	if (is_text(type))
		return parse_text(syntax, type, syntax->literal ? text : unquote(text), out);
	/* Most are clean already. */
	if (!parse_as(type, text, out))
		return NULL;
	return parse_as(type, strip_quotes(trim(strip_comment(text))), out);
}

static const char *about_value(const char *why)
{
	return why ? phrase("bad value: %s", why) : NULL;
}

/* The shell has dealt with quotes and comments. */
static const char *parse_word(const struct syntax *syntax, struct type type, struct text text,
			      void *out)
{
	if (is_text(type))
		return parse_text(syntax, type, text, out);
	return parse_as(type, trim(text), out);
}

const char *parse_argument(const struct syntax *syntax, struct text text, struct entry *entry)
{
	const char *equals;

	entry->key_text = text;
	if (!syntax->needs_value)
		return parse_word(syntax, syntax->key, text, entry->key);

	/* Where only one side is text, any further '=' belongs to that side. */
	equals = is_text(syntax->value) ? memchr(text.at, '=', text.size) :
					  memrchr(text.at, '=', text.size);
	if (!equals)
		return "no value; in a map, write KEY=VALUE";
	entry->key_text.size = equals - text.at;
	text = text_after(text, entry->key_text.size + 1);
	return parse_word(syntax, syntax->key, entry->key_text, entry->key) ?:
	       about_value(parse_word(syntax, syntax->value, text, entry->value));
}

static bool has_letter(struct text text)
{
	for (size_t i = 0; i < text.size; i++)
		if (isalpha((unsigned char)text.at[i]) || text.at[i] & 0x80)
			return true;
	return false;
}

static bool is_blank(struct text text)
{
	if (text.size && isalnum((unsigned char)text.at[0]))
		return false;
	return !strip_quotes(trim(strip_comment(text))).size;
}

const char *parse_line(const struct syntax *syntax, struct text text, struct entry *entry)
{
	const bool typed = !is_text(syntax->key);
	struct text key = text;
	const char *why;

	entry->maybe_header = false;
	entry->blank = typed && is_blank(text);
	if (entry->blank)
		return NULL;

	if (syntax->value.size && typed)
		key = before(before(strip_comment(text), '\t'), '=');
	else if (syntax->value.size)
		key = before(text, '\t');
	entry->key_text = key;
	why = parse_file_field(syntax, syntax->key, key, entry->key);
	if (why && memchr(key.at, '\0', key.size))
		return "zero bytes; if this is UTF-16, it needs a byte-order mark";
	if (why) {
		entry->maybe_header = is_plain_mismatch(syntax->key, why) && has_letter(key);
		return why;
	}
	text = text_after(text, key.size);
	if (syntax->refuses_value && !is_blank(text))
		return "a value, but only keys are read here";
	if (!syntax->needs_value)
		return NULL;

	if (!drop_start(&text, "\t") && !drop_start(&text, "="))
		return "no value; in a map, a tab and the value follow the key";
	why = parse_file_field(syntax, syntax->value, text, entry->value);
	entry->maybe_header = why && is_plain_mismatch(syntax->value, why) && has_letter(text);
	return about_value(why);
}

void print_value(FILE *out, const struct syntax *syntax, const void *value)
{
	if (syntax->value.size) {
		fputc('\t', out);
		print_as(out, syntax->value, value);
	}
	fputc('\n', out);
}

void print_entry(FILE *out, const struct syntax *syntax, const void *key, const void *value)
{
	print_as(out, syntax->key, key);
	print_value(out, syntax, value);
}
