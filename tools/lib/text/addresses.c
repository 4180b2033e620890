// SPDX-License-Identifier: MIT
/* The types ip and net, and ranges of addresses. */
#include <arpa/inet.h>
#include <errno.h>
#include <limits.h>

#include "types.h"

#define ADDRESS_SIZE	16
#define ADDRESS_BITS	128U
/* An IPv4 address takes the last 32 bits, after these. */
#define IPV4_AT_BIT	96U

static const unsigned char ipv4_prefix[IPV4_AT_BIT / 8] = { [10] = 0xff, [11] = 0xff };
static const char not_an_address[] = "not an IPv4 or IPv6 address";
const char *const oah_host_bits = "its host bits are set, and were cleared";

static bool is_ipv4(const unsigned char *address)
{
	return !memcmp(address, ipv4_prefix, sizeof(ipv4_prefix));
}

/* Takes up to three digits, with no leading zero. Returns more than 255 if there are none. */
static inline unsigned int take_octet(const char **at, const char *end)
{
	const unsigned char *c = (const unsigned char *)*at;
	const size_t left = end - *at;
	unsigned int number, digit;

	if (!left)
		return UINT_MAX;
	number = c[0] - '0';
	*at += 1;
	if (number - 1 > 8)
		return number ? UINT_MAX : 0;
	digit = left > 1 ? c[1] - (unsigned int)'0' : UINT_MAX;
	if (digit > 9)
		return number;
	number = number * 10 + digit;
	*at += 1;
	digit = left > 2 ? c[2] - (unsigned int)'0' : UINT_MAX;
	if (digit > 9)
		return number;
	*at += 1;
	return number * 10 + digit;
}

/* As inet_pton() reads it, which is several times slower and needs a terminator. */
static inline bool parse_ipv4(struct span text, unsigned char *out)
{
	const char *at = text.at, *end = at + text.size;

	memcpy(out, ipv4_prefix, sizeof(ipv4_prefix));
#pragma GCC unroll 4
	for (size_t i = sizeof(ipv4_prefix); i < ADDRESS_SIZE; i++) {
		const unsigned int number = take_octet(&at, end);

		if (number > 255 || (i < ADDRESS_SIZE - 1 && (at == end || *at++ != '.')))
			return false;
		out[i] = number;
	}
	return at == end;
}

/* Returns how many bits the address has as it is written, or 0 if it is none. */
static unsigned int parse_address(struct span text, unsigned char *out)
{
	char word[WORD_SIZE];

	drop_brackets(&text, '[', ']');
	if (parse_ipv4(text, out))
		return ADDRESS_BITS - IPV4_AT_BIT;
	return to_word(text, word) && inet_pton(AF_INET6, word, out) == 1 ? ADDRESS_BITS : 0;
}

/* Splits @text at its last @c. */
static bool split(struct span text, char c, struct span *before, struct span *after)
{
	const char *found = memrchr(text.at, c, text.size);

	if (!found)
		return false;
	*before = (struct span) { text.at, found - text.at };
	*after = span_after(text, before->size + 1);
	return true;
}

static bool parse_range(struct span text, unsigned char *first, unsigned char *last)
{
	struct span from, to;

	if (!split(text, '-', &from, &to))
		return false;
	while (from.size && from.at[from.size - 1] == ' ')
		from.size--;
	while (drop_prefix(&to, " "))
		;
	return parse_address(from, first) && parse_address(to, last);
}

static bool has_padded_octet(const char *word)
{
	for (const char *c = word; *c; c++)
		if (*c == '0' && (c == word || c[-1] == '.') && is_digit(c[1]))
			return true;
	return false;
}

static bool is_number(struct span text)
{
	for (size_t i = 0; i < text.size; i++)
		if (!is_digit(text.at[i]))
			return false;
	return text.size;
}

/* Names what makes a near miss no address. */
static const char *explain_address(struct span text)
{
	unsigned char address[ADDRESS_SIZE];
	struct span before, after;
	char word[WORD_SIZE];

	if (!to_word(text, word))
		return not_an_address;
	if (split(text, ':', &before, &after) && is_number(after) && parse_address(before, address))
		return "a port follows the address";
	if (split(text, '%', &before, &after) && parse_address(before, address))
		return "a zone follows the address";
	if (strstr(word, "[.]") || strstr(word, "(.)") || strstr(word, "[dot]"))
		return "a defanged dot; write a plain one";
	if (strchr(word, '*') && !word[strspn(word, "0123456789.*")])
		return "a wildcard; write a network such as 192.0.2.0/24, for the type net";
	if (text.size > 3 && is_number(text))
		return "a number, and addresses that are written as numbers are not read";
	if (strchr(word, '.') && !word[strspn(word, "0123456789.")])
		return has_padded_octet(word) ?
		       "a leading zero in an IPv4 address, which some programs read as octal" :
		       "not an IPv4 address, which is four numbers from 0 to 255";
	return not_an_address;
}

/* A number of bits, or for IPv4 a mask such as 255.255.255.0. */
static bool parse_length(struct span text, unsigned int most, unsigned int *length)
{
	unsigned char mask[ADDRESS_SIZE];
	uint32_t host_bits;

	*length = 0;
	if (text.size <= 3 && is_number(text)) {
		for (size_t i = 0; i < text.size; i++)
			*length = *length * 10 + (text.at[i] - '0');
		return *length <= most;
	}
	if (most == ADDRESS_BITS || !parse_ipv4(text, mask))
		return false;
	memcpy(&host_bits, mask + sizeof(ipv4_prefix), sizeof(host_bits));
	host_bits = ~ntohl(host_bits);
	*length = most - __builtin_popcount(host_bits);
	return !(host_bits & (host_bits + 1));
}

