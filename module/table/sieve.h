/* SPDX-License-Identifier: GPL-2.0 */
#ifndef OAH_SIEVE_H
#define OAH_SIEVE_H

#include "reader/journal.h"

u32 oah_journal_first_touched(const struct oah_journal *j, u32 since, const u32 *hashes, u32 count,
			      u32 slots, u32 slot_width);

#endif
