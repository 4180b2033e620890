// SPDX-License-Identifier: MIT
/* The types that are stored as a digest of their text: digest and domain. */
#include <idn2.h>
#include <sodium.h>

#include "types.h"

#define DIGEST_SIZE	16
#define DIGEST_PREFIX	"blake2b:"
#define LONGEST_DOMAIN	253
#define LONGEST_LABEL	63

static const char not_a_domain[] = "not a domain name";
static const char too_long[] = "longer than the 253 bytes of a domain name";

static void digest(struct span text, unsigned char *out)
{
	crypto_generichash_blake2b(out, DIGEST_SIZE, (const unsigned char *)text.at, text.size,
				   NULL, 0);
}

static char *print_digest(char *out, const unsigned char *bytes, size_t size)
{
	return oah_hex.print(stpcpy(out, DIGEST_PREFIX), bytes, size);
}

/* What print_digest() wrote is a digest already. */
static bool parse_printed(struct span text, unsigned char *out)
{
	return drop_prefix(&text, DIGEST_PREFIX) && oah_parse_hex(text, NULL, out, DIGEST_SIZE);
}

static const char *parse_digest(struct span text, unsigned char *out, struct oahash_format format)
{
	if (format.flags & OAHASH_LITERAL || !parse_printed(text, out))
		digest(text, out);
	return NULL;
}

static bool contains(struct span text, const char *part)
{
	return memmem(text.at, text.size, part, strlen(part));
}

static const char *explain_domain(struct span text)
{
	static const char *const adblock[] = { "|", "@@", "^", "##", "#@#", "#?#", "#$#" };
	struct span start = text;

	if (drop_prefix(&start, "!") || drop_prefix(&start, "[adblock"))
		return "Adblock syntax; only plain names and hosts files are read";
	for (size_t i = 0; i < sizeof(adblock) / sizeof(adblock[0]); i++)
		if (contains(text, adblock[i]))
			return "Adblock syntax; only plain names and hosts files are read";
	if (contains(text, "*") || (text.size > 1 && drop_prefix(&start, ".")))
		return "a wildcard, but a domain key is one exact name";
	if (contains(text, "://"))
		return "a URL, not a domain name";
	if (contains(text, "[.]") || contains(text, "(.)"))
		return "a defanged dot; write a plain one";
	return not_a_domain;
}

/* Digests the name in lower case and without its last dot. */
static const char *parse_ascii_domain(struct span text, unsigned char *out)
{
	char name[LONGEST_DOMAIN];
	bool has_letter = false;
	size_t label = 0;

	if (text.size && text.at[text.size - 1] == '.')
		text.size--;
	if (text.size > sizeof(name))
		return too_long;
	for (size_t i = 0; i < text.size; i++) {
		const char c = to_lower(text.at[i]);

		name[i] = c;
		if (c == '.' && label) {
			label = 0;
			has_letter = false;
			continue;
		}
		/* Host names have no underscores, but other names in the DNS do. */
		if (c >= 'a' && c <= 'z')
			has_letter = true;
		else if (!is_digit(c) && c != '-' && c != '_')
			return explain_domain(text);
		if (++label > LONGEST_LABEL)
			return "a part of the domain name is longer than 63 bytes";
	}
	if (!has_letter)
		return label ? "a number or an address, not a domain name" : not_a_domain;
	digest((struct span) { name, text.size }, out);
	return NULL;
}

static const char *parse_unicode_domain(struct span text, unsigned char *out)
{
	char name[4 * (LONGEST_DOMAIN + 1) + 1], *ascii;
	const char *why;
	int err;

	if (text.size >= sizeof(name))
		return too_long;
	if (memchr(text.at, '\0', text.size))
		return not_a_domain;
	*(char *)mempcpy(name, text.at, text.size) = '\0';
	err = idn2_lookup_u8((const uint8_t *)name, (uint8_t **)&ascii,
			     IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
	if (err == IDN2_ENCODING_ERROR)
		return "not UTF-8, so not a domain name";
	if (err == IDN2_TOO_BIG_DOMAIN)
		return too_long;
	if (err)
		return "not a domain name by the rules of IDNA2008; its xn-- form would do";
	why = parse_ascii_domain((struct span) { ascii, strlen(ascii) }, out);
	idn2_free(ascii);
	return why;
}

static const char *parse_domain(struct span text, unsigned char *out, struct oahash_format format)
{
	if (!(format.flags & OAHASH_LITERAL) && parse_printed(text, out))
		return NULL;
	for (size_t i = 0; i < text.size; i++)
		if (text.at[i] & 0x80)
			return parse_unicode_domain(text, out);
	return parse_ascii_domain(text, out);
}

const struct oah_type oah_digest = { DIGEST_SIZE, parse_digest, print_digest };
const struct oah_type oah_domain = { DIGEST_SIZE, parse_domain, print_digest };
