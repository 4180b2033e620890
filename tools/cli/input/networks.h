/* SPDX-License-Identifier: GPL-2.0 */
/* Networks that are written in two columns, and networks that a broken download left short. */
#ifndef NETWORKS_H
#define NETWORKS_H

#include "base/types.h"

/* What a second column makes of the address in the first. */
enum pair {
	PAIR_NONE,
	PAIR_RANGE,
	PAIR_MASK,
	PAIR_LENGTH,
	PAIR_EITHER,	/* a range or a mask, such as 240.0.0.0 255.255.255.255 */
};

enum pair pair_of(struct text first, struct text second);
/* Whether the two are unlikely to be two addresses that only happen to be in order. */
bool is_evident_pair(struct text first, struct text second);
/*
 * Joins the two to a phrase that the type net reads, or returns why they are no pair.
 * @usual is what the file's pairs are. The first clear pair sets it.
 */
const char *join_pair(enum pair *usual, struct text first, struct text second, struct text *joined);

/*
 * Why @net may be a longer prefix whose last digits were lost, or NULL. @had_host_bits is
 * about its text, and @ends_file says that not even a line end follows that text.
 */
const char *check_cut_off(const struct oahash_net *net, bool had_host_bits, bool ends_file);

#endif
