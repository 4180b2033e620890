// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "message.h"
#include "output.h"

void flush_output(void)
{
	if (!fflush(stdout) && !ferror(stdout))
		return;
	/* A reader that has seen enough, such as head, needs no explanation. */
	if (errno == EPIPE)
		exit(STATUS_ERROR);
	die("cannot write to standard output: %s", strerror(errno));
}
