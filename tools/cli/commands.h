/* SPDX-License-Identifier: GPL-2.0 */
/* The subcommands. main() has checked their options and the number of operands. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "args.h"
#include "base/message.h"

struct command {
	const char *name;
	enum status (*run)(const struct args *args);
	int least_operands;
	int most_operands;
	uint64_t options;
	const char *usage;
	const char *summary;
	const char *help;
};

/* Ends with a row that has no name. */
extern const struct command commands[];

/* cmd_create.c */
enum status cmd_create(const struct args *args);
enum status cmd_alter(const struct args *args);

/* cmd_manage.c */
enum status cmd_clear(const struct args *args);
enum status cmd_destroy(const struct args *args);
enum status cmd_rename(const struct args *args);
enum status cmd_swap(const struct args *args);

/* cmd_keys.c */
enum status cmd_add(const struct args *args);
enum status cmd_lookup(const struct args *args);
enum status cmd_remove(const struct args *args);
enum status cmd_put(const struct args *args);
enum status cmd_incr(const struct args *args);

/* cmd_uniq.c */
enum status cmd_uniq(const struct args *args);

/* cmd_replace.c */
enum status cmd_replace(const struct args *args);

/* cmd_dump.c */
enum status cmd_dump(const struct args *args);
enum status cmd_slots(const struct args *args);

/* cmd_stat.c */
enum status cmd_count(const struct args *args);
enum status cmd_list(const struct args *args);
enum status cmd_stat(const struct args *args);
enum status cmd_usage(const struct args *args);

/* cmd_save.c */
enum status cmd_save(const struct args *args);

/* cmd_restore.c */
enum status cmd_restore(const struct args *args);

#endif
