// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "lifetime.h"
#include "macros.h"
#include "phrase.h"
#include "types.h"

static const struct type {
	const char *name;
	uint32_t size;	/* 0 if the name gives it */
	bool keys_only;
} types[] = {
	[OAHASH_TYPE_INT] = { "int", 8, false },
	[OAHASH_TYPE_UINT] = { "uint", 8, false },
	[OAHASH_TYPE_UUID] = { "uuid", 16, false },
	[OAHASH_TYPE_IP] = { "ip", 16, false },
	[OAHASH_TYPE_HEX] = { "hex", 0, false },
	[OAHASH_TYPE_STR] = { "str", 0, false },
	[OAHASH_TYPE_DIGEST] = { "digest", 16, true },
	[OAHASH_TYPE_NET] = { "net", sizeof(struct oahash_net), true },
	[OAHASH_TYPE_DOMAIN] = { "domain", 16, true },
	[OAHASH_TYPE_MAC] = { "mac", 6, false },
};

const char *parse_type(const char *name, bool for_value, struct oahash_format *format)
{
	const uint32_t most = for_value ? OAHASH_VALUE_SIZE_MAX : OAHASH_KEY_SIZE_MAX;
	const size_t length = strcspn(name, ":");

	for (uint32_t i = OAHASH_TYPE_INT; i < ARRAY_SIZE(types); i++) {
		const struct type *type = &types[i];
		uint64_t size = type->size;

		if (!text_is((struct text) { name, length }, type->name) ||
		    (for_value && type->keys_only) || (size && name[length]))
			continue;
		if (!size && (!name[length] || parse_uint(text_of(name + length + 1), &size) ||
			      !size || size > most))
			return phrase("write %s:N, with N from 1 to %u bytes", type->name, most);
		*format = (struct oahash_format) { .type = i, .size = size };
		return NULL;
	}
	if (for_value)
		return "not one of int, uint, uuid, ip, mac, hex:N and str:N";
	return "not one of int, uint, uuid, ip, net, mac, domain, hex:N, str:N and digest";
}

const char *type_name(struct oahash_format format)
{
	const struct type *type = &types[format.type];

	return type->size ? type->name : phrase("%s:%u", type->name, format.size);
}

const char *type_hint(struct oahash_format key, struct text text)
{
	static const uint16_t guesses[] = {
		OAHASH_TYPE_IP, OAHASH_TYPE_NET, OAHASH_TYPE_UUID, OAHASH_TYPE_MAC,
	};
	const char *better = NULL;

	if (key.type != OAHASH_TYPE_INT || !text.size || parses_as(key, text_before(text, '=')))
		return NULL;
	for (size_t i = 0; !better && i < ARRAY_SIZE(guesses); i++) {
		const struct type *type = &types[guesses[i]];

		if (parses_as((struct oahash_format) { guesses[i], 0, type->size }, text))
			better = type->name;
	}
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
