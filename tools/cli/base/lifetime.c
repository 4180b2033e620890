// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <linux/oahash.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lifetime.h"

#define DIGITS	"0123456789"

static const struct unit {
	const char *name;
	uint64_t ms;
} units[] = {
	{ "y", 365 * 86400000ULL }, { "w", 7 * 86400000ULL }, { "d", 86400000 },
	{ "h", 3600000 }, { "m", 60000 }, { "s", 1000 }, { "ms", 1 }, {},
};

/* 0 if there is no such unit. */
static uint64_t unit_ms(const char *name, size_t length)
{
	const struct unit *unit = units;

	while (unit->name && (strlen(unit->name) != length || memcmp(unit->name, name, length)))
		unit++;
	return unit->ms;
}

/* Names the spelling that works for a bare number. */
static const char *explain_lifetime(const char *text)
{
	static char why[128];
	char seconds[24];
	uint64_t ms;

	if (!strspn(text, DIGITS) || text[strspn(text, DIGITS ".")] || strlen(text) > 16 ||
	    strchr(text, '.') != strrchr(text, '.'))
		return "not a lifetime like 500ms, 30s, 10m, 1h30m, 7d, 2w, 1y or forever";
	snprintf(seconds, sizeof(seconds), "%ss", text);
	snprintf(why, sizeof(why), "not a lifetime, which needs a unit; for seconds, write %s",
		 seconds);
	return parse_lifetime(seconds, &ms) ?: why;
}

/* What the digits from @first to @end are worth after a decimal point, rounded up. */
static uint64_t fraction_of(uint64_t each, const char *first, const char *end)
{
	uint64_t ms = 0;

	while (end > first)
		ms = ((*--end - '0') * each + ms + 9) / 10;
	return ms;
}

const char *parse_lifetime(const char *text, uint64_t *ttl_ms)
{
	const char *rest = text;

	*ttl_ms = OAHASH_TTL_FOREVER;
	if (!strcmp(text, "forever"))
		return NULL;
	*ttl_ms = 0;
	do {
		const char *point = rest + strspn(rest, DIGITS), *digits = point + (*point == '.');
		const char *unit = digits + strspn(digits, DIGITS);
		const size_t length = strcspn(unit, DIGITS);
		const uint64_t each = unit_ms(unit, length), count = strtoull(rest, NULL, 10);

		if (!each || point == rest)
			return explain_lifetime(text);
		*ttl_ms += fraction_of(each, digits, unit);
		if (*ttl_ms > OAHASH_TTL_MAX || count > (OAHASH_TTL_MAX - *ttl_ms) / each)
			return "longer than 139 years; use forever";
		*ttl_ms += count * each;
		rest = unit + length;
	} while (*rest);
	return *ttl_ms ? NULL : "the shortest lifetime is 1ms; for no end, write forever";
}

const char *format_lifetime(uint64_t ttl_ms, char text[LIFETIME_SIZE])
{
	const struct unit *unit = units;

	if (ttl_ms == OAHASH_TTL_FOREVER)
		return strcpy(text, "forever");
	while (ttl_ms % unit->ms)
		unit++;
	snprintf(text, LIFETIME_SIZE, "%" PRIu64 "%s", ttl_ms / unit->ms, unit->name);
	return text;
}
