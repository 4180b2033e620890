/* SPDX-License-Identifier: GPL-2.0 */
/* The options that say how entries are written. */
#ifndef SYNTAX_OPTIONS_H
#define SYNTAX_OPTIONS_H

#include "args.h"
#include "formats/syntax.h"

/* Those that only mean something with a file. */
#define READER_OPTIONS	(OPTION(OPT_SKIP) | OPTION(OPT_SKIP_INVALID) | OPTION(OPT_LIST) | \
			 OPTION(OPT_FIELD) | OPTION(OPT_DELIMITER))

/* @takes_values: the command stores a value, if the table is a map. */
struct syntax syntax_of(const struct oahash_params *params, const struct args *args,
			bool takes_values);
/* What --literal does. */
void make_literal(struct syntax *syntax);

#endif
