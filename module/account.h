/* SPDX-License-Identifier: GPL-2.0 */
/* Table memory, and who pays for it. Only opening, closing and allocating may sleep. */
#ifndef OAH_ACCOUNT_H
#define OAH_ACCOUNT_H

#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/oahash.h>
#include <linux/uidgid.h>

#include "compat.h"

/* Charged to a memory cgroup, and fails quietly rather than call the OOM killer. */
#define OAH_GFP		(GFP_KERNEL_ACCOUNT | OAH_GFP_NO_OOM | __GFP_NOWARN)

struct oah_account;

/* Why memory is wanted, which decides how hard to try for it. */
enum oah_need {
	OAH_NEED_NOW,	/* a caller waits for it */
	OAH_NEED_SOON,	/* nobody waits yet, so it must fit the cgroup with no reclaim */
	OAH_NEED_LESS,	/* a block at least as large will go, so the user's limit may be passed */
};

struct oah_account *oah_account_open(kuid_t owner);
void oah_account_retire(struct oah_account *account);
void oah_account_close(struct oah_account *account);

bool oah_account_begin_turn(struct oah_account *account, u64 cost);
void oah_account_end_turn(struct oah_account *account);
void *oah_account_alloc(struct oah_account *account, u64 bytes, enum oah_need need);
void oah_account_free(struct oah_account *account, void *memory);

int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost);
int oah_account_hand_over(struct oah_account *account, struct oah_account *heir, u64 growth);
bool oah_account_same_cgroup(const struct oah_account *a, const struct oah_account *b);
void oah_account_usage(struct oahash_usage *usage);

#endif
