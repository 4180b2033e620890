// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <unistd.h>

#include "base/phrase.h"
#include "base/quote.h"
#include "input/jsonfile.h"
#include "input/pattern.h"
#include "syntax_options.h"

#define MOST_COLUMNS	65535

static struct column column_of(const struct args *args, enum option_id id, const char *text)
{
	uint64_t number = 0;

	if (text && text[strspn(text, "0123456789")])
		return (struct column) { .name = text };
	if (text && (parse_uint(text_of(text), &number) || !number || number > MOST_COLUMNS))
		die_of_option(args, id, phrase("not a number from 1 to %d", MOST_COLUMNS));
	return (struct column) { .number = number };
}

static void choose_key_columns(struct syntax *syntax, const struct args *args)
{
	const char *text = args->options[OPT_FIELD], *comma = text ? strchr(text, ',') : NULL;

	if (!comma || syntax->key.type != OAHASH_TYPE_NET) {
		if (comma && !text[strspn(text, "0123456789,")])
			die_of_option(args, OPT_FIELD, "only a net table takes two columns");
		syntax->key_column = column_of(args, OPT_FIELD, text);
		return;
	}
	syntax->both_names = text;
	syntax->key_column = column_of(args, OPT_FIELD, phrase("%.*s", (int)(comma - text), text));
	syntax->second_column = column_of(args, OPT_FIELD, comma + 1);
	if (!text[strspn(text, "0123456789,")] &&
	    (syntax->second_column.name ||
	     syntax->second_column.number == syntax->key_column.number))
		die_of_option(args, OPT_FIELD, "not one column, or two different ones");
}

/* Chooses the values of the option @id, each once. */
static void choose_json_names(struct syntax *syntax, const struct args *args, enum option_id id)
{
	const char **names = must(calloc(JSON_MOST_NAMES, sizeof(*names)));
	const struct words given = args->repeated[id];

	syntax->json_fields = names;
	syntax->json_by_path = id == OPT_JSON_PATH;
	for (const char **name = given.at; name < given.at + given.count; name++) {
		uint32_t i = 0;

		if (syntax->json_by_path && json_check_path(*name))
			die("--json-path %s: %s", show_name(*name), json_check_path(*name));
		while (i < syntax->json_field_count && strcmp(names[i], *name))
			i++;
		if (i == JSON_MOST_NAMES)
			die_of_option(args, id,
				      phrase("given more than %d times", JSON_MOST_NAMES));
		names[i] = *name;
		syntax->json_field_count += i == syntax->json_field_count;
	}
}

/* --match, --json-path and --json-field each pick keys alone, and leave no columns. */
static void choose_picker(struct syntax *syntax, const struct args *args, bool reads_ttls)
{
	const enum option_id id = args->options[OPT_MATCH] ? OPT_MATCH :
				  args->options[OPT_JSON_PATH] ? OPT_JSON_PATH : OPT_JSON_FIELD;
	const char *why = NULL, *name = option_name(id);
	const uint64_t others = OPTION(OPT_FIELD) | OPTION(OPT_VALUE_FIELD) |
				OPTION(OPT_DELIMITER) | OPTION(OPT_LIST) | OPTION(OPT_JSON_FIELD) |
				OPTION(OPT_JSON_PATH) | (id == OPT_MATCH ? 0 : OPTION(OPT_ZERO));

	if (!args->options[id])
		return;
	if (syntax->needs_value && !syntax->may_lack_values)
		die_of_option(args, id, phrase("the table is a map, and this gives only keys%s",
					       id == OPT_MATCH ? "" :
					       "; jq's @tsv writes keys and values"));
	refuse_options(args, others & ~OPTION(id), phrase("cannot be used with --%s", name));
	if (reads_ttls)
		refuse_options(args, OPTION(OPT_WITH_TTL), phrase("--%s gives no lifetimes", name));
	if (id == OPT_MATCH)
		syntax->pattern = pattern_new(args->options[id], &why);
	else
		choose_json_names(syntax, args, id);
	if (why)
		die_of_option(args, id, why);
}

static char delimiter_option(const struct args *args)
{
	const char *text = args->options[OPT_DELIMITER];

	if (!text)
		return 0;
	if (!strcmp(text, "tab") || !strcmp(text, "\\t"))
		return '\t';
	if (strlen(text) != 1 || !isascii(*text) || strchr("\"\r\n", *text))
		die_of_option(args, OPT_DELIMITER,
			      "not 'tab', or one ASCII character other than a quote or a line end");
	return *text;
}

static void choose_columns(struct syntax *syntax, const struct args *args)
{
	syntax->delimiter = delimiter_option(args);
	choose_key_columns(syntax, args);
	syntax->value_column = column_of(args, OPT_VALUE_FIELD, args->options[OPT_VALUE_FIELD]);
	if (!syntax->needs_value)
		refuse_options(args, OPTION(OPT_VALUE_FIELD), "the table is a set, and has no values");

	if (!is_chosen(syntax->key_column) &&
	    (syntax->delimiter || is_chosen(syntax->value_column)))
		syntax->key_column.number = 1;
	if (!syntax->needs_value || !is_chosen(syntax->key_column) ||
	    is_chosen(syntax->value_column))
		return;
	if (syntax->key_column.number != 1 || syntax->both_names)
		die_of_option(args, OPT_FIELD, "the table is a map; give --value-field too");
	syntax->value_column.number = 2;
}

void make_literal(struct syntax *syntax)
{
	syntax->literal = true;
	syntax->key.flags |= OAHASH_LITERAL;
}

struct syntax syntax_of(const struct oahash_params *params, const struct args *args,
			enum value_use use)
{
	struct syntax syntax = {
		.key = oahash_key_format(params),
		.value = oahash_value_format(params),
		.expires = params->ttl_ms,
		.needs_value = use != VALUES_UNUSED && params->value_size,
		.list = args->options[OPT_LIST],
		.zero = args->options[OPT_ZERO],
		.with_ttl = args->options[OPT_WITH_TTL],
		.skip_invalid = args->options[OPT_SKIP_INVALID],
		.skip = number_option(args, OPT_SKIP, 0, UINT64_MAX, 0),
	};

	syntax.may_lack_values = syntax.needs_value && use == VALUES_FOR_NEW_KEYS &&
				 is_number(syntax.value);
	syntax.to_terminal = syntax.zero && isatty(STDOUT_FILENO);
	if (args->options[OPT_LITERAL])
		make_literal(&syntax);
	choose_picker(&syntax, args, use != VALUES_UNUSED && !args->options[OPT_PRINT] &&
		      !args->options[OPT_PRINT_PRESENT]);
	choose_columns(&syntax, args);
	return syntax;
}
