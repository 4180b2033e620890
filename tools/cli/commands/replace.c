// SPDX-License-Identifier: GPL-2.0
/* replace. */
#include <errno.h>
#include <inttypes.h>

#include "base/interrupt.h"
#include "base/message.h"
#include "commands/commands.h"
#include "load/job.h"
#include "load/syntax_options.h"

static enum status run_replace(const struct args *args)
{
	static const struct verb load = { .op = OAHASH_OP_ADD, .takes_values = true };
	const char *name = args->operands[0], *path = args->options[OPT_FILE];
	struct table live, next;
	uint64_t before, after;
	struct job job;
	int err;

	if (!path)
		die("replace needs --file FILE, or --file - for standard input");
	live = open_table(name, OAHASH_OPEN_WRITE);
	next = create_unseen(name, &live.params, table_info(&live).access.uid);
	job = job_prepare(&load, next, args);
	job.unseen = true;
	job_run_file(&job, path);

	if (!job.done && !args->options[OPT_ALLOW_EMPTY])
		die("%s: the input has no entry; if the table is to be emptied, use --allow-empty (nothing was changed)",
		    name);
	after = table_info(&next).keys;

	interrupt_hold();
	err = oahash_commit(live.fd, next.fd);
	if (err == -ENOSPC)
		die("%s: the input has more keys than --max-keys, so some would be evicted (nothing was changed)",
		    name);
	if (err == -EPERM)
		die("%s: its settings were altered meanwhile; try again (nothing was changed)",
		    name);
	if (err)
		die("%s: %s (nothing was changed)", name, explain(name, err));
	interrupt_says("the keys were replaced");
	before = table_info(&next).keys;
	note("%s: %" PRIu64 " %s before, %" PRIu64 " now", name, before,
	     before == 1 ? "key" : "keys", after);
	return STATUS_YES;
}

const struct command replace_command = {
	.name = "replace",
	.usage = "NAME --file FILE",
	.summary = "replace all keys at one instant",
	.run = run_replace,
	.least_operands = 1,
	.most_operands = 1,
	.options = FILE_OPTIONS | OPTION(OPT_VALUE_FIELD) | OPTION(OPT_TTL) |
		   OPTION(OPT_ALLOW_EMPTY),
	.help =
		"  --allow-empty      accept an input that has no entry\n"
		TTL_HELP
		FILE_HELP VALUE_FIELD_HELP READ_TTL_HELP
		EXAMPLES
		"  echo 198.51.100.0/24 | oahash replace deny --file -\n",
};
