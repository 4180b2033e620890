// SPDX-License-Identifier: GPL-2.0
#include <linux/init.h>
#include <linux/rcupdate.h>

#include "workers.h"

struct workqueue_struct *oah_upkeep_wq;
struct workqueue_struct *oah_unmap_wq;
struct workqueue_struct *oah_release_wq;

int __init oah_workers_init(void)
{
	oah_upkeep_wq = alloc_workqueue("oahash", WQ_UNBOUND, 0);
	oah_unmap_wq = alloc_workqueue("oahash_unmap", WQ_UNBOUND, 0);
	oah_release_wq = alloc_workqueue("oahash_free", WQ_UNBOUND, 0);
	if (oah_upkeep_wq && oah_unmap_wq && oah_release_wq)
		return 0;
	oah_workers_exit();
	return -ENOMEM;
}

void oah_workers_exit(void)
{
	/* This waits for a worker that outlives its table's last user. */
	if (oah_upkeep_wq)
		destroy_workqueue(oah_upkeep_wq);
	if (oah_unmap_wq)
		destroy_workqueue(oah_unmap_wq);
	/* Blocks that still wait for RCU have yet to be queued. */
	rcu_barrier();
	if (oah_release_wq)
		destroy_workqueue(oah_release_wq);
}