/* An address with or without a length, which is counted over all 128 bits. */
static const char *parse_prefix(struct span text, unsigned char *address, unsigned int *length)
{
	struct span before = text, after;
	const bool has_length = split(text, '/', &before, &after);
	const unsigned int bits = parse_address(before, address);

	*length = ADDRESS_BITS;
	if (!bits)
		return explain_address(before);
	if (!has_length)
		return NULL;
	if (!parse_length(after, bits, length))
		return bits == ADDRESS_BITS ? "the prefix length is not a number from 0 to 128" :
					      "the prefix length is not a number from 0 to 32";
	*length += ADDRESS_BITS - bits;
	return NULL;
}

/* Apart from parse_ip(), so that a plain IPv4 address needs no stack frame. */
static __attribute__((noinline)) const char *parse_other_ip(struct span text, unsigned char *out)
{
	unsigned char last[ADDRESS_SIZE];
	unsigned int length;
	const char *why = parse_prefix(text, out, &length);

	if (why && parse_range(text, out, last))
		return "a range, not one address; the type net holds it";
	if (!why && length < ADDRESS_BITS)
		return "a network (CIDR), not one address; the type net holds it";
	return why;
}

static const char *parse_ip(struct span text, unsigned char *out, struct oahash_format format)
{
	return parse_ipv4(text, out) ? NULL : parse_other_ip(text, out);
}

static const char *check_range(struct span text, unsigned char *first, unsigned char *last)
{
	if (!parse_range(text, first, last))
		return "not a range of two addresses";
	if (is_ipv4(first) != is_ipv4(last))
		return "a range with an IPv4 and an IPv6 end";
	return memcmp(first, last, ADDRESS_SIZE) > 0 ? "a range that ends before it starts" : NULL;
}

static const char *parse_net(struct span text, unsigned char *out, struct oahash_format format)
{
	unsigned char address[ADDRESS_SIZE], last[ADDRESS_SIZE];
	unsigned int length;
	const char *why = parse_prefix(text, address, &length);

	if (why && parse_range(text, address, last))
		return check_range(text, address, last) ?: "a range, not one network";
	if (why)
		return why;
	oahash_net_shorten(memcpy(out, address, ADDRESS_SIZE), length);
	return memcmp(out, address, ADDRESS_SIZE) ? oah_host_bits : NULL;
}

static char *print_ipv6(char *out, const unsigned char *bytes)
{
	return out + strlen(inet_ntop(AF_INET6, bytes, out, INET6_ADDRSTRLEN));
}

static char *print_ip(char *out, const unsigned char *bytes, size_t size)
{
	if (!is_ipv4(bytes))
		return print_ipv6(out, bytes);
	for (size_t i = sizeof(ipv4_prefix); i < ADDRESS_SIZE; i++) {
		const unsigned int number = bytes[i];

		if (number >= 100)
			*out++ = '0' + number / 100;
		if (number >= 10)
			*out++ = '0' + number / 10 % 10;
		*out++ = '0' + number % 10;
		*out++ = '.';
	}
	return out - 1;
}

static char *print_net(char *out, const unsigned char *bytes, size_t size)
{
	const unsigned int length = bytes[ADDRESS_SIZE];
	const bool ipv4 = is_ipv4(bytes) && length >= IPV4_AT_BIT;

	out = ipv4 ? print_ip(out, bytes, ADDRESS_SIZE) : print_ipv6(out, bytes);
	if (length == ADDRESS_BITS)
		return out;
	*out = '/';
	return oah_print_decimal(out + 1, ipv4 ? length - IPV4_AT_BIT : length);
}

const struct oah_type oah_ip = { ADDRESS_SIZE, parse_ip, print_ip };
const struct oah_type oah_net = { ADDRESS_SIZE + 1, parse_net, print_net };

/*
 * Finds the largest network that starts at @first and does not pass @last.
 * Returns its length, and its last address in @end.
 */
static unsigned int largest_net(const unsigned char *first, const unsigned char *last,
				unsigned char *end)
{
	unsigned int length;

	memcpy(end, first, ADDRESS_SIZE);
	for (length = ADDRESS_BITS; length; length--) {
		const unsigned int i = (length - 1) / 8, bit = 0x80 >> (length - 1) % 8;

		if (first[i] & bit)
			break;
		end[i] |= bit;
		if (memcmp(end, last, ADDRESS_SIZE) > 0) {
			end[i] &= ~bit;
			break;
		}
	}
	return length;
}

int oahash_range_from_text(const char *text, size_t length, void *nets, size_t room,
			   const char **why)
{
	unsigned char first[ADDRESS_SIZE], last[ADDRESS_SIZE], end[ADDRESS_SIZE], *out = nets;
	const char *problem = check_range((struct span) { text, length }, first, last);
	size_t count = 0;

	if (why)
		*why = problem;
	if (problem)
		return -EILSEQ;
	for (;;) {
		const unsigned int bits = largest_net(first, last, end);

		/* An IPv6 range that runs across ::ffff:0:0/96 does not take in all of IPv4. */
		if (is_ipv4(first) == is_ipv4(last)) {
			if (++count > room / oah_net.size)
				return -EMSGSIZE;
			out = mempcpy(out, first, ADDRESS_SIZE);
			*out++ = bits;
		}
		if (!memcmp(end, last, ADDRESS_SIZE))
			return count;
		memcpy(first, end, ADDRESS_SIZE);
		for (int i = ADDRESS_SIZE - 1; !++first[i]; i--)
			;
	}
}
