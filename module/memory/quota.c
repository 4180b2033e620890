// SPDX-License-Identifier: GPL-2.0
/* What each user may take: tables, bytes, and workers that allocate for them. */
#include <linux/cred.h>
#include <linux/list.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/user_namespace.h>

#include "memory.h"

/* A slow cgroup must not occupy all of its user's workers, nor a user all of everyone's. */
#define TURNS_PER_CGROUP	4
#define TURNS_PER_USER		32

static unsigned long max_user_bytes;
module_param(max_user_bytes, ulong, 0644);
MODULE_PARM_DESC(max_user_bytes, "Bytes of tables for each user (default 0: a quarter of memory)");

static unsigned int max_user_tables = 1024;
module_param(max_user_tables, uint, 0644);
MODULE_PARM_DESC(max_user_tables, "Tables for each user (default 1024)");

/* A user, for as long as they have an account. */
struct oah_payer {
	struct list_head node;
	kuid_t uid;
	u32 accounts;
	u32 tables;
	u64 bytes;
};

/* Guards the lists, payers and accounts. It nests in a table's lock, so it holds off softirqs. */
static DEFINE_SPINLOCK(payers_lock);
static LIST_HEAD(payers);
static LIST_HEAD(turns);

u64 oah_memory_for_tables(void)
{
	const u64 memory = (u64)totalram_pages() * PAGE_SIZE;

	/* A 32-bit kernel runs out of address space for vmalloc first. */
	return IS_ENABLED(CONFIG_64BIT) ? memory : min_t(u64, memory, SZ_128M);
}

