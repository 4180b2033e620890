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
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/user_namespace.h>
#include <linux/vmalloc.h>

#include "account.h"

static unsigned long max_user_bytes;
module_param(max_user_bytes, ulong, 0644);
MODULE_PARM_DESC(max_user_bytes, "Bytes of tables for each user (default 0: a quarter of memory)");

static unsigned int max_user_tables = 1024;
module_param(max_user_tables, uint, 0644);
MODULE_PARM_DESC(max_user_tables, "Tables for each user (default 1024)");

/* A user, for as long as they have an account. */
struct payer {
	struct list_head node;
	kuid_t uid;
	u32 accounts;
	u32 tables;
	u64 bytes;
};

struct oah_account {
	struct payer *payer;
	struct mem_cgroup *memcg;
	u64 bytes;
};

/* Guards the list and every figure above. Nests inside a table's lock. */
static DEFINE_SPINLOCK(payers_lock);
static LIST_HEAD(payers);

static u64 byte_limit(void)
{
	u64 memory = (u64)totalram_pages() * PAGE_SIZE;

	/* There the scarce thing is the address space for vmalloc. */
	if (!IS_ENABLED(CONFIG_64BIT))
		memory = min_t(u64, memory, SZ_128M);
	return READ_ONCE(max_user_bytes) ?: memory / 4;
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

/* Counts one table against the calling user. Returns an account or an ERR_PTR(). */
struct oah_account *oah_account_open(void)
{
	struct oah_account *account = kzalloc(sizeof(*account), OAH_GFP);
	struct payer *spare = kzalloc(sizeof(*spare), GFP_KERNEL), *payer;
	int err = -ENOMEM;

	if (!account || !spare)
		goto out;
	spare->uid = paying_uid();

	spin_lock(&payers_lock);
	payer = find_payer(spare->uid) ?: spare;
	err = payer->tables < READ_ONCE(max_user_tables) ? 0 : -EMLINK;
	if (!err) {
		payer->tables++;
		if (!payer->accounts++) {
			list_add(&payer->node, &payers);
			spare = NULL;
		}
		account->payer = payer;
	}
	spin_unlock(&payers_lock);
out:
	kfree(spare);
	if (err) {
		kfree(account);
		return ERR_PTR(err);
	}
	account->memcg = get_mem_cgroup_from_mm(current->mm);
	return account;
}

/* Stops counting the table, though others may hold it open for long yet. */
void oah_account_retire(struct oah_account *account)
{
	spin_lock(&payers_lock);
	account->payer->tables--;
	spin_unlock(&payers_lock);
}

/* For an account that has been retired and holds no memory. */
void oah_account_close(struct oah_account *account)
{
	struct payer *payer = account->payer;

	WARN_ON_ONCE(account->bytes);
	spin_lock(&payers_lock);
	if (--payer->accounts)
		payer = NULL;
	else
		list_del(&payer->node);
	spin_unlock(&payers_lock);
	kfree(payer);
	mem_cgroup_put(account->memcg);
	kfree(account);
}

/* What a block of @bytes really takes. */
u64 oah_account_cost(u64 bytes)
{
	if (bytes <= PAGE_SIZE)
		return kmalloc_size_roundup(bytes);
	return round_up(bytes, bytes <= OAH_HUGE_FROM - PAGE_SIZE ? PAGE_SIZE : OAH_HUGE_SIZE);
}

static bool can_afford(const struct payer *payer, s64 change)
{
	return change <= 0 || payer->bytes + change <= byte_limit();
}

static void book(struct oah_account *account, s64 change)
{
	lockdep_assert_held(&payers_lock);
	account->bytes += change;
	account->payer->bytes += change;
}

/*
 * An allocation fills the cgroup before it fails, and a neighbour that needs a
 * page just then calls the OOM killer. So do not try one that cannot succeed.
 */
static bool could_fit_cgroup(struct mem_cgroup *memcg, u64 bytes)
{
#ifdef CONFIG_MEMCG
	for (; memcg; memcg = parent_mem_cgroup(memcg))
		if (mem_cgroup_online(memcg) && bytes >> PAGE_SHIFT > READ_ONCE(memcg->memory.max))
			return false;
#endif
	return true;
}

static int charge(struct oah_account *account, u64 cost, bool overdraw)
{
	int err = 0;

	spin_lock(&payers_lock);
	if (!overdraw && !can_afford(account->payer, cost))
		err = -EDQUOT;
	else if (!could_fit_cgroup(account->memcg, overdraw ? cost : account->bytes + cost))
		err = -ENOMEM;
	else
		book(account, cost);
	spin_unlock(&payers_lock);
	return err;
}

static void uncharge(struct oah_account *account, u64 cost)
{
	spin_lock(&payers_lock);
	book(account, -cost);
	spin_unlock(&payers_lock);
}

/* For a swap: each takes over blocks of the other's. Their pages stay in their cgroup. */
int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost)
{
	const s64 change = b_cost - a_cost;
	bool allowed;

	spin_lock(&payers_lock);
	allowed = a->payer == b->payer ||
		  (can_afford(a->payer, change) && can_afford(b->payer, -change));
	if (allowed) {
		book(a, change);
		book(b, -change);
	}
	spin_unlock(&payers_lock);
	return allowed ? 0 : -EDQUOT;
}

/* Not kvmalloc(), which stops at 2 GiB and can round up to twice the size. */
static void *alloc_zeroed(u64 cost)
{
	if (cost <= PAGE_SIZE)
		return kzalloc(cost, OAH_GFP);
	if (cost > LONG_MAX)
		return NULL;
	/* Larger huge pages would round the block up far beyond its cost. */
	if (cost < OAH_HUGE_FROM || PMD_SIZE != OAH_HUGE_SIZE)
		return __vmalloc(cost, OAH_GFP | __GFP_ZERO);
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
	int err = charge(account, cost, overdraw);
	void *block;

	if (err)
		return ERR_PTR(err);
	previous = set_active_memcg(account->memcg);
	block = alloc_zeroed(cost);
	set_active_memcg(previous);
	if (block)
		return block;
	uncharge(account, cost);
	return ERR_PTR(-ENOMEM);
}

void oah_account_free(struct oah_account *account, void *block, u64 bytes)
{
	kvfree(block);
	uncharge(account, oah_account_cost(bytes));
}

void oah_account_usage(struct oahash_usage *usage)
{
	const struct payer *payer;

	spin_lock(&payers_lock);
	payer = find_payer(paying_uid());
	*usage = (struct oahash_usage) {
		.bytes = payer ? payer->bytes : 0,
		.max_bytes = byte_limit(),
		.tables = payer ? payer->tables : 0,
		.max_tables = READ_ONCE(max_user_tables),
	};
	spin_unlock(&payers_lock);
}
