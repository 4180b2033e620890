// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading oahash.ko. */
#include <linux/init.h>
#include <linux/module.h>
#include <linux/rcupdate.h>

#include "device/ioctl.h"
#include "workers.h"

struct workqueue_struct *oah_worker_wq;
struct workqueue_struct *oah_unmap_wq;
struct workqueue_struct *oah_release_wq;

static void stop_workers(void)
{
	/* This waits for a worker that outlives its table's last user. */
	if (oah_worker_wq)
		destroy_workqueue(oah_worker_wq);
	if (oah_unmap_wq)
		destroy_workqueue(oah_unmap_wq);
	/* Frees that still wait for RCU have yet to be queued. */
	rcu_barrier();
	if (oah_release_wq)
		destroy_workqueue(oah_release_wq);
}

static int __init start_workers(void)
{
	oah_worker_wq = alloc_workqueue("oahash", WQ_UNBOUND, 0);
	oah_unmap_wq = alloc_workqueue("oahash_unmap", WQ_UNBOUND, 0);
	oah_release_wq = alloc_workqueue("oahash_free", WQ_UNBOUND, 0);
	if (oah_worker_wq && oah_unmap_wq && oah_release_wq)
		return 0;
	stop_workers();
	return -ENOMEM;
}

static int __init oahash_init(void)
{
	int err = start_workers();

	if (err)
		return err;
	err = oah_device_register();
	if (err)
		stop_workers();
	return err;
}
module_init(oahash_init);

/* Every table pins the module, by a file or by its name, so none is left to free here. */
static void __exit oahash_exit(void)
{
	oah_device_unregister();
	stop_workers();
}
module_exit(oahash_exit);

MODULE_DESCRIPTION("Hash tables shared between processes");
MODULE_LICENSE("GPL");
MODULE_VERSION(OAHASH_VERSION);
