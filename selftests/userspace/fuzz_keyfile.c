// SPDX-License-Identifier: GPL-2.0
/* Reads any bytes as a file of any type. What is accepted must print safely and read back. */
#include <assert.h>
#include <stdlib.h>

#include "read_back.h"

static const char *const key_types[] = {
	"int", "uint", "uuid", "ip", "hex:3", "str:1", "str:64", "digest",
};

static const char *const value_types[] = { NULL, "int", "hex:2", "str:40" };

static void assert_harmless(const char *text, const char *allowed)
{
	for (const unsigned char *c = (const unsigned char *)text; *c; c++)
		assert((*c >= ' ' && *c != 0x7f && (*c != 0xc2 || c[1] >= 0xa0)) ||
		       strchr(allowed, *c));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reading first, second;
	struct syntax syntax;

	if (!size)
		return 0;
	syntax = syntax_of(key_types[*data & 7], value_types[*data >> 3 & 3]);
	syntax.literal = *data >> 5 & 1;
	first = read_back(&syntax, (struct text) { (const char *)data + 1, size - 1 }, *data >> 7);
	assert(strlen(first.dump) == first.dump_size);
	assert_harmless(first.dump, "\t\n");
	assert_harmless(first.error ?: "", "");

	syntax.literal = false;
	second = read_back(&syntax, text_of(first.dump), 0);
	assert(!second.error && second.raw_size == first.raw_size);
	assert(!memcmp(first.raw, second.raw, first.raw_size));
	reading_free(&first);
	reading_free(&second);
	return 0;
}