static u64 byte_limit(void)
{
	return READ_ONCE(max_user_bytes) ?: oah_memory_for_tables() / 4;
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

static struct oah_payer *find_payer(kuid_t uid)
{
	struct oah_payer *payer;

	lockdep_assert_held(&payers_lock);
	list_for_each_entry(payer, &payers, node)
		if (uid_eq(payer->uid, uid))
			return payer;
	return NULL;
}

/* Counts one table against @owner. Returns an account or an ERR_PTR(). */
struct oah_account *oah_account_open(kuid_t owner)
{
	struct oah_account *account = kzalloc(sizeof(*account), OAH_GFP);
	struct oah_payer *spare = kzalloc(sizeof(*spare), GFP_KERNEL), *payer;
	int err = -ENOMEM;

	if (!account || !spare)
		goto out;
	spare->uid = uid_eq(owner, current_euid()) ? paying_uid() : owner;

	spin_lock_bh(&payers_lock);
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
	spin_unlock_bh(&payers_lock);
out:
	kfree(spare);
	if (err) {
		kfree(account);
		return ERR_PTR(err);
	}
	account->memcg = get_mem_cgroup_from_mm(current->mm);
	return account;
}

/* Stops counting a table that is destroyed. Others may keep it open for much longer. */
void oah_account_retire(struct oah_account *account)
{
	spin_lock_bh(&payers_lock);
	account->payer->tables -= !account->retired;
	account->retired = true;
	spin_unlock_bh(&payers_lock);
}

/* For an account that holds no memory. */
void oah_account_close(struct oah_account *account)
{
	struct oah_payer *payer = account->payer;

	WARN_ON_ONCE(account->bytes);
	oah_account_retire(account);
	spin_lock_bh(&payers_lock);
	if (--payer->accounts)
		payer = NULL;
	else
		list_del(&payer->node);
	spin_unlock_bh(&payers_lock);
	kfree(payer);
	mem_cgroup_put(account->memcg);
	kfree(account);
}

static bool can_afford(const struct oah_payer *payer, s64 change)
{
	lockdep_assert_held(&payers_lock);
	return change <= 0 || payer->bytes + change <= byte_limit();
}

static void book(struct oah_account *account, s64 change)
{
	lockdep_assert_held(&payers_lock);
	account->bytes += change;
	account->payer->bytes += change;
}

/* Returns 0 or -EDQUOT. With @past_limit it cannot fail. */
int oah_account_charge(struct oah_account *account, u64 cost, bool past_limit)
{
	bool allowed;

	spin_lock_bh(&payers_lock);
	allowed = past_limit || can_afford(account->payer, cost);
	if (allowed)
		book(account, cost);
	spin_unlock_bh(&payers_lock);
	return allowed ? 0 : -EDQUOT;
}

void oah_account_uncharge(struct oah_account *account, u64 cost)
{
	spin_lock_bh(&payers_lock);
	book(account, -cost);
	spin_unlock_bh(&payers_lock);
}

u64 oah_account_bytes(const struct oah_account *account)
{
	u64 bytes;

	spin_lock_bh(&payers_lock);
	bytes = account->bytes;
	spin_unlock_bh(&payers_lock);
	return bytes;
}

/* For a swap: each account takes over memory of the other's. No page changes its cgroup. */
int oah_account_exchange(struct oah_account *a, u64 a_cost, struct oah_account *b, u64 b_cost)
{
	const s64 change = b_cost - a_cost;
	bool allowed;

	spin_lock_bh(&payers_lock);
	allowed = a->payer == b->payer ||
		  (can_afford(a->payer, change) && can_afford(b->payer, -change));
	if (allowed) {
		book(a, change);
		book(b, -change);
	}
	spin_unlock_bh(&payers_lock);
	return allowed ? 0 : -EDQUOT;
}

/**
 * oah_account_hand_over() - make another user pay for a table
 * @account: the table's
 * @heir: an empty account of that user, which gets the former user; or @account
 * @growth: bytes that the user must be able to afford besides
 *
 * Return: 0, or -EDQUOT with nothing changed.
 */
int oah_account_hand_over(struct oah_account *account, struct oah_account *heir, u64 growth)
{
	bool allowed;
	u64 bytes;

	spin_lock_bh(&payers_lock);
	bytes = account->bytes;
	allowed = can_afford(heir->payer, growth + (heir->payer == account->payer ? 0 : bytes));
	if (allowed) {
		book(account, -bytes);
		swap(account->payer, heir->payer);
		book(account, bytes);
	}
	spin_unlock_bh(&payers_lock);
	return allowed ? 0 : -EDQUOT;
}

bool oah_account_same_cgroup(const struct oah_account *a, const struct oah_account *b)
{
	return a->memcg == b->memcg;
}

/* The outermost cgroup whose memory.high would slow this allocation, or else @memcg. */
static struct mem_cgroup *throttling_memcg(struct mem_cgroup *memcg, u64 cost)
{
	struct mem_cgroup *throttling = memcg;

#ifdef CONFIG_MEMCG
	for (; memcg; memcg = parent_mem_cgroup(memcg))
		if (page_counter_read(&memcg->memory) + (cost >> PAGE_SHIFT) >
		    READ_ONCE(memcg->memory.high))
			throttling = memcg;
#endif
	return throttling;
}

/* For a worker. Returns false if too many are allocating for the same user or cgroup. */
bool oah_account_begin_turn(struct oah_account *account, u64 cost)
{
	const struct oah_account *other;
	u32 of_user = 0, of_cgroup = 0;
	bool allowed;

	spin_lock_bh(&payers_lock);
	account->throttling = throttling_memcg(account->memcg, cost);
	list_for_each_entry(other, &turns, turn) {
		of_user += other->payer == account->payer;
		of_cgroup += other->throttling == account->throttling;
	}
	allowed = of_user < TURNS_PER_USER && of_cgroup < TURNS_PER_CGROUP;
	if (allowed)
		list_add(&account->turn, &turns);
	spin_unlock_bh(&payers_lock);
	return allowed;
}

void oah_account_end_turn(struct oah_account *account)
{
	spin_lock_bh(&payers_lock);
	list_del(&account->turn);
	spin_unlock_bh(&payers_lock);
}

void oah_account_usage(struct oahash_usage *usage)
{
	const struct oah_payer *payer;

	spin_lock_bh(&payers_lock);
	payer = find_payer(paying_uid());
	*usage = (struct oahash_usage) {
		.bytes = payer ? payer->bytes : 0,
		.max_bytes = byte_limit(),
		.tables = payer ? payer->tables : 0,
		.max_tables = READ_ONCE(max_user_tables),
	};
	spin_unlock_bh(&payers_lock);
}
