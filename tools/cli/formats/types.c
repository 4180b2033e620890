// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>
#include <strings.h>
#include <uuid/uuid.h>

#include "base/macros.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "types.h"

#define DIGEST_SIZE	16
#define DIGEST_PREFIX	"blake2b:"
/* Room for any number, address or UUID, however it is padded. */
#define WORD_SIZE	128

struct kind {
	const char *name;
	uint32_t size;	/* 0 if the name gives it */
	bool keys_only;
	const char *mismatch;
	const char *(*parse)(struct type type, struct text text, void *out);
	void (*print)(FILE *out, uint32_t size, const unsigned char *bytes);
};

static const char not_a_number[] = "not an integer";
static const char not_a_uuid[] = "not a UUID";
static const char not_an_address[] = "not an IPv4 or IPv6 address";
static const char not_hex[] = "not hexadecimal";

static bool to_word(struct text text, char word[WORD_SIZE])
{
	if (text.size >= WORD_SIZE)
		return false;
	*(char *)mempcpy(word, text.at, text.size) = '\0';
	return strlen(word) == text.size;
}

static bool drop_prefix(struct text *text, const char *prefix)
{
	size_t size = strlen(prefix);

	if (text->size < size || strncasecmp(text->at, prefix, size))
		return false;
	*text = text_after(*text, size);
	return true;
}

static void drop_brackets(struct text *text, char open, char close)
{
	if (text->size >= 2 && text->at[0] == open && text->at[text->size - 1] == close)
		*text = (struct text) { text->at + 1, text->size - 2 };
}

/* Names what follows the digits of a number. */
static const char *explain_number(const char *rest)
{
	if (rest[strspn(rest, "0123456789.,eE+-")] == '\0' && strpbrk(rest, "eE"))
		return "scientific notation, in which a spreadsheet may have lost digits";
	if (*rest == '.' && isdigit((unsigned char)rest[1]))
		return "a fraction or a thousands separator; write plain digits";
	if (strchr(", \t'_", *rest) && isdigit((unsigned char)rest[1]))
		return "a thousands separator or several keys; write one, in plain digits";
	return *rest == ',' ? "a comma, but a file has no columns; use cut(1)" : not_a_number;
}

/* Decimal even with a leading zero, or hexadecimal after 0x. */
static const char *parse_magnitude(struct text text, bool *negative, uint64_t *magnitude)
{
	char word[WORD_SIZE], *digits = word, *rest;

	if (!to_word(text, word))
		return not_a_number;
	*negative = *digits == '-';
	digits += *digits == '-' || *digits == '+';
	if (!isdigit((unsigned char)*digits))
		return not_a_number;
	errno = 0;
	*magnitude = strtoull(digits, &rest, (digits[1] | 0x20) == 'x' ? 16 : 10);
	if (*rest)
		return explain_number(rest);
	return errno ? "beyond 64 bits; use the type hex:N, str:N or digest" : NULL;
}

static const char *parse_number(struct type type, struct text text, void *out)
{
	uint64_t number;
	bool negative;
	const char *why = parse_magnitude(text, &negative, &number);

	if (why)
		return why;
	if (type.kind == OAHASH_TYPE_UINT && negative && number)
		return "negative, so not a uint; the type int holds it";
	if (type.kind == OAHASH_TYPE_INT && number > (uint64_t)INT64_MAX + negative)
		return negative ? "below the range of int" :
				  "beyond the range of int; the type uint holds it";
	number = negative ? -number : number;
	memcpy(out, &number, sizeof(number));
	return NULL;
}

const char *parse_uint(struct text text, uint64_t *number)
{
	return parse_number((struct type) { OAHASH_TYPE_UINT, sizeof(*number) }, text, number);
}

static void print_int(FILE *out, uint32_t size, const unsigned char *bytes)
{
	int64_t number;

	memcpy(&number, bytes, size);
	fprintf(out, "%" PRId64, number);
}

static void print_uint(FILE *out, uint32_t size, const unsigned char *bytes)
{
	uint64_t number;

	memcpy(&number, bytes, size);
	fprintf(out, "%" PRIu64, number);
}

static bool from_hex(struct text text, const char *separators, void *out, size_t size)
{
	size_t got;

	return !memchr(text.at, '\0', text.size) &&
	       !sodium_hex2bin(out, size, text.at, text.size, separators, &got, NULL) &&
	       got == size;
}

static const char *parse_hex(struct type type, struct text text, void *out)
{
	size_t digits = 0;

	drop_prefix(&text, "0x");
	if (from_hex(text, ":-", out, type.size))
		return NULL;
	while (digits < text.size && isxdigit((unsigned char)text.at[digits]))
		digits++;
	if (digits < text.size)
		return not_hex;
	return phrase("%zu hexadecimal digits, but hex:%u takes %u", digits, type.size,
		     2 * type.size);
}

static void print_hex(FILE *out, uint32_t size, const unsigned char *bytes)
{
	char hex[2 * OAHASH_VALUE_SIZE_MAX + 1];

	fputs(sodium_bin2hex(hex, sizeof(hex), bytes, size), out);
}

static const char *parse_uuid(struct type type, struct text text, void *out)
{
	char word[WORD_SIZE];

	drop_prefix(&text, "urn:uuid:");
	drop_brackets(&text, '{', '}');
	if (from_hex(text, NULL, out, type.size) || (to_word(text, word) && !uuid_parse(word, out)))
		return NULL;
	return not_a_uuid;
}

static void print_uuid(FILE *out, uint32_t size, const unsigned char *bytes)
{
	char word[UUID_STR_LEN];

	uuid_unparse_lower(bytes, word);
	fputs(word, out);
}

static const unsigned char ipv4_prefix[12] = { [10] = 0xff, [11] = 0xff };

