// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <unistd.h>

#include "base/phrase.h"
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

static void choose_json_fields(struct syntax *syntax, const struct args *args)
{
	syntax->json_fields = args->json_fields;
	syntax->json_field_count = args->json_field_count;
	if (!syntax->json_field_count)
		return;
	if (syntax->needs_value)
		die_of_option(args, OPT_JSON_FIELD,
			      "the table is a map, and JSON gives only keys; jq's @tsv writes keys and values");
	refuse_options(args, OPTION(OPT_FIELD) | OPTION(OPT_DELIMITER) | OPTION(OPT_LIST) |
		       OPTION(OPT_ZERO), "cannot be used with --json-field");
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
			bool takes_values)
{
	struct syntax syntax = {
		.key = oahash_key_format(params),
		.value = oahash_value_format(params),
		.expires = params->ttl_ms,
		.needs_value = takes_values && params->value_size,
		.list = args->options[OPT_LIST],
		.zero = args->options[OPT_ZERO],
		.with_ttl = args->options[OPT_WITH_TTL],
		.skip_invalid = args->options[OPT_SKIP_INVALID],
		.skip = number_option(args, OPT_SKIP, 0, UINT64_MAX, 0),
	};

	syntax.to_terminal = syntax.zero && isatty(STDOUT_FILENO);
	if (args->options[OPT_LITERAL])
		make_literal(&syntax);
	choose_json_fields(&syntax, args);
	if (syntax.json_field_count && takes_values && !args->options[OPT_PRINT] &&
	    !args->options[OPT_PRINT_PRESENT])
		refuse_options(args, OPTION(OPT_WITH_TTL), "JSON gives only keys, and no lifetimes");
	choose_columns(&syntax, args);
	return syntax;
}
