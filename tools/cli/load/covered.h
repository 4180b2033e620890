/* SPDX-License-Identifier: GPL-2.0 */
/* After a remove, a lookup may still find the key, in a wider network or under a wildcard. */
#ifndef COVERED_H
#define COVERED_H

#include "job.h"

/* The observer of a remove. It keeps the first keys, to be looked up once all are removed. */
void covered_remember(struct job *job, uint32_t count);
/* Names the entries that cover them. */
void covered_report(const struct job *job);

#endif
