// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <inttypes.h>

#include "args.h"
#include "base/macros.h"
#include "base/message.h"
#include "base/phrase.h"
#include "base/quote.h"

static const struct option options[OPT_COUNT + 1] = {
	[OPT_BY] = { "by", required_argument, NULL, 0 },
	[OPT_FILE] = { "file", required_argument, NULL, 0 },
	[OPT_GROUP] = { "group", required_argument, NULL, 0 },
	[OPT_HASH] = { "hash", required_argument, NULL, 0 },
	[OPT_HELP] = { "help", no_argument, NULL, 0 },
	[OPT_JSON] = { "json", no_argument, NULL, 0 },
	[OPT_KEEP_TTL] = { "keep-ttl", no_argument, NULL, 0 },
	[OPT_KEY] = { "key", required_argument, NULL, 0 },
	[OPT_LITERAL] = { "literal", no_argument, NULL, 0 },
	[OPT_MAX_KEYS] = { "max-keys", required_argument, NULL, 0 },
	[OPT_MODE] = { "mode", required_argument, NULL, 0 },
	[OPT_PRINT] = { "print", no_argument, NULL, 0 },
	[OPT_PRINT_PRESENT] = { "print-present", no_argument, NULL, 0 },
	[OPT_SIZE_HINT] = { "size-hint", required_argument, NULL, 0 },
	[OPT_SKIP] = { "skip", required_argument, NULL, 0 },
	[OPT_SLOTS] = { "slots", required_argument, NULL, 0 },
	[OPT_STEP] = { "step", required_argument, NULL, 0 },
	[OPT_TTL] = { "ttl", required_argument, NULL, 0 },
	[OPT_VALUE] = { "value", required_argument, NULL, 0 },
};

static const struct unit {
	const char *name;
	uint64_t ms;
} units[] = {
	{ "y", 365 * 86400000ULL }, { "w", 7 * 86400000ULL }, { "d", 86400000 },
	{ "h", 3600000 }, { "m", 60000 }, { "s", 1000 }, { "ms", 1 },
};

static void take_option(int argc, char **argv, uint32_t allowed, struct args *args)
{
	const char *word = argv[optind];
	int id = 0, found = getopt_long(argc, argv, "+:", options, &id);

	if (found == ':')
		die("%s needs a value", show_name(word));
	/* An abbreviation would stop working when a later release adds an option. */
	if (found || !(allowed >> id & 1) || strcspn(word + 2, "=") != strlen(options[id].name))
		die("%s has no option %s; see 'oahash %s --help'", argv[0], show_name(word),
		    argv[0]);
	if (args->options[id])
		die("--%s is given twice", options[id].name);
	args->options[id] = optarg ?: "";
}

/* Options are all long, so -5 is a key. Operands move to the front of @argv. */
void parse_args(int argc, char **argv, uint32_t allowed, struct args *args)
{
	bool only_operands = false;

	*args = (struct args) { .operands = argv + 1 };
	while (optind < argc) {
		char *word = argv[optind];

		if (!only_operands && !args->count && !strcmp(word, "-h")) {
			args->options[OPT_HELP] = "";
		} else if (only_operands || strncmp(word, "--", 2)) {
			args->operands[args->count++] = word;
		} else if (!word[2]) {
			only_operands = true;
		} else {
			take_option(argc, argv, allowed | OPTION(OPT_HELP), args);
			continue;
		}
		optind++;
	}
}

void die_of_option(const struct args *args, enum option_id id, const char *why)
{
	if (options[id].has_arg)
		die("--%s %s: %s", options[id].name, show_name(args->options[id]), why);
	die("--%s: %s", options[id].name, why);
}

uint64_t number_option(const struct args *args, enum option_id id, uint64_t least, uint64_t most,
		       uint64_t fallback)
{
	uint64_t number;

	if (!args->options[id])
		return fallback;
	if (parse_uint(text_of(args->options[id]), &number) || number < least || number > most)
		die_of_option(args, id, phrase("not a number from %" PRIu64 " to %" PRIu64,
					       least, most));
	return number;
}

struct type type_option(const struct args *args, enum option_id id, struct type fallback)
{
	const char *why = NULL;

	if (args->options[id])
		why = parse_type(args->options[id], id == OPT_VALUE, &fallback);
	if (why)
		die_of_option(args, id, why);
	return fallback;
}

static uint64_t unit_ms(struct text name)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (name.size == strlen(units[i].name) &&
		    !memcmp(name.at, units[i].name, name.size))
			return units[i].ms;
	return 0;
}

uint64_t ttl_option(const struct args *args)
{
	const char *rest = args->options[OPT_TTL];
	uint64_t total = 0;

	if (!rest)
		return 0;
	if (!strcmp(rest, "forever"))
		return OAHASH_TTL_FOREVER;
	do {
		const struct text digits = { rest, strspn(rest, "0123456789") };
		const struct text unit = { rest + digits.size,
					   strcspn(rest + digits.size, "0123456789") };
		const uint64_t each = unit_ms(unit);
		uint64_t count;

		if (!each || parse_uint(digits, &count))
			die_of_option(args, OPT_TTL,
				      "not a lifetime like 500ms, 30s, 10m, 1h30m, 7d, 2w, 1y or forever");
		if (count > (OAHASH_TTL_MAX - total) / each)
			die_of_option(args, OPT_TTL, "longer than 139 years; use forever");
		total += count * each;
		rest = unit.at + unit.size;
	} while (*rest);
	if (!total)
		die_of_option(args, OPT_TTL, "the shortest lifetime is 1ms");
	return total;
}

const char *format_ttl(uint64_t ttl_ms)
{
	const struct unit *unit = units;

	if (ttl_ms == OAHASH_TTL_FOREVER)
		return "forever";
	while (ttl_ms % unit->ms)
		unit++;
	return phrase("%" PRIu64 "%s", ttl_ms / unit->ms, unit->name);
}
