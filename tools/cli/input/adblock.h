/* SPDX-License-Identifier: GPL-2.0 */
/* Adblock's lists, as far as they block whole domains. */
#ifndef ADBLOCK_H
#define ADBLOCK_H

#include "base/text.h"

/* Whether @line is a comment or the header of such a list. */
bool is_adblock_comment(struct text line);
/* If @rule is ||NAME^, or other lists' .NAME, leaves only NAME in it and returns true. */
bool drop_subdomain_marks(struct text *rule);
/* If @line is a rule that no set of names can stand for, returns its kind. */
const char *check_adblock_rule(struct text line);

#endif
