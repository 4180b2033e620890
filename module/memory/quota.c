// SPDX-License-Identifier: GPL-2.0
/*
 * Each table has an account. It names the table's owner and its creator's memory
 * cgroup. Those two pay for all that the table allocates, whoever makes it grow.
 */
#include <linux/cred.h>
#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/user_namespace.h>
#include <linux/vmalloc.h>

#include "memory.h"

/* A smaller allocation fails quickly enough to be tried every time. */
#define PAUSE_FROM_COST	SZ_128K
#define SHORTEST_PAUSE	(1UL * HZ)
#define LONGEST_PAUSE	(64UL * HZ)
/* Dying blocks count against no user, so together they may take only this share of memory. */
#define DYING_SHARE	32
#define LARGEST_HEADROOM	SZ_16M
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
struct payer {
	struct list_head node;
	kuid_t uid;
	u32 accounts;
	u32 tables;
	u64 bytes;
};

/* The last allocation that failed. For a while, none as large is tried. */
struct failure {
	u64 cost;	/* 0 for none */
	bool cgroup_was_tight;
	unsigned long pause;
	u64 until;
};

struct oah_account {
	struct payer *payer;
	struct mem_cgroup *memcg;
	u64 bytes;
	bool retired;
	struct failure failure;
	/* While the table's worker allocates: its place in turns, and the cgroup it counts for. */
	struct list_head turn;
	const struct mem_cgroup *throttling;
};

/* Guards the list and every figure above. It nests in a table's lock, so it holds off softirqs. */
static DEFINE_SPINLOCK(payers_lock);
static LIST_HEAD(payers);
static LIST_HEAD(turns);

static u64 memory_for_tables(void)
{
	const u64 memory = (u64)totalram_pages() * PAGE_SIZE;

	/* A 32-bit kernel runs out of address space for vmalloc first. */
	return IS_ENABLED(CONFIG_64BIT) ? memory : min_t(u64, memory, SZ_128M);
}

