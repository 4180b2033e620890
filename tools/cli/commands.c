// SPDX-License-Identifier: GPL-2.0
/* The table of subcommands, with their help. */
#include <limits.h>

#include "commands.h"

#define FILE_OPTIONS	(OPTION(OPT_FILE) | OPTION(OPT_SKIP) | OPTION(OPT_LITERAL))
#define SKIP_HELP	"  --skip N       ignore the first N lines, such as a header row\n"
#define FILE_HELP \
	"  --file FILE    read entries from FILE, one a line; - is standard input\n" SKIP_HELP \
	"  --literal      never take text for the quotes or digests that dump writes\n"
#define TTL_HELP	"  --ttl TIME     a lifetime other than the table's, or forever\n"
#define JSON_HELP	"  --json         print JSON, for scripts\n"
#define EXAMPLES	"\nExamples:\n"

const struct command commands[] = {
	{
		"create", cmd_create, 1, 1,
		OPTION(OPT_KEY) | OPTION(OPT_VALUE) | OPTION(OPT_MAX_KEYS) | OPTION(OPT_SIZE_HINT) |
		OPTION(OPT_TTL) | OPTION(OPT_MODE) | OPTION(OPT_GROUP) | OPTION(OPT_HASH) |
		OPTION(OPT_SLOTS) | OPTION(OPT_STEP),
		"NAME [OPTION...]", "make an empty set or map",
		"  --key TYPE     int (the default), uint, uuid, ip, hex:N, str:N or digest\n"
		"  --value TYPE   make a map to int, uint, hex:N or str:N\n"
		"  --max-keys N   refuse any key beyond N\n"
		"  --size-hint N  keep room for N keys, which avoids resizes\n"
		"  --ttl TIME     let keys expire: 500ms, 30s, 10m, 1h30m, 7d, or forever\n"
		"  --mode MODE    who may read and write, as for a file; 0600 by default\n"
		"  --group GROUP  the group that the mode speaks of\n"
		"  --hash mod     the paper's table of fixed size, for root; default: keyed\n"
		"  --slots M      its size, 1000000 by default\n"
		"  --step C       its probe step, coprime with M; 1 by default\n"
		EXAMPLES
		"  oahash create seen\n"
		"  oahash create deny --key ip --ttl 1h --mode 0644\n"
		"  oahash create hits --key str:32 --value int\n",
	}, {
		"add", cmd_add, 1, INT_MAX,
		FILE_OPTIONS | OPTION(OPT_TTL) | OPTION(OPT_PRINT) | OPTION(OPT_PRINT_PRESENT),
		"NAME KEY[=VALUE]...", "add keys that are absent",
		FILE_HELP TTL_HELP
		"  --print        print the entries that were added\n"
		"  --print-present  print those that were there already\n"
		EXAMPLES
		"  oahash add seen -- 42 && echo first\n"
		"  seq 1000 | oahash add seen --file -\n",
	}, {
		"lookup", cmd_lookup, 1, INT_MAX, FILE_OPTIONS,
		"NAME KEY...", "print the entries that are present",
		FILE_HELP EXAMPLES
		"  oahash lookup seen 42 43\n",
	}, {
		"remove", cmd_remove, 1, INT_MAX, FILE_OPTIONS | OPTION(OPT_PRINT),
		"NAME KEY...", "remove keys",
		FILE_HELP
		"  --print        print the entries that were removed\n"
		EXAMPLES
		"  oahash remove seen 42\n",
	}, {
		"put", cmd_put, 1, INT_MAX, FILE_OPTIONS | OPTION(OPT_TTL) | OPTION(OPT_KEEP_TTL),
		"NAME KEY[=VALUE]...", "add keys, or replace their values and renew them",
		FILE_HELP TTL_HELP
		"  --keep-ttl     do not renew a key that is present\n"
		EXAMPLES
		"  oahash put hits home=0\n"
		"  oahash put deny 192.0.2.7 --ttl 1d\n",
	}, {
		"incr", cmd_incr, 1, INT_MAX, FILE_OPTIONS | OPTION(OPT_TTL) | OPTION(OPT_BY),
		"NAME KEY...", "add one to values, and print the new ones",
		FILE_HELP TTL_HELP
		"  --by N         add N, which may be negative\n"
		EXAMPLES
		"  oahash incr hits home\n",
	}, {
		"uniq", cmd_uniq, 1, 1, OPTION(OPT_FILE) | OPTION(OPT_SKIP) | OPTION(OPT_TTL),
		"NAME", "pass on each line that no process has added before",
		"  --file FILE    read FILE, not standard input\n" SKIP_HELP TTL_HELP
		EXAMPLES
		"  seq 990 1010 | oahash uniq seen\n",
	}, {
		"count", cmd_count, 1, 1, 0, "NAME", "print the number of keys",
		EXAMPLES "  oahash count seen\n",
	}, {
		"dump", cmd_dump, 1, 1, 0, "NAME", "print every entry, as add --file reads it",
		EXAMPLES "  oahash dump hits | sort\n",
	}, {
		"slots", cmd_slots, 1, 1, 0, "NAME", "print INDEX KEY EX for a mod table's slots",
		EXAMPLES
		"  oahash create paper --hash mod --slots 8\n"
		"  oahash add paper 7 15 && oahash slots paper\n",
	}, {
		"stat", cmd_stat, 1, 1, OPTION(OPT_JSON), "NAME", "describe a table and its probes",
		JSON_HELP EXAMPLES "  oahash stat seen\n",
	}, {
		"list", cmd_list, 0, 0, OPTION(OPT_JSON), "", "list the tables",
		JSON_HELP EXAMPLES "  oahash list --json\n",
	}, {
		"save", cmd_save, 2, 2, 0, "NAME FILE", "write a table to a file",
		EXAMPLES "  oahash save deny saved.oahash\n",
	}, {
		"restore", cmd_restore, 2, 2, 0, "NAME FILE", "create or replace a table from a file",
		EXAMPLES "  oahash restore next saved.oahash\n",
	}, {
		"swap", cmd_swap, 2, 2, 0, "NAME NAME", "exchange the contents of two tables",
		EXAMPLES "  oahash swap deny next\n",
	}, {
		"clear", cmd_clear, 1, 1, 0, "NAME", "remove every key",
		EXAMPLES "  oahash clear seen\n",
	}, {
		"destroy", cmd_destroy, 1, 1, 0, "NAME", "delete a table",
		EXAMPLES "  oahash destroy seen\n",
	},
	{}
};
