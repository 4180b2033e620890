// SPDX-License-Identifier: GPL-2.0
/* dump and slots. */
#include <inttypes.h>
#include <stdio.h>

#include "base/message.h"
#include "base/output.h"
#include "commands/commands.h"
#include "input/print.h"
#include "load/syntax_options.h"
#include "table/table.h"

#define PAGE_ENTRIES	1024

static void print_entry(struct buffer *out, const struct syntax *syntax, const void *key,
			const void *value, uint64_t ttl_ms)
{
	print_field(out, syntax, syntax->key, key);
	print_rest(out, syntax, value, ttl_ms);
}

static enum status run_dump(const struct args *args)
{
	static unsigned char keys[PAGE_ENTRIES * OAHASH_KEY_SIZE_MAX];
	static unsigned char values[PAGE_ENTRIES * OAHASH_VALUE_SIZE_MAX];
	static uint64_t ttls_ms[PAGE_ENTRIES];
	const struct table table = open_table(args->operands[0], 0);
	const struct syntax syntax = syntax_of(&table.params, args, VALUES_UNUSED);
	uint64_t *wanted_ttls = syntax.with_ttl ? ttls_ms : NULL;
	typeof(print_entry) *print = args->options[OPT_JSON] ? print_json_entry : print_entry;
	struct oahash_cursor cursor = {};
	struct buffer out = {};
	int n;

	if (args->options[OPT_JSON])
		refuse_options(args, OPTION(OPT_ZERO), "cannot be used with --json");
	while ((n = check(table.name, oahash_scan(table.fd, &cursor, keys, values, wanted_ttls,
						  PAGE_ENTRIES)))) {
		for (int i = 0; i < n; i++)
			print(&out, &syntax, keys + i * syntax.key.size,
			      values + i * syntax.value.size, ttls_ms[i]);
		output_write(&out);
	}
	free(out.at);
	return STATUS_YES;
}

const struct command dump_command = {
	.name = "dump",
	.usage = "NAME [OPTION...]",
	.summary = "print every entry, as add --file reads it",
	.run = run_dump,
	.least_operands = 1,
	.most_operands = 1,
	.options = OPTION(OPT_WITH_TTL) | OPTION(OPT_ZERO) | OPTION(OPT_JSON),
	.help =
		"  --with-ttl         print the milliseconds that each key has left\n"
		"  --json             print each entry as a JSON object, one a line\n"
		"  --zero             end each entry with a zero byte, not a newline\n"
		EXAMPLES
		"  oahash dump hits | sort\n",
};

static enum status run_slots(const struct args *args)
{
	const struct table table = open_table(args->operands[0], 0);
	struct oahash_slot slots[PAGE_ENTRIES];
	uint32_t index = 0;
	int n;

	if (table.params.hash != OAHASH_HASH_MOD)
		die("%s: only a table created with --hash mod shows its slots; use dump",
		    table.name);
	while ((n = check(table.name, oahash_slots(table.fd, index, slots, PAGE_ENTRIES)))) {
		for (int i = 0; i < n; i++)
			printf("%u %" PRId64 " %u\n", slots[i].index, (int64_t)slots[i].key,
			       slots[i].ex);
		output_flush();
		index = slots[n - 1].index + 1;
	}
	return STATUS_YES;
}

const struct command slots_command = {
	.name = "slots",
	.usage = "NAME",
	.summary = "print INDEX KEY EX for a mod table's slots",
	.run = run_slots,
	.least_operands = 1,
	.most_operands = 1,
	.help =
		EXAMPLES
		"  oahash create paper --hash mod --slots 8\n"
		"  oahash add paper 7 15 && oahash slots paper\n",
};
