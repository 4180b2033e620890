/* SPDX-License-Identifier: GPL-2.0 */
/* Messages, the progress bar and the exit status. Users' text goes through show(). */
#ifndef REPORT_H
#define REPORT_H

#include <stdint.h>

#define __printf(format_at, first_at) __attribute__((__format__(printf, format_at, first_at)))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

enum status {
	STATUS_YES,
	STATUS_NO,
	STATUS_ERROR,
};

__printf(1, 2) void note(const char *format, ...);
__printf(1, 2) _Noreturn void die(const char *format, ...);
/* Formats a cause for a caller to report. Valid until the next call. */
__printf(1, 2) const char *cause(const char *format, ...);

/* Dies if an allocation failed. */
void *must(void *block);
/* Dies if anything written to standard output so far did not arrive. */
void flush_output(void);

/* Shows a bar once a task has run for a moment on a terminal. @total may be 0, unknown. */
void progress(const char *task, uint64_t done, uint64_t total);
void progress_end(void);

#endif
