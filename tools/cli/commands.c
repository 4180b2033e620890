// SPDX-License-Identifier: GPL-2.0
/* The table of subcommands, with their help. */
#include <limits.h>

#include "commands.h"
#include "syntax_options.h"

#define FILE_OPTIONS	(OPTION(OPT_FILE) | READER_OPTIONS | OPTION(OPT_ZERO) | \
			 OPTION(OPT_LITERAL) | OPTION(OPT_WITH_TTL))
#define SETTING_OPTIONS	(OPTION(OPT_MAX_KEYS) | OPTION(OPT_WHEN_FULL) | OPTION(OPT_SIZE_HINT) | \
			 OPTION(OPT_TTL) | OPTION(OPT_MODE) | OPTION(OPT_OWNER) | OPTION(OPT_GROUP))

#define READER_HELP \
	"  --skip N           ignore the first N lines, such as a header row\n" \
	"  --skip-invalid     report bad lines, and go on\n" \
	"  --list             drop comments, blank lines, outer spaces and quotes of text\n" \
	"  --field N|NAME     the key is in this column; NAME is from the header row\n" \
	"  --delimiter C      the file is CSV, and C (or 'tab') divides its columns\n" \
	"  --zero             records end in a zero byte, in the input and the output\n"
#define FILE_HELP \
	"  --file FILE        read entries from FILE, one a line; - is standard input\n" \
	READER_HELP \
	"  --literal          read text as it stands, with no warnings; without this,\n" \
	"                     dump's $'...' and blake2b:... are decoded\n"
#define VALUE_FIELD_HELP \
	"  --value-field N    a map's value is in this column; N may be a name too\n"
#define READ_TTL_HELP \
	"  --with-ttl         read lifetimes from a last column, as dump writes them\n"
#define TTL_HELP \
	"  --ttl TIME         a lifetime other than the table's, or forever\n"
#define SETTING_HELP \
	"  --when-full WHAT   at the cap, 'refuse' new keys (the default) or 'evict'\n" \
	"  --size-hint N      keep room for N keys, which avoids resizes\n"
#define OWNER_HELP \
	"  --owner USER       the owner; only root may name another user\n" \
	"  --group GROUP      the group that the mode applies to\n"
#define JSON_HELP \
	"  --json             print JSON, for scripts\n"
#define EXAMPLES	"\nExamples:\n"

