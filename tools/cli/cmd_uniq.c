// SPDX-License-Identifier: GPL-2.0
/* uniq. */
#include <limits.h>
#include <stdio_ext.h>

#include "base/message.h"
#include "base/output.h"
#include "commands.h"
#include "job.h"

static void pass_new_line(const struct job *job, uint32_t i)
{
	const struct line *line = &job->batch.sources[i].line;

	if (!job->batch.results[i])
		return;
	/* Whole lines in atomic writes, so that processes can share one pipe. */
	if (__fpending(stdout) + line->text.size + 2 > PIPE_BUF)
		flush_output();
	fwrite(line->text.at, 1, line->text.size, stdout);
	fputs(line->crlf ? "\r\n" : "\n", stdout);
}

enum status cmd_uniq(const struct args *args)
{
	static const struct verb uniq = {
		.apply = oahash_add_many, .print = pass_new_line, .always_prints = true,
	};
	static char buffer[PIPE_BUF];
	struct job job = job_prepare(&uniq, args);

	if (job.table.syntax.value.size)
		die("%s: uniq needs a set, and this is a map", job.table.name);
	/* Two lines that differ must never count as one. */
	job.table.syntax.literal = true;
	setvbuf(stdout, buffer, _IOFBF, sizeof(buffer));
	return job_run_file(&job, args, args->options[OPT_FILE] ?: "-");
}
