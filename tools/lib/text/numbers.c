// SPDX-License-Identifier: MIT
/* The types int and uint. */
#include <errno.h>
#include <stdlib.h>

#include "types.h"

/* So many decimal digits cannot overflow 64 bits. */
#define SAFE_DIGITS	19

static const char not_a_number[] = "not an integer";

/* Names what follows the digits of a number. */
static const char *explain_number(const char *rest)
{
	if (rest[strspn(rest, "0123456789.,eE+-")] == '\0' && strpbrk(rest, "eE"))
		return "scientific notation, in which a spreadsheet may have lost digits";
	if (*rest == '.' && is_digit(rest[1]))
		return "a fraction or a thousands separator; write plain digits";
	if (strchr(", \t'_", *rest) && is_digit(rest[1]))
		return "a thousands separator or several keys; write one, in plain digits";
	return not_a_number;
}

static bool parse_short_decimal(struct span text, uint64_t *magnitude)
{
	uint64_t sum = 0;

	if (text.size > SAFE_DIGITS)
		return false;
	for (size_t i = 0; i < text.size; i++) {
		if (!is_digit(text.at[i]))
			return false;
		sum = sum * 10 + (text.at[i] - '0');
	}
	*magnitude = sum;
	return true;
}

/* Decimal even with a leading zero, or hexadecimal after 0x. */
static const char *parse_magnitude(struct span text, uint64_t *magnitude)
{
	char word[WORD_SIZE], *rest;

	if (!text.size || !is_digit(*text.at))
		return not_a_number;
	if (parse_short_decimal(text, magnitude))
		return NULL;
	if (!to_word(text, word))
		return not_a_number;
	errno = 0;
	*magnitude = strtoull(word, &rest, to_lower(word[1]) == 'x' ? 16 : 10);
	if (*rest)
		return explain_number(rest);
	return errno ? "beyond 64 bits; use the type hex:N, str:N or digest" : NULL;
}

static const char *parse_number(struct span text, unsigned char *out, struct oahash_format format)
{
	const bool negative = drop_prefix(&text, "-");
	uint64_t number;
	const char *why;

	if (!negative)
		drop_prefix(&text, "+");
	why = parse_magnitude(text, &number);
	if (why)
		return why;
	if (format.type == OAHASH_TYPE_UINT && negative && number)
		return "negative, so not a uint; the type int holds it";
	if (format.type == OAHASH_TYPE_INT && number > (uint64_t)INT64_MAX + negative)
		return negative ? "below the range of int" :
				  "beyond the range of int; the type uint holds it";
	number = negative ? -number : number;
	memcpy(out, &number, sizeof(number));
	return NULL;
}

char *oah_print_decimal(char *out, uint64_t number)
{
	char digits[SAFE_DIGITS + 1], *first = digits + sizeof(digits);

	do {
		*--first = '0' + number % 10;
		number /= 10;
	} while (number);
	return mempcpy(out, first, digits + sizeof(digits) - first);
}

static char *print_uint(char *out, const unsigned char *bytes, size_t size)
{
	uint64_t number;

	memcpy(&number, bytes, sizeof(number));
	return oah_print_decimal(out, number);
}

static char *print_int(char *out, const unsigned char *bytes, size_t size)
{
	int64_t number;

	memcpy(&number, bytes, sizeof(number));
	if (number >= 0)
		return oah_print_decimal(out, number);
	*out = '-';
	return oah_print_decimal(out + 1, -(uint64_t)number);
}

const struct oah_type oah_int = { sizeof(int64_t), parse_number, print_int };
const struct oah_type oah_uint = { sizeof(uint64_t), parse_number, print_uint };
