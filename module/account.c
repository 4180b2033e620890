// SPDX-License-Identifier: GPL-2.0
/*
 * An account is opened for each table that is created. It remembers the
 * creator's user and memory cgroup, which pay whoever allocates later.
 */
#include <linux/cred.h>
#include <linux/list.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/user_namespace.h>
#include <linux/vmalloc.h>

#include "account.h"

static unsigned long max_user_bytes;
module_param(max_user_bytes, ulong, 0644);
MODULE_PARM_DESC(max_user_bytes, "Bytes of tables for each user (default 0: a quarter of memory)");

static unsigned int max_user_tables = 1024;
module_param(max_user_tables, uint, 0644);
MODULE_PARM_DESC(max_user_tables, "Tables for each user (default 1024)");

/* A user, for as long as they have a table. */
struct payer {
	struct list_head node;
	kuid_t uid;
	u32 tables;
	u64 bytes;
};

struct oah_account {
	struct payer *payer;
	struct mem_cgroup *memcg;
};

/* Guards the list and its payers. Nests inside every other mutex. */
static DEFINE_MUTEX(payers_lock);
static LIST_HEAD(payers);

static u64 byte_limit(void)
{
	return READ_ONCE(max_user_bytes) ?: (u64)totalram_pages() * PAGE_SIZE / 4;
}

/* All the IDs in a user's namespaces count as that user, or they would multiply the limits. */
static kuid_t paying_uid(void)
{
	const struct user_namespace *ns;
	kuid_t uid = current_euid();

	for (ns = current_user_ns(); ns->parent; ns = ns->parent)
		if (!uid_eq(ns->owner, GLOBAL_ROOT_UID))
			uid = ns->owner;
	return uid;
}

static struct payer *find_payer(kuid_t uid)
{
	struct payer *payer;

	lockdep_assert_held(&payers_lock);
	list_for_each_entry(payer, &payers, node)
		if (uid_eq(payer->uid, uid))
			return payer;
	return NULL;
}

static struct payer *charge_table(kuid_t uid)
{
	struct payer *payer = find_payer(uid);

	if ((payer ? payer->tables : 0) >= READ_ONCE(max_user_tables))
		return ERR_PTR(-EMLINK);
	if (!payer) {
		payer = kzalloc(sizeof(*payer), GFP_KERNEL);
		if (!payer)
			return ERR_PTR(-ENOMEM);
		payer->uid = uid;
		list_add(&payer->node, &payers);
	}
	payer->tables++;
	return payer;
}

/* Counts one table against the calling user. Returns an account or an ERR_PTR(). */
struct oah_account *oah_account_open(void)
{
	struct oah_account *account = kzalloc(sizeof(*account), OAH_GFP);
	struct payer *payer;

	if (!account)
		return ERR_PTR(-ENOMEM);
	mutex_lock(&payers_lock);
	payer = charge_table(paying_uid());
	mutex_unlock(&payers_lock);
	if (IS_ERR(payer)) {
		kfree(account);
		return ERR_CAST(payer);
	}
	account->payer = payer;
	account->memcg = get_mem_cgroup_from_mm(current->mm);
	return account;
}

void oah_account_close(struct oah_account *account)
{
	struct payer *payer = account->payer;

	mutex_lock(&payers_lock);
	if (!--payer->tables) {
		WARN_ON_ONCE(payer->bytes);
		list_del(&payer->node);
		kfree(payer);
	}
	mutex_unlock(&payers_lock);
	mem_cgroup_put(account->memcg);
	kfree(account);
}

/* What a block of @bytes really takes. Does not sleep. */
u64 oah_account_cost(u64 bytes)
{
	if (bytes <= PAGE_SIZE)
		return kmalloc_size_roundup(bytes);
	return round_up(bytes, bytes <= OAH_HUGE_FROM - PAGE_SIZE ? PAGE_SIZE : OAH_HUGE_SIZE);
}

static bool charge_bytes(struct payer *payer, u64 cost, bool overdraw)
{
	bool allowed;

	mutex_lock(&payers_lock);
	allowed = overdraw || payer->bytes + cost <= byte_limit();
	if (allowed)
		payer->bytes += cost;
	mutex_unlock(&payers_lock);
	return allowed;
}

static void uncharge_bytes(struct payer *payer, u64 cost)
{
	mutex_lock(&payers_lock);
	payer->bytes -= cost;
	mutex_unlock(&payers_lock);
}

/* Not kvmalloc(), which stops at 2 GiB and can round up to twice the size. */
static void *alloc_zeroed(u64 cost)
{
	if (cost <= PAGE_SIZE)
		return kzalloc(cost, OAH_GFP);
	if (cost < OAH_HUGE_FROM)
		return __vmalloc(cost, OAH_GFP | __GFP_ZERO);
	if (cost > LONG_MAX)
		return NULL;
	return vmalloc_huge(cost, OAH_GFP | __GFP_ZERO);
}

/**
 * oah_account_alloc() - allocate a zeroed block
 * @account: who pays
 * @bytes: the size
 * @overdraw: pass the user's limit, as the block is to replace one no smaller
 *
 * Return: the block, or -EDQUOT or -ENOMEM as an ERR_PTR().
 */
void *oah_account_alloc(struct oah_account *account, u64 bytes, bool overdraw)
{
	u64 cost = oah_account_cost(bytes);
	struct mem_cgroup *previous;
	void *block;

	if (!charge_bytes(account->payer, cost, overdraw))
		return ERR_PTR(-EDQUOT);
	previous = set_active_memcg(account->memcg);
	block = alloc_zeroed(cost);
	set_active_memcg(previous);
	if (block)
		return block;
	uncharge_bytes(account->payer, cost);
	return ERR_PTR(-ENOMEM);
}

void oah_account_free(struct oah_account *account, void *block, u64 bytes)
{
	kvfree(block);
	uncharge_bytes(account->payer, oah_account_cost(bytes));
}

void oah_account_usage(struct oahash_usage *usage)
{
	const struct payer *payer;

	mutex_lock(&payers_lock);
	payer = find_payer(paying_uid());
	*usage = (struct oahash_usage) {
		.bytes = payer ? payer->bytes : 0,
		.max_bytes = byte_limit(),
		.tables = payer ? payer->tables : 0,
		.max_tables = READ_ONCE(max_user_tables),
	};
	mutex_unlock(&payers_lock);
}
