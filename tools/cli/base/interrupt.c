// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "interrupt.h"
#include "macros.h"
#include "message.h"

static const int signals[] = { SIGINT, SIGTERM };
static char message[128];

static void say(const char *what)
{
	/* On a terminal, the line has the echo of Ctrl-C and perhaps the progress bar. */
	const char *const parts[] = {
		isatty(STDERR_FILENO) ? "\n" : "", "oahash: ", what,
		*message ? " (" : "", message, *message ? ")\n" : "\n",
	};
	struct iovec line[ARRAY_SIZE(parts)];

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		line[i] = (struct iovec) { (char *)parts[i], strlen(parts[i]) };
	(void)!writev(STDERR_FILENO, line, ARRAY_SIZE(line));
}

static void say_and_die(int number)
{
	say("interrupted");
	signal(number, SIG_DFL);
	raise(number);
}

void interrupt_exit(const char *why)
{
	say(why);
	_exit(STATUS_ERROR);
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
