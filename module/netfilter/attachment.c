// SPDX-License-Identifier: GPL-2.0
/* The life of one attachment. */
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "address.h"
#include "attachment.h"

#define KNOWN_FLAGS	(OAHASH_NF_DST | OAHASH_NF_COUNT | OAHASH_NF_LOG | OAHASH_NF_UNLISTED | \
			 OAHASH_NF_SPARE_REPLIES | OAHASH_NF_STRICT)

static bool is_padded(const char *text, size_t size)
{
	const size_t length = strnlen(text, size);

	return length < size && !memchr_inv(text + length, 0, size - length);
}

static bool marks(u32 action)
{
	return action == OAHASH_NF_MARK || action == OAHASH_NF_ADD_MARKED;
}

static bool flags_are_valid(u32 action, u32 flags)
{
	if (flags & OAHASH_NF_UNLISTED &&
	    (flags & OAHASH_NF_COUNT || action == OAHASH_NF_ADD_MARKED))
		return false;
	if (flags & OAHASH_NF_SPARE_REPLIES && flags & OAHASH_NF_DST)
		return false;
	return !(flags & ~KNOWN_FLAGS) && (action != OAHASH_NF_TRIAL || flags & OAHASH_NF_LOG);
}

static bool interface_is_valid(const char *name)
{
	return is_padded(name, OAHASH_NF_INTERFACE_SIZE) && (!name[0] || dev_valid_name(name));
}

static bool settings_are_valid(const struct oahash_attachment *s)
{
	return is_padded(s->name, sizeof(s->name)) && is_padded(s->unless, sizeof(s->unless)) &&
	       interface_is_valid(s->interface) &&
	       s->action >= OAHASH_NF_DROP && s->action <= OAHASH_NF_TRIAL &&
	       flags_are_valid(s->action, s->flags) && marks(s->action) == !!s->mark;
}

static bool ports_are_valid(const struct oahash_port_range *range)
{
	const struct oahash_port_range *end = range + OAHASH_NF_PORTS_MAX;

	for (; range < end && range->protocol; range++)
		if (range->first > range->last ||
		    (range->protocol != IPPROTO_TCP && range->protocol != IPPROTO_UDP &&
		     range->protocol != IPPROTO_SCTP))
			return false;
	return !memchr_inv(range, 0, (end - range) * sizeof(*range));
}

static bool options_are_valid(const struct oahash_attachment *s,
			      const struct oahash_attachment_options *o)
{
	bool ended = s->interface[0];

	for (size_t i = 0; i < ARRAY_SIZE(o->interfaces); i++) {
		if (!interface_is_valid(o->interfaces[i]) || (ended && o->interfaces[i][0]))
			return false;
		ended = ended || !o->interfaces[i][0];
	}
	if ((o->ipv4_prefix || o->ipv6_prefix) && s->action != OAHASH_NF_ADD_MARKED)
		return false;
	return o->ipv4_prefix < 32 && o->ipv6_prefix < 128 && ports_are_valid(o->ports) &&
	       !memchr_inv(o->reserved, 0, sizeof(o->reserved));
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

/* Whatever was taken is left for oah_attachment_free(). */
static int take_all(struct oah_attachment *a)
{
	const struct oahash_attachment *s = &a->settings;
	int err;

	a->counts = alloc_percpu_gfp(struct oahash_attachment_counts, GFP_KERNEL_ACCOUNT);
	if (!a->counts)
		return -ENOMEM;
	err = take_table(s->name, s->flags & OAHASH_NF_COUNT, &a->record);
	if (!err && (a->options.ipv4_prefix || a->options.ipv6_prefix) &&
	    !a->record->shape.networks)
		err = -EOPNOTSUPP;
	if (!err && s->unless[0])
		err = take_table(s->unless, false, &a->unless);
	if (!err && s->flags & OAHASH_NF_LOG)
		err = oah_log_get(a);
	if (!err && s->flags & OAHASH_NF_SPARE_REPLIES)
		err = oah_tracking_get(a);
	return err;
}

/*
 * Returns an attachment that sees no packets yet, or an ERR_PTR(). It pins this module.
 * It may load others, so the caller must hold no lock that the end of a namespace takes.
 */
struct oah_attachment *oah_attachment_create(const struct oahash_attachment *settings,
					     const struct oahash_attachment_options *options)
{
	struct oah_attachment *a;
	int err;

	if (!settings_are_valid(settings) || !options_are_valid(settings, options))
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
	a->options = *options;
	err = take_all(a);
	if (err) {
		oah_attachment_free(a);
		return ERR_PTR(err);
	}
	oah_hooks_prepare(a);
	return a;
}

static void stop_tracking(struct net *net, struct oah_attachment *a)
{
	if (a->stop_tracking)
		a->stop_tracking(net, NFPROTO_INET);
}

int oah_attachment_start(struct net *net, struct oah_attachment *a)
{
	int err = a->start_tracking ? a->start_tracking(net, NFPROTO_INET) : 0;

	if (err)
		return err;
	err = nf_register_net_hooks(net, a->hooks, a->hook_count);
	if (err) {
		/* A packet may be in a hook that was registered before another failed. */
		synchronize_net();
		stop_tracking(net, a);
	}
	return err;
}

void oah_attachment_stop(struct net *net, struct oah_attachment *a)
{
	nf_unregister_net_hooks(net, a->hooks, a->hook_count);
	stop_tracking(net, a);
}

void oah_attachment_free(struct oah_attachment *a)
{
	if (a->record)
		oah_table_unpin(a->record, OAH_PIN_ATTACHMENT);
	if (a->unless)
		oah_table_unpin(a->unless, OAH_PIN_ATTACHMENT);
	oah_log_put(a);
	oah_tracking_put(a);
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