const struct command commands[] = {
	{
		"create", cmd_create, 1, 1,
		OPTION(OPT_KEY) | OPTION(OPT_VALUE) | SETTING_OPTIONS | OPTION(OPT_HASH) |
		OPTION(OPT_SLOTS) | OPTION(OPT_STEP) | OPTION(OPT_IF_MISSING),
		"NAME [OPTION...]", "make an empty set or map",
		"  --key TYPE         int (the default), uint, uuid, ip, net, mac, domain,\n"
		"                     hex:N, str:N or digest\n"
		"  --value TYPE       make a map to int, uint, hex:N or str:N\n"
		"  --max-keys N       hold at most N keys\n"
		SETTING_HELP
		"  --ttl TIME         let keys expire: 500ms, 30s, 10m, 1h30m, 7d, or forever\n"
		"  --mode MODE        who may read and write, as for a file; 0600 by default\n"
		OWNER_HELP
		"  --if-missing       succeed also if it is there already, with these settings\n"
		"  --hash mod         the paper's table of fixed size, for root; default: keyed\n"
		"  --slots M          its size, 1000000 by default\n"
		"  --step C           its probe step, coprime with M; 1 by default\n"
		EXAMPLES
		"  oahash create seen --if-missing\n"
		"  oahash create deny --key net --ttl 1h --mode 0644\n"
		"  oahash create hits --key str:32 --value int\n",
	}, {
		"add", cmd_add, 1, INT_MAX,
		FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) | OPTION(OPT_PRINT) |
		OPTION(OPT_PRINT_PRESENT),
		"NAME KEY[=VALUE]...", "add keys that are absent",
		TTL_HELP
		"  --print            print the entries that were added\n"
		"  --print-present    print the entries that were there already\n"
		"  --with-ttl         print the milliseconds that each key has left, and\n"
		"                     with --file read lifetimes as dump writes them\n"
		FILE_HELP VALUE_FIELD_HELP
		EXAMPLES
		"  oahash add seen -- 42 && echo first\n"
		"  seq 1000 | oahash add seen --file -\n",
	}, {
		"lookup", cmd_lookup, 1, INT_MAX,
		FILE_OPTIONS,
		"NAME KEY...", "print the entries that are present",
		"  --with-ttl         print the milliseconds that each key has left\n"
		FILE_HELP
		EXAMPLES
		"  oahash lookup seen 42 43\n",
	}, {
		"remove", cmd_remove, 1, INT_MAX,
		FILE_OPTIONS | OPTION(OPT_PRINT) | OPTION(OPT_IF_VALUE),
		"NAME KEY...", "remove keys",
		"  --if-value VALUE   remove a key only if it has this value\n"
		"  --print            print the entries that were removed\n"
		"  --with-ttl         print them with the milliseconds that they had left\n"
		FILE_HELP
		EXAMPLES
		"  oahash remove seen 42\n",
	}, {
		"put", cmd_put, 1, INT_MAX,
		FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) | OPTION(OPT_KEEP_TTL) |
		OPTION(OPT_IF_VALUE),
		"NAME KEY[=VALUE]...", "add keys, or update and renew them",
		TTL_HELP
		"  --keep-ttl         do not renew a key that is present\n"
		"  --if-value VALUE   change a key only if it is present with this value\n"
		FILE_HELP VALUE_FIELD_HELP READ_TTL_HELP
		EXAMPLES
		"  oahash put hits home=0\n"
		"  oahash put hits home=5 --if-value 0\n"
		"  oahash put deny 192.0.2.0/24 --ttl 1d\n",
	}, {
		"incr", cmd_incr, 1, INT_MAX,
		FILE_OPTIONS | OPTION(OPT_TTL) | OPTION(OPT_BY),
		"NAME KEY...", "add one to values, and print the new ones",
		"  --by N             add N, which may be negative\n"
		TTL_HELP
		"  --with-ttl         print the milliseconds that each key has left\n"
		FILE_HELP
		EXAMPLES
		"  oahash incr hits home\n",
	}, {
		"uniq", cmd_uniq, 1, 1,
		OPTION(OPT_FILE) | READER_OPTIONS | OPTION(OPT_ZERO) | OPTION(OPT_TTL),
		"NAME [OPTION...]", "pass on each line whose key is new",
		TTL_HELP
		"  --file FILE        read FILE, not standard input\n"
		READER_HELP
		EXAMPLES
		"  seq 990 1010 | oahash uniq seen\n"
		"  echo 7,Ada | oahash uniq seen --delimiter , --field 1\n",
	}, {
		"replace", cmd_replace, 1, 1,
		FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) | OPTION(OPT_ALLOW_EMPTY),
		"NAME --file FILE", "replace all keys at one instant",
		"  --allow-empty      accept an input that has no entry\n"
		TTL_HELP
		FILE_HELP VALUE_FIELD_HELP READ_TTL_HELP
		EXAMPLES
		"  echo 198.51.100.0/24 | oahash replace deny --file -\n",
	}, {
		"count", cmd_count, 1, 1, 0,
		"NAME", "print the number of keys",
		EXAMPLES
		"  oahash count seen\n",
	}, {
		"dump", cmd_dump, 1, 1,
		OPTION(OPT_WITH_TTL) | OPTION(OPT_ZERO),
		"NAME [OPTION...]", "print every entry, as add --file reads it",
		"  --with-ttl         print the milliseconds that each key has left\n"
		"  --zero             end each entry with a zero byte, not a newline\n"
		EXAMPLES
		"  oahash dump hits | sort\n",
	}, {
		"slots", cmd_slots, 1, 1, 0,
		"NAME", "print INDEX KEY EX for a mod table's slots",
		EXAMPLES
		"  oahash create paper --hash mod --slots 8\n"
		"  oahash add paper 7 15 && oahash slots paper\n",
	}, {
		"stat", cmd_stat, 1, 1,
		OPTION(OPT_JSON),
		"NAME [--json]", "show a table's settings, counters and probes",
		JSON_HELP
		EXAMPLES
		"  oahash stat seen\n",
	}, {
		"list", cmd_list, 0, 0,
		OPTION(OPT_JSON) | OPTION(OPT_NAMES),
		"[--json | --names]", "list the tables",
		JSON_HELP
		"  --names            print only the names, one a line\n"
		EXAMPLES
		"  oahash list --names\n",
	}, {
		"usage", cmd_usage, 0, 0,
		OPTION(OPT_JSON),
		"[--json]", "show your tables and bytes, and their limits",
		JSON_HELP
		EXAMPLES
		"  oahash usage\n",
	}, {
		"alter", cmd_alter, 1, 1,
		SETTING_OPTIONS,
		"NAME OPTION...", "change a table's settings, and keep its keys",
		"  --max-keys N       hold at most N keys; 'none' removes the cap\n"
		SETTING_HELP
		"  --ttl TIME         the lifetime of keys that come later\n"
		"  --mode MODE        who may read and write, as for a file\n"
		OWNER_HELP
		EXAMPLES
		"  oahash alter seen --max-keys 100000 --when-full evict\n",
	}, {
		"rename", cmd_rename, 2, 2, 0,
		"OLD NEW", "give a table another name",
		EXAMPLES
		"  oahash rename hits visits\n",
	}, {
		"save", cmd_save, 2, 2, 0,
		"NAME FILE", "write a table to a file",
		EXAMPLES
		"  oahash save deny saved.oahash\n",
	}, {
		"restore", cmd_restore, 2, 2,
		OPTION(OPT_ANY_OWNER),
		"NAME FILE", "create or replace a table from a file",
		"  --any-owner        accept a table that is neither yours nor the saved owner's\n"
		EXAMPLES
		"  oahash restore next saved.oahash\n",
	}, {
		"swap", cmd_swap, 2, 2, 0,
		"NAME NAME", "exchange the contents of two tables",
		EXAMPLES
		"  oahash swap deny next\n",
	}, {
		"clear", cmd_clear, 1, 1, 0,
		"NAME", "remove every key",
		EXAMPLES
		"  oahash clear seen\n",
	}, {
		"destroy", cmd_destroy, 1, 1, 0,
		"NAME", "delete a table",
		EXAMPLES
		"  oahash destroy seen\n",
	},
	{}
};
