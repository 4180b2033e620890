// SPDX-License-Identifier: GPL-2.0
/* dump and slots. */
#include <inttypes.h>

#include "base/message.h"
#include "base/output.h"
#include "commands.h"
#include "table.h"

#define PAGE_ENTRIES	1024

enum status cmd_dump(const struct args *args)
{
	static unsigned char keys[PAGE_ENTRIES * OAHASH_KEY_SIZE_MAX];
	static unsigned char values[PAGE_ENTRIES * OAHASH_VALUE_SIZE_MAX];
	const struct table table = open_table(args->operands[0], 0);
	const struct syntax *syntax = &table.syntax;
	struct oahash_cursor cursor = {};
	int n;

	while ((n = check(table.name,
			  oahash_scan(table.fd, &cursor, keys, values, NULL, PAGE_ENTRIES)))) {
		for (int i = 0; i < n; i++)
			print_entry(stdout, syntax, keys + i * syntax->key.size,
				    values + i * syntax->value.size);
		flush_output();
	}
	return STATUS_YES;
}

enum status cmd_slots(const struct args *args)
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
		flush_output();
		index = slots[n - 1].index + 1;
	}
	return STATUS_YES;
}
