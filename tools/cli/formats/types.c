// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "base/macros.h"
#include "base/phrase.h"
#include "types.h"

static const struct type {
	const char *name;
	uint32_t size;	/* 0 if the name gives it */
	bool keys_only;
} types[] = {
	[OAHASH_TYPE_INT] = { "int", 8, false },
	[OAHASH_TYPE_UINT] = { "uint", 8, false },
	[OAHASH_TYPE_UUID] = { "uuid", 16, true },
	[OAHASH_TYPE_IP] = { "ip", 16, true },
	[OAHASH_TYPE_HEX] = { "hex", 0, false },
	[OAHASH_TYPE_STR] = { "str", 0, false },
	[OAHASH_TYPE_DIGEST] = { "digest", 16, true },
	[OAHASH_TYPE_NET] = { "net", sizeof(struct oahash_net), true },
	[OAHASH_TYPE_DOMAIN] = { "domain", 16, true },
	[OAHASH_TYPE_MAC] = { "mac", 6, true },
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
		return "not one of int, uint, hex:N and str:N";
	return "not one of int, uint, uuid, ip, net, mac, domain, hex:N, str:N and digest";
}

const char *type_name(struct oahash_format format)
{
	const struct type *type = &types[format.type];

	return type->size ? type->name : phrase("%s:%u", type->name, format.size);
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
	const struct oahash_format format = { .type = OAHASH_TYPE_UINT, .size = sizeof(*number) };

	return parse_as(format, text, number);
}
