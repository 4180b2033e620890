/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's own workqueues. A cgroup can slow a table's allocation down for
 * seconds, which must not use up the workers that the rest of the kernel needs.
 */
#ifndef OAH_WORKERS_H
#define OAH_WORKERS_H

#include <linux/workqueue.h>

/* Resizes and sweeps. */
extern struct workqueue_struct *oah_upkeep_wq;
/* Frees blocks. It is apart because an allocation in the first may wait for all of it. */
extern struct workqueue_struct *oah_release_wq;

int oah_workers_init(void);
void oah_workers_exit(void);

#endif
