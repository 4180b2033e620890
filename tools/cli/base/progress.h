/* SPDX-License-Identifier: GPL-2.0 */
/* The progress bar, on standard error. */
#ifndef PROGRESS_H
#define PROGRESS_H

#include <stdint.h>

/* Shows a bar once a task has run for a moment on a terminal. @total is 0 if unknown. */
void progress(const char *task, uint64_t done, uint64_t total);
void progress_end(void);
/* No bar is to be drawn at all. */
void progress_hide(void);

#endif
