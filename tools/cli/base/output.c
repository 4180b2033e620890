// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "message.h"
#include "output.h"

void output_fail(void)
{
	/* A reader that has seen enough, such as head, needs no explanation. */
	if (errno == EPIPE)
		exit(STATUS_ERROR);
	die("cannot write to standard output: %s", strerror(errno));
}

void output_write(struct buffer *buffer)
{
	for (size_t done = 0; done < buffer->size;) {
		const ssize_t size = write(STDOUT_FILENO, buffer->at + done, buffer->size - done);

		if (size < 0)
			output_fail();
		done += size;
	}
	buffer->size = 0;
}

void output_flush(void)
{
	if (fflush(stdout) || ferror(stdout))
		output_fail();
}
