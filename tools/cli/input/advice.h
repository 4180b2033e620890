/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What to tell someone whose file was refused. An option is advised only after a trial,
 * in which the real reader takes the file with it, and finds nothing to doubt.
 */
#ifndef ADVICE_H
#define ADVICE_H

#include "keyfile.h"

/* The error of @file, with the options that would read it. It reads on in the input. */
const char *advise(struct keyfile *file);

#endif
