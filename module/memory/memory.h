/* SPDX-License-Identifier: GPL-2.0 */
/* Table memory, and who pays for it. Only opening, closing and allocating may sleep. */
#ifndef OAH_MEMORY_H
#define OAH_MEMORY_H

#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/oahash.h>
#include <linux/types.h>
#include <linux/uidgid.h>

#include "compat.h"

/* Charged to a memory cgroup, and fails quietly rather than call the OOM killer. */
#define OAH_GFP		(GFP_KERNEL_ACCOUNT | OAH_GFP_NO_OOM | __GFP_NOWARN)

struct oah_account;

/* Why memory is wanted, which decides how hard to try for it. */
enum oah_alloc_mode {
	OAH_ALLOC_BLOCKING,	/* a caller waits for it */
	OAH_ALLOC_AHEAD,	/* nobody waits yet, so it must fit the cgroup with no reclaim */
	OAH_ALLOC_REPLACING,	/* a block at least as large will go, so the user's limit may be passed */
};

struct oah_account *oah_account_open(kuid_t owner);
void oah_account_retire(struct oah_account *account);
void oah_account_close(struct oah_account *account);

bool oah_account_begin_turn(struct oah_account *account, u64 cost);
void oah_account_end_turn(struct oah_account *account);
void *oah_account_alloc(struct oah_account *account, u64 bytes, enum oah_alloc_mode mode);
void oah_account_free(struct oah_account *account, void *memory);

int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost);
int oah_account_hand_over(struct oah_account *account, struct oah_account *heir, u64 growth);
bool oah_account_same_cgroup(const struct oah_account *a, const struct oah_account *b);
void oah_account_usage(struct oahash_usage *usage);

/* Blocks of zeroed memory, which are freed once no lookup can still be reading them. */

u64 oah_alloc_cost(u64 bytes);
u64 oah_alloc_trim(u64 bytes);
void *oah_block_alloc(u64 cost, gfp_t gfp);
u64 oah_block_free(void *memory);
u64 oah_pending_frees(void);
void oah_wait_for_frees(void);

/* One page and then a stretch of memory, both from vmalloc, as readers map them. */

struct file;
struct oah_mapping;
struct vm_area_struct;

struct oah_mapping *oah_mapping_new(const void *first_page);
void oah_mapping_free(struct oah_mapping *m);
int oah_mapping_adopt(struct oah_mapping *m, struct file *file);
int oah_mapping_mmap(struct oah_mapping *m, struct vm_area_struct *vma);

void oah_mapping_suspend(struct oah_mapping *m);
void oah_mapping_show(struct oah_mapping *m, const void *memory, size_t bytes);
void oah_mapping_resume(struct oah_mapping *m);

#endif
