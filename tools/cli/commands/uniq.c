// SPDX-License-Identifier: GPL-2.0
/* uniq. */
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/message.h"
#include "base/output.h"
#include "commands/commands.h"
#include "load/job.h"
#include "load/syntax_options.h"

/* The most that one write keeps together, when other processes write there too. */
static size_t atomic_write_size(void)
{
	struct stat node;

	if (fstat(STDOUT_FILENO, &node) || S_ISFIFO(node.st_mode) || S_ISSOCK(node.st_mode))
		return PIPE_BUF;
	return SIZE_MAX;
}

static void pass_new_lines(struct job *job, uint32_t count)
{
	const size_t most = atomic_write_size();
	const char line_end = job->syntax.zero ? '\0' : '\n';
	struct buffer *out = &job->out;
	uint64_t passed = 0;

	for (uint32_t i = 0; i < count; i++) {
		const struct source *source = &job->batch.sources[i];
		const size_t size = source->line.size + source->crlf + 1;
		char *room;

		/* A line can hold several keys. */
		if (!job->batch.results[i] || source->line_number == passed)
			continue;
		passed = source->line_number;
		if (out->size + size > most)
			output_write(out);
		room = memcpy(buffer_room(out, size), source->line.at, source->line.size);
		room[source->line.size] = '\r';
		room[size - 1] = line_end;
		out->size += size;
	}
}

static enum status run_uniq(const struct args *args)
{
	static const struct verb uniq = { .op = OAHASH_OP_ADD, .print = pass_new_lines };
	struct job job = job_prepare(&uniq, open_table(args->operands[0], OAHASH_OPEN_WRITE), args);

	if (job.syntax.value.size)
		die("%s: uniq needs a set, and this is a map", job.table.name);
	/* Two lines that differ must never count as one. */
	make_literal(&job.syntax);
	job.syntax.passes_lines = true;
	job.prints_hits = true;
	return job_run(&job, args);
}

const struct command uniq_command = {
	.name = "uniq",
	.usage = "NAME [OPTION...]",
	.summary = "pass on each line whose key is new",
	.run = run_uniq,
	.least_operands = 1,
	.most_operands = 1,
	.options = OPTION(OPT_FILE) | READER_OPTIONS | OPTION(OPT_ZERO) | OPTION(OPT_TTL) |
		   OPTION(OPT_DRY_RUN),
	.help =
		TTL_HELP DRY_RUN_HELP
		"  --file FILE        read FILE, not standard input; repeatable\n"
		READER_HELP
		EXAMPLES
		"  seq 990 1010 | oahash uniq seen\n"
		"  echo 7,Ada | oahash uniq seen --delimiter , --field 1\n",
};
