/* SPDX-License-Identifier: GPL-2.0 */
/* What the match and the target share: a table's name, and src or dst. */
#ifndef RULE_H
#define RULE_H

#include <linux/netfilter/xt_oahash.h>
#include <stddef.h>
#include <xtables.h>

#define INFO_SIZE	XT_ALIGN(sizeof(struct xt_oahash_info))
/* Rules are equal if they agree this far. */
#define INFO_COMPARED	offsetof(struct xt_oahash_info, record)

#pragma GCC visibility push(hidden)
void parse_table(const char *option, char **argv, struct xt_oahash_info *info);
void print_table(const char *prefix, const struct xt_oahash_info *info);
#pragma GCC visibility pop

#endif