static u64 byte_limit(void)
{
	return READ_ONCE(max_user_bytes) ?: memory_for_tables() / 4;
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

/* Counts one table against @owner. Returns an account or an ERR_PTR(). */
struct oah_account *oah_account_open(kuid_t owner)
{
	struct oah_account *account = kzalloc(sizeof(*account), OAH_GFP);
	struct payer *spare = kzalloc(sizeof(*spare), GFP_KERNEL), *payer;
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
	struct payer *payer = account->payer;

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

/* The tightest limit on @memcg, and the least that is unused below any limit. In bytes. */
struct cgroup_room {
	u64 limit;
	u64 unused;
};

static struct cgroup_room room_in(struct mem_cgroup *memcg)
{
	struct cgroup_room room = { U64_MAX, U64_MAX };

#ifdef CONFIG_MEMCG
	for (; memcg; memcg = parent_mem_cgroup(memcg)) {
		const u64 limit = (u64)READ_ONCE(memcg->memory.max) << PAGE_SHIFT;
		const u64 used = (u64)page_counter_read(&memcg->memory) << PAGE_SHIFT;

		if (!mem_cgroup_online(memcg))
			continue;
		room.limit = min(room.limit, limit);
		room.unused = min(room.unused, limit - min(used, limit));
	}
#endif
	return room;
}

/* What a table leaves unused in a cgroup, so that the processes there can still get a page. */
static u64 headroom_for(struct cgroup_room room, enum oah_alloc_mode mode)
{
	return mode == OAH_ALLOC_REPLACING ? 0 : min_t(u64, room.limit / 16, LARGEST_HEADROOM) & PAGE_MASK;
}

static bool is_tight(struct cgroup_room room, u64 cost, enum oah_alloc_mode mode)
{
	return room.unused < cost + headroom_for(room, mode);
}

/*
 * An allocation fills the cgroup before it fails. That is slow, and a process that
 * needs a page just then calls the OOM killer. So in a tight cgroup an allocation
 * is tried only if it is needed now, could fit, and has not just failed.
 */
static bool is_worth_trying(const struct oah_account *account, u64 cost, enum oah_alloc_mode mode)
{
	const struct cgroup_room room = room_in(account->memcg);
	const struct failure *last = &account->failure;
	const u64 kept = mode == OAH_ALLOC_REPLACING ? 0 : account->bytes;
	const bool just_failed = last->cost && cost >= last->cost &&
				 time_before64(get_jiffies_64(), last->until);

	if (!is_tight(room, cost, mode))
		return !just_failed || last->cgroup_was_tight;
	if (mode == OAH_ALLOC_AHEAD || just_failed)
		return false;
	return kept + cost + headroom_for(room, mode) <= room.limit;
}

static int charge(struct oah_account *account, u64 cost, enum oah_alloc_mode mode)
{
	int err = 0;

	spin_lock_bh(&payers_lock);
	if (mode != OAH_ALLOC_REPLACING && !can_afford(account->payer, cost))
		err = -EDQUOT;
	else if (!is_worth_trying(account, cost, mode))
		err = -ENOMEM;
	else
		book(account, cost);
	spin_unlock_bh(&payers_lock);
	return err;
}

static void note_outcome(struct oah_account *account, u64 cost, bool failed, bool tight)
{
	struct failure *last = &account->failure;

	spin_lock_bh(&payers_lock);
	if (failed)
		book(account, -cost);
	/* A fatal signal ends an allocation too, and says nothing about memory. */
	if (failed && cost >= PAUSE_FROM_COST && !fatal_signal_pending(current)) {
		last->cost = cost;
		last->cgroup_was_tight = tight;
		last->pause = clamp(2 * last->pause, SHORTEST_PAUSE, LONGEST_PAUSE);
		last->until = get_jiffies_64() + last->pause;
	} else if (!failed && cost >= last->cost) {
		*last = (struct failure) {};
	}
	spin_unlock_bh(&payers_lock);
}

/* For a swap: each account takes over blocks of the other's. No page changes its cgroup. */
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

/* Takes the @headroom too for a moment, since only that tells whether reclaim can free as much. */
static void *alloc_in_cgroup(struct mem_cgroup *memcg, u64 cost, u64 headroom)
{
	struct mem_cgroup *previous = set_active_memcg(memcg);
	void *spare = headroom ? __vmalloc(headroom, OAH_GFP) : NULL;
	void *memory = headroom && !spare ? NULL : oah_block_alloc(cost, OAH_GFP);

	set_active_memcg(previous);
	vfree(spare);
	return memory;
}

/*
 * Newer kernels free the pages of a failed vmalloc in the background. Until then the
 * cgroup is full, and the caller's next page fault could call the OOM killer.
 */
static void wait_for_pages_to_return(struct mem_cgroup *memcg, u64 unused_before)
{
	int tries;

	for (tries = 0; tries < 25 && room_in(memcg).unused < unused_before / 2; tries++)
		msleep(20);
}

/* Returns a zeroed block, or -EDQUOT or -ENOMEM as an ERR_PTR(). */
void *oah_account_alloc(struct oah_account *account, u64 bytes, enum oah_alloc_mode mode)
{
	const u64 cost = oah_alloc_cost(bytes), dying = oah_pending_frees();
	struct cgroup_room room = room_in(account->memcg);
	void *memory;
	bool tight;
	int err;

	if (dying > memory_for_tables() / DYING_SHARE || (dying && is_tight(room, cost, mode))) {
		oah_wait_for_frees();
		room = room_in(account->memcg);
	}
	err = charge(account, cost, mode);
	if (err)
		return ERR_PTR(err);
	tight = is_tight(room, cost, mode);
	memory = alloc_in_cgroup(account->memcg, cost, tight ? headroom_for(room, mode) : 0);
	if (!memory && tight)
		wait_for_pages_to_return(account->memcg, room.unused);
	note_outcome(account, cost, !memory, tight);
	return memory ?: ERR_PTR(-ENOMEM);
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

/* The user stops paying at once. The memory stays readable until an RCU grace period ends. */
void oah_account_free(struct oah_account *account, void *memory)
{
	const u64 cost = oah_block_free(memory);

	spin_lock_bh(&payers_lock);
	book(account, -cost);
	spin_unlock_bh(&payers_lock);
}

void oah_account_usage(struct oahash_usage *usage)
{
	const struct payer *payer;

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
