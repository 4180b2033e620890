/* SPDX-License-Identifier: GPL-2.0 */
/* The command line of a subcommand. Every function here dies on a bad one. */
#ifndef ARGS_H
#define ARGS_H

#include "formats/types.h"

enum option_id {
	OPT_BY,
	OPT_FILE,
	OPT_GROUP,
	OPT_HASH,
	OPT_HELP,
	OPT_JSON,
	OPT_KEEP_TTL,
	OPT_KEY,
	OPT_LITERAL,
	OPT_MAX_KEYS,
	OPT_MODE,
	OPT_PRINT,
	OPT_PRINT_PRESENT,
	OPT_SIZE_HINT,
	OPT_SKIP,
	OPT_SLOTS,
	OPT_STEP,
	OPT_TTL,
	OPT_VALUE,
	OPT_COUNT,
};

#define OPTION(id)	(1U << (id))

struct args {
	const char *options[OPT_COUNT];	/* NULL if not given, "" for a flag */
	char **operands;
	int count;
};

/* @argv[0] is the subcommand, and @allowed a mask of OPTION(). */
void parse_args(int argc, char **argv, uint32_t allowed, struct args *args);

_Noreturn void die_of_option(const struct args *args, enum option_id id, const char *why);

/* These return @fallback, or 0 for the lifetime, if the option is not given. */
uint64_t number_option(const struct args *args, enum option_id id, uint64_t least, uint64_t most,
		       uint64_t fallback);
struct type type_option(const struct args *args, enum option_id id, struct type fallback);
uint64_t ttl_option(const struct args *args);

/* A lifetime as --ttl takes it. */
const char *format_ttl(uint64_t ttl_ms);

#endif
