/* SPDX-License-Identifier: GPL-2.0 */
/* Table memory, and who pays for it. Only the cost and the exchange never sleep. */
#ifndef OAH_ACCOUNT_H
#define OAH_ACCOUNT_H

#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/oahash.h>
#include <linux/sizes.h>

/* Charged to a memory cgroup, and fails quietly rather than call the OOM killer. */
#define OAH_GFP		(GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* Blocks this large come in huge pages; for smaller ones the steps are too coarse. */
#define OAH_HUGE_FROM	SZ_8M
#define OAH_HUGE_SIZE	SZ_2M

struct oah_account;

/* Up to a fifth less than @bytes, so that no huge page is left part empty. */
static inline u64 oah_account_trim(u64 bytes)
{
	return bytes < OAH_HUGE_FROM ? bytes : round_down(bytes, OAH_HUGE_SIZE);
}

struct oah_account *oah_account_open(void);
void oah_account_retire(struct oah_account *account);
void oah_account_close(struct oah_account *account);
void *oah_account_alloc(struct oah_account *account, u64 bytes, bool overdraw);
void oah_account_free(struct oah_account *account, void *block, u64 bytes);
int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost);
u64 oah_account_cost(u64 bytes);
void oah_account_usage(struct oahash_usage *usage);

#endif
