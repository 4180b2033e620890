// SPDX-License-Identifier: GPL-2.0
/* The life of one attachment. */
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "address.h"
#include "attachment.h"
#include "hook.h"

static bool is_padded(const char *text, size_t size)
{
	const size_t length = strnlen(text, size);

	return length < size && !memchr_inv(text + length, 0, size - length);
}

static bool are_valid(const struct oahash_attachment *s)
{
	return is_padded(s->name, sizeof(s->name)) && is_padded(s->unless, sizeof(s->unless)) &&
	       is_padded(s->interface, sizeof(s->interface)) &&
	       (!s->interface[0] || dev_valid_name(s->interface)) &&
	       s->action >= OAHASH_NF_DROP && s->action <= OAHASH_NF_ADD_MARKED &&
	       !(s->flags & ~(OAHASH_NF_DST | OAHASH_NF_COUNT)) &&
	       (s->action == OAHASH_NF_DROP) == !s->mark;
}

static bool has_numbers(const struct oah_shape *shape)
{
	return shape->value_size == sizeof(u64) &&
	       (!shape->value_type || shape->value_type == OAHASH_TYPE_INT ||
		shape->value_type == OAHASH_TYPE_UINT);
}

/* A table that was taken is left in @pinned, also if it does not fit. */
static int take_table(const char *name, bool to_count, struct oah_record **pinned)
{
	struct oah_record *record = oah_table_pin(name, OAH_PIN_ATTACHMENT);

	if (IS_ERR(record))
		return PTR_ERR(record);
	*pinned = record;
	if (!oah_shape_has_addresses(&record->shape) || (to_count && !has_numbers(&record->shape)))
		return -EOPNOTSUPP;
	return 0;
}

/* Returns an attachment that sees no packets yet, or an ERR_PTR(). It pins this module. */
struct oah_attachment *oah_attachment_create(const struct oahash_attachment *settings)
{
	struct oah_attachment *a;
	int err;

	if (!are_valid(settings))
		return ERR_PTR(-EINVAL);
	a = kzalloc(sizeof(*a), GFP_KERNEL_ACCOUNT);
	if (!a)
		return ERR_PTR(-ENOMEM);
	/* A netlink request holds no reference, so rmmod may have begun. */
	if (!try_module_get(THIS_MODULE)) {
		kfree(a);
		return ERR_PTR(-ENODEV);
	}
	a->settings = *settings;
	a->counts = alloc_percpu_gfp(struct oahash_attachment_counts, GFP_KERNEL_ACCOUNT);
	err = a->counts ? 0 : -ENOMEM;
	if (!err)
		err = take_table(settings->name, settings->flags & OAHASH_NF_COUNT, &a->record);
	if (!err && settings->unless[0])
		err = take_table(settings->unless, false, &a->unless);
	if (err) {
		oah_attachment_free(a);
		return ERR_PTR(err);
	}
	oah_hooks_prepare(a);
	return a;
}

int oah_attachment_start(struct net *net, struct oah_attachment *a)
{
	const int err = nf_register_net_hooks(net, a->hooks, a->hook_count);

	/* A packet may be in a hook that was registered before another failed. */
	if (err)
		synchronize_net();
	return err;
}

void oah_attachment_stop(struct net *net, struct oah_attachment *a)
{
	nf_unregister_net_hooks(net, a->hooks, a->hook_count);
}

void oah_attachment_free(struct oah_attachment *a)
{
	if (a->record)
		oah_table_unpin(a->record, OAH_PIN_ATTACHMENT);
	if (a->unless)
		oah_table_unpin(a->unless, OAH_PIN_ATTACHMENT);
	free_percpu(a->counts);
	kfree(a);
	/* The caller is a request or a namespace's exit, and the module's exit waits for both. */
	module_put(THIS_MODULE);
}

struct oahash_attachment_counts oah_attachment_counts(const struct oah_attachment *a)
{
	struct oahash_attachment_counts sum = {};
	int cpu;

	for_each_possible_cpu(cpu) {
		struct oahash_attachment_counts part;

		/* Packets go on meanwhile, and one more or less does not matter. */
		part = data_race(*per_cpu_ptr(a->counts, cpu));
		sum.seen += part.seen;
		sum.matched += part.matched;
	}
	return sum;
}
