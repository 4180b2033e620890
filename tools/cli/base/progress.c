// SPDX-License-Identifier: GPL-2.0
#include <stdbool.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "progress.h"

#define BAR_WIDTH	30
#define BAR_DELAY_MS	500
#define BAR_PERIOD_MS	100

static bool bar_shown;
static uint64_t next_ms;

void progress(const char *task, uint64_t done, uint64_t total)
{
	static const char bar[BAR_WIDTH + 1] = "##############################";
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

void progress_hide(void)
{
	next_ms = UINT64_MAX;
}

void progress_end(void)
{
	if (bar_shown)
		fprintf(stderr, "\r%*s\r", BAR_WIDTH + 17, "");
	bar_shown = false;
}
