// SPDX-License-Identifier: GPL-2.0
#include <linux/init.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>

#include "workers.h"

/* A slow cgroup must not occupy all of its user's workers, nor a user all of everyone's. */
#define TURNS_PER_CGROUP	4
#define TURNS_PER_USER		32

struct workqueue_struct *oah_upkeep_wq;
struct workqueue_struct *oah_release_wq;

static DEFINE_MUTEX(turns_lock);
static LIST_HEAD(turns);

/* Returns false if too many workers are allocating for the same user or cgroup already. */
bool oah_turn_begin(struct oah_turn *turn)
{
	u32 of_user = 0, of_cgroup = 0;
	const struct oah_turn *other;
	bool allowed;

	mutex_lock(&turns_lock);
	list_for_each_entry(other, &turns, node) {
		if (!uid_eq(other->uid, turn->uid))
			continue;
		of_user++;
		of_cgroup += other->cgroup == turn->cgroup;
	}
	allowed = of_user < TURNS_PER_USER && of_cgroup < TURNS_PER_CGROUP;
	if (allowed)
		list_add(&turn->node, &turns);
	mutex_unlock(&turns_lock);
	return allowed;
}

void oah_turn_end(struct oah_turn *turn)
{
	mutex_lock(&turns_lock);
	list_del(&turn->node);
	mutex_unlock(&turns_lock);
}

int __init oah_workers_init(void)
{
	oah_upkeep_wq = alloc_workqueue("oahash", WQ_UNBOUND, 0);
	if (!oah_upkeep_wq)
		return -ENOMEM;
	oah_release_wq = alloc_workqueue("oahash_free", WQ_UNBOUND, 0);
	if (oah_release_wq)
		return 0;
	destroy_workqueue(oah_upkeep_wq);
	return -ENOMEM;
}

void oah_workers_exit(void)
{
	destroy_workqueue(oah_upkeep_wq);
	/* Blocks that still wait for RCU have yet to be queued. */
	rcu_barrier();
	destroy_workqueue(oah_release_wq);
}