static bool has_padded_octet(const char *word)
{
	for (const char *c = word; *c; c++)
		if (*c == '0' && (c == word || c[-1] == '.') && isdigit((unsigned char)c[1]))
			return true;
	return false;
}

static const char *parse_ip(struct type type, struct text text, void *out)
{
	char word[WORD_SIZE];

	drop_brackets(&text, '[', ']');
	if (!to_word(text, word))
		return not_an_address;
	if (inet_pton(AF_INET, word, mempcpy(out, ipv4_prefix, sizeof(ipv4_prefix))) == 1 ||
	    inet_pton(AF_INET6, word, out) == 1)
		return NULL;
	if (word[strspn(word, "0123456789abcdefABCDEF.:")] == '/')
		return "a CIDR range, but a table holds single addresses";
	if (!word[strspn(word, "0123456789.")] && has_padded_octet(word))
		return "a leading zero in an IPv4 address, which some programs read as octal";
	return not_an_address;
}

static void print_ip(FILE *out, uint32_t size, const unsigned char *bytes)
{
	char word[INET6_ADDRSTRLEN];

	if (memcmp(bytes, ipv4_prefix, sizeof(ipv4_prefix)))
		inet_ntop(AF_INET6, bytes, word, sizeof(word));
	else
		inet_ntop(AF_INET, bytes + sizeof(ipv4_prefix), word, sizeof(word));
	fputs(word, out);
}

static const char *parse_str(struct type type, struct text text, void *out)
{
	if (text.size > type.size)
		return phrase("%zu bytes, too long for str:%u", text.size, type.size);
	if (text.size && !text.at[text.size - 1])
		return "ends in a zero byte, which is what pads a str";
	memset(mempcpy(out, text.at, text.size), 0, type.size - text.size);
	return NULL;
}

static void print_str(FILE *out, uint32_t size, const unsigned char *bytes)
{
	while (size && !bytes[size - 1])
		size--;
	print_text(out, (struct text) { (const char *)bytes, size });
}

void digest_text(struct text text, void *out)
{
	crypto_generichash_blake2b(out, DIGEST_SIZE, (const unsigned char *)text.at, text.size,
				   NULL, 0);
}

/* What print_digest() wrote is a digest already. */
static const char *parse_digest(struct type type, struct text text, void *out)
{
	struct text hex = text;

	if (!drop_prefix(&hex, DIGEST_PREFIX) || !from_hex(hex, NULL, out, type.size))
		digest_text(text, out);
	return NULL;
}

static void print_digest(FILE *out, uint32_t size, const unsigned char *bytes)
{
	fputs(DIGEST_PREFIX, out);
	print_hex(out, size, bytes);
}

static const struct kind kinds[] = {
	[OAHASH_TYPE_INT] = { "int", 8, false, not_a_number, parse_number, print_int },
	[OAHASH_TYPE_UINT] = { "uint", 8, false, not_a_number, parse_number, print_uint },
	[OAHASH_TYPE_UUID] = { "uuid", 16, true, not_a_uuid, parse_uuid, print_uuid },
	[OAHASH_TYPE_IP] = { "ip", 16, true, not_an_address, parse_ip, print_ip },
	[OAHASH_TYPE_HEX] = { "hex", 0, false, not_hex, parse_hex, print_hex },
	[OAHASH_TYPE_STR] = { "str", 0, false, NULL, parse_str, print_str },
	[OAHASH_TYPE_DIGEST] = { "digest", DIGEST_SIZE, true, NULL, parse_digest, print_digest },
};

static struct type type_of(uint32_t kind, uint32_t size)
{
	if (kind == OAHASH_TYPE_UNSTATED)
		kind = OAHASH_TYPE_INT;
	if (kind >= ARRAY_SIZE(kinds) || !size || (kinds[kind].size && kinds[kind].size != size))
		kind = OAHASH_TYPE_HEX;
	return (struct type) { kind, size };
}

struct type key_type_of(const struct oahash_params *params)
{
	return type_of(params->key_type, params->key_size);
}

struct type value_type_of(const struct oahash_params *params)
{
	return type_of(params->value_type, params->value_size);
}

const char *parse_type(const char *name, bool for_value, struct type *type)
{
	const uint32_t most = for_value ? OAHASH_VALUE_SIZE_MAX : OAHASH_KEY_SIZE_MAX;
	const size_t length = strcspn(name, ":");

	for (uint32_t i = OAHASH_TYPE_INT; i < ARRAY_SIZE(kinds); i++) {
		const struct kind *kind = &kinds[i];
		uint64_t size = kind->size;

		if (strlen(kind->name) != length || memcmp(name, kind->name, length) ||
		    (for_value && kind->keys_only) || (size && name[length]))
			continue;
		if (!size && (!name[length] || parse_uint(text_of(name + length + 1), &size) ||
			      !size || size > most))
			return phrase("write %s:N, with N from 1 to %u bytes", kind->name, most);
		*type = (struct type) { i, size };
		return NULL;
	}
	return for_value ? "not one of int, uint, hex:N and str:N" :
			   "not one of int, uint, uuid, ip, hex:N, str:N and digest";
}

const char *type_name(struct type type, char name[TYPE_NAME_SIZE])
{
	if (kinds[type.kind].size)
		return kinds[type.kind].name;
	snprintf(name, TYPE_NAME_SIZE, "%s:%u", kinds[type.kind].name, type.size);
	return name;
}

const char *parse_as(struct type type, struct text text, void *out)
{
	return kinds[type.kind].parse(type, text, out);
}

bool is_plain_mismatch(struct type type, const char *why)
{
	return why == kinds[type.kind].mismatch;
}

void print_as(FILE *out, struct type type, const void *bytes)
{
	kinds[type.kind].print(out, type.size, bytes);
}
