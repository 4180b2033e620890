// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "report.h"

#define BAR_WIDTH	30
#define BAR_DELAY_MS	500
#define BAR_PERIOD_MS	100

static bool bar_shown;

void progress(const char *task, uint64_t done, uint64_t total)
{
	static const char bar[BAR_WIDTH + 1] = "##############################";
	static uint64_t next_ms;
	struct timespec now;
	uint64_t now_ms;

	clock_gettime(CLOCK_MONOTONIC, &now);
	now_ms = now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
	if (!next_ms)
		next_ms = isatty(STDERR_FILENO) ? now_ms + BAR_DELAY_MS : UINT64_MAX;
	if (now_ms < next_ms)
		return;
	next_ms = now_ms + BAR_PERIOD_MS;
	bar_shown = true;
	if (total && done <= total)
		fprintf(stderr, "\r%-9s [%-*.*s] %3d%%", task, BAR_WIDTH,
			(int)(done * BAR_WIDTH / total), bar, (int)(done * 100 / total));
	else
		fprintf(stderr, "\r%-9s %.1f MB", task, done / 1e6);
	fflush(stderr);
}

void progress_end(void)
{
	if (bar_shown)
		fprintf(stderr, "\r%*s\r", BAR_WIDTH + 17, "");
	bar_shown = false;
}

static __printf(1, 0) void print_message(const char *format, va_list args)
{
	progress_end();
	fputs("oahash: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
}

void note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_message(format, args);
	va_end(args);
}

void die(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	va_start(args, format);
	print_message(format, args);
	va_end(args);
	exit(STATUS_ERROR);
}

const char *cause(const char *format, ...)
{
	static char *text;
	char *previous = text;
	va_list args;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		must(NULL);
	va_end(args);
	/* Only now, as it may have been one of the arguments. */
	free(previous);
	return text;
}

void *must(void *block)
{
	if (!block)
		die("out of memory");
	return block;
}

void flush_output(void)
{
	if (!fflush(stdout) && !ferror(stdout))
		return;
	/* A reader that has seen enough, such as head, needs no explanation. */
	if (errno == EPIPE)
		exit(STATUS_ERROR);
	die("cannot write to standard output: %s", strerror(errno));
}
