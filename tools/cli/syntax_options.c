// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <unistd.h>

#include "syntax_options.h"

#define MOST_COLUMNS	65535

static struct column column_option(const struct args *args, enum option_id id)
{
	const char *text = args->options[id];

	if (text && text[strspn(text, "0123456789")])
		return (struct column) { .name = text };
	return (struct column) { .number = number_option(args, id, 1, MOST_COLUMNS, 0) };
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
	syntax->key_column = column_option(args, OPT_FIELD);
	syntax->value_column = column_option(args, OPT_VALUE_FIELD);
	if (!syntax->needs_value)
		refuse_options(args, OPTION(OPT_VALUE_FIELD), "the table is a set, and has no values");

	if (!is_chosen(syntax->key_column) &&
	    (syntax->delimiter || is_chosen(syntax->value_column)))
		syntax->key_column.number = 1;
	if (!syntax->needs_value || !is_chosen(syntax->key_column) ||
	    is_chosen(syntax->value_column))
		return;
	if (syntax->key_column.number != 1)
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
	choose_columns(&syntax, args);
	return syntax;
}
