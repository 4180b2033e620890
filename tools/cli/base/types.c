// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "lifetime.h"
#include "macros.h"
#include "phrase.h"
#include "types.h"

const char *type_name(struct oahash_format format)
{
	char name[OAHASH_TEXT_SIZE] = "unknown";

	oahash_format_to_name(format, name, sizeof(name));
	return phrase("%s", name);
}

const char *type_hint(struct oahash_format key, struct text text)
{
	static const char *const guesses[] = { "ip", "net", "uuid", "mac" };
	const char *better = NULL;
	struct oahash_format guess;

	if (key.type != OAHASH_TYPE_INT || !text.size || parses_as(key, text_before(text, '=')))
		return NULL;
	for (size_t i = 0; !better && i < ARRAY_SIZE(guesses); i++)
		if (!oahash_format_from_name(guesses[i], false, &guess, NULL) &&
		    parses_as(guess, text))
			better = guesses[i];
	if (!better && !isalpha((unsigned char)*text.at) && !(*text.at & 0x80))
		return NULL;
	return phrase("keys are int unless the table is created with --key, such as --key %s",
		      better ?: text.size <= 32 ? "str:32" : "digest");
}

/* The library's reasons are fixed sentences. Those about a size are better with the numbers. */
static const char *with_sizes(struct oahash_format format, struct text text, const char *why)
{
	size_t digits = 0;

	if (format.type == OAHASH_TYPE_STR && text.size > format.size)
		return phrase("%zu bytes, too long for str:%u", text.size, format.size);
	if (format.type != OAHASH_TYPE_HEX)
		return why;
	if (!text_drop_start(&text, "0x"))
		text_drop_start(&text, "0X");
	while (digits < text.size && isxdigit((unsigned char)text.at[digits]))
		digits++;
	if (digits < text.size)
		return why;
	return phrase("%zu hexadecimal digits, but hex:%u takes %u", digits, format.size,
		      2 * format.size);
}

const char *parse_as(struct oahash_format format, struct text text, void *out)
{
	const char *why;

	if (oahash_from_text(format, text.at, text.size, out, format.size, &why) >= 0)
		return NULL;
	return with_sizes(format, text, why);
}

bool parses_as(struct oahash_format format, struct text text)
{
	unsigned char out[OAHASH_VALUE_SIZE_MAX];

	return oahash_from_text(format, text.at, text.size, out, sizeof(out), NULL) >= 0;
}

const char *parse_uint(struct text text, uint64_t *number)
{
	return parse_as(UINT_FORMAT, text, number);
}

bool parse_uint_pair(struct text text, char divider, uint64_t *first, uint64_t *second)
{
	const struct text start = text_before(text, divider);
	const struct text end = start.size < text.size ? text_after(text, start.size + 1) : start;

	return !parse_uint(start, first) && !parse_uint(end, second);
}

const char *parse_ttl(struct text text, uint64_t *ttl_ms)
{
	char word[64];

	if (!parse_uint(text, ttl_ms))
		return *ttl_ms && *ttl_ms <= OAHASH_TTL_MAX ? NULL :
		       "not from 1 millisecond to 139 years";
	if (text.size >= sizeof(word) || text_has(text, '\0'))
		text.size = 0;
	*(char *)mempcpy(word, text.at, text.size) = '\0';
	return parse_lifetime(word, ttl_ms);
}
