// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "interrupt.h"
#include "macros.h"

static const int signals[] = { SIGINT, SIGTERM };
static char message[128];

static void say_and_die(int number)
{
	/* On a terminal, the line has the echo of Ctrl-C and perhaps the progress bar. */
	const char *start = isatty(STDERR_FILENO) ? "\noahash: interrupted" : "oahash: interrupted";
	char line[sizeof(message) + 32];
	const char *end = stpcpy(stpcpy(stpcpy(stpcpy(line, start), " ("), message), ")\n");

	(void)!write(STDERR_FILENO, line, end - line);
	signal(number, SIG_DFL);
	raise(number);
}

static void mask(int how)
{
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaddset(&set, signals[i]);
	sigprocmask(how, &set, NULL);
}

void interrupt_hold(void)
{
	mask(SIG_BLOCK);
}

void interrupt_says(const char *format, ...)
{
	const bool first = !*message;
	va_list args;

	interrupt_hold();
	for (size_t i = 0; first && i < ARRAY_SIZE(signals); i++)
		if (signal(signals[i], say_and_die) == SIG_IGN)
			signal(signals[i], SIG_IGN);
	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	mask(SIG_UNBLOCK);
}
