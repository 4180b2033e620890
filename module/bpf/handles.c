// SPDX-License-Identifier: GPL-2.0
#include <linux/irq_work.h>
#include <linux/mutex.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "handles.h"

struct bpf_oahash __rcu *oah_handles[OAH_HANDLES];

/* Guards changes to oah_handles. */
static DEFINE_MUTEX(handles_lock);
static LLIST_HEAD(dropped);

static bool publish(struct bpf_oahash *hold)
{
	u32 i = 0;

	mutex_lock(&handles_lock);
	while (i < OAH_HANDLES && rcu_access_pointer(oah_handles[i]))
		i++;
	if (i < OAH_HANDLES) {
		hold->handle = get_random_u64() * OAH_HANDLES + i;
		rcu_assign_pointer(oah_handles[i], hold);
	}
	mutex_unlock(&handles_lock);
	return i < OAH_HANDLES;
}

/* Holds the table @name, as oah_hold() does. Returns NULL on failure. */
struct bpf_oahash *oah_handle_new(const char *name)
{
	struct oah_record *record = oah_hold(name, OAH_PROGRAM);
	struct bpf_oahash *hold;

	if (IS_ERR(record))
		return NULL;
	hold = kzalloc(sizeof(*hold), GFP_KERNEL_ACCOUNT);
	if (hold) {
		hold->record = record;
		if (publish(hold))
			return hold;
		pr_info_ratelimited("oahash: BPF programs have %d holds already\n", OAH_HANDLES);
	}
	kfree(hold);
	oah_let_go(record, OAH_PROGRAM);
	return NULL;
}

static void free_dropped(struct work_struct *work)
{
	struct llist_node *list = llist_del_all(&dropped);
	struct bpf_oahash *hold, *next;

	mutex_lock(&handles_lock);
	llist_for_each_entry(hold, list, dropped)
		RCU_INIT_POINTER(oah_handles[hold->handle % OAH_HANDLES], NULL);
	mutex_unlock(&handles_lock);

	synchronize_rcu();
	llist_for_each_entry_safe(hold, next, list, dropped) {
		oah_let_go(hold->record, OAH_PROGRAM);
		kfree(hold);
	}
}

static DECLARE_WORK(free_work, free_dropped);

static void queue_free_work(struct irq_work *work)
{
	queue_work(oah_unbound_wq, &free_work);
}

static DEFINE_IRQ_WORK(wake_free_work, queue_free_work);

/* Context: Any, even an NMI, since any program that shares the map can delete its element. */
void oah_handle_drop(struct bpf_oahash *hold)
{
	llist_add(&hold->dropped, &dropped);
	irq_work_queue(&wake_free_work);
}

/* A map that can keep a hold pins this module, so every hold has been dropped by now. */
void oah_handles_exit(void)
{
	irq_work_sync(&wake_free_work);
	flush_work(&free_work);
}
