/* SPDX-License-Identifier: GPL-2.0 */
/* Which members of a JSON file hold its keys. */
#ifndef JSON_ADVICE_H
#define JSON_ADVICE_H

#include "sample.h"

const char *advise_on_json(const struct sample *sample, const struct syntax *syntax);

#endif
