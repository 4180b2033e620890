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

static bool publish(struct bpf_oahash *pin)
{
	u32 i = 0;

	mutex_lock(&handles_lock);
	while (i < OAH_HANDLES && rcu_access_pointer(oah_handles[i]))
		i++;
	if (i < OAH_HANDLES) {
		pin->handle = get_random_u64() * OAH_HANDLES + i;
		rcu_assign_pointer(oah_handles[i], pin);
	}
	mutex_unlock(&handles_lock);
	return i < OAH_HANDLES;
}

/* Pins the table @name, as oah_table_pin() does. Returns NULL on failure. */
struct bpf_oahash *oah_handle_new(const char *name)
{
	struct oah_record *record = oah_table_pin(name, OAH_PIN_PROGRAM);
	struct bpf_oahash *pin;

	if (IS_ERR(record))
		return NULL;
	pin = kzalloc(sizeof(*pin), GFP_KERNEL_ACCOUNT);
	if (pin) {
		pin->record = record;
		if (publish(pin))
			return pin;
		pr_info_ratelimited("oahash: BPF programs have %d holds already\n", OAH_HANDLES);
	}
	kfree(pin);
	oah_table_unpin(record, OAH_PIN_PROGRAM);
	return NULL;
}

static void free_dropped(struct work_struct *work)
{
	struct llist_node *list = llist_del_all(&dropped);
	struct bpf_oahash *pin, *next;

	mutex_lock(&handles_lock);
	llist_for_each_entry(pin, list, dropped)
		RCU_INIT_POINTER(oah_handles[pin->handle % OAH_HANDLES], NULL);
	mutex_unlock(&handles_lock);

	synchronize_rcu();
	llist_for_each_entry_safe(pin, next, list, dropped) {
		oah_table_unpin(pin->record, OAH_PIN_PROGRAM);
		kfree(pin);
	}
}

static DECLARE_WORK(free_work, free_dropped);

static void queue_free_work(struct irq_work *work)
{
	queue_work(oah_unbound_wq, &free_work);
}

static DEFINE_IRQ_WORK(wake_free_work, queue_free_work);

/* Context: Any, even an NMI, since any program that shares the map can delete its element. */
void oah_handle_drop(struct bpf_oahash *pin)
{
	llist_add(&pin->dropped, &dropped);
	irq_work_queue(&wake_free_work);
}

/* A map that can keep a pin keeps this module loaded, so every pin has been dropped. */
void oah_handles_exit(void)
{
	irq_work_sync(&wake_free_work);
	flush_work(&free_work);
}
