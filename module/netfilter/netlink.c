// SPDX-License-Identifier: GPL-2.0
/* oahash_nf.ko: the attachments of each network namespace, and the requests that change them. */
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <net/genetlink.h>
#include <net/net_namespace.h>
#include <net/sock.h>

#include "attachment.h"

/* Guards the two below. The end of a namespace takes it, with pernet_ops_rwsem held. */
static DEFINE_MUTEX(attachments_lock);
/* Those of all namespaces, in the order of their serial numbers. */
static LIST_HEAD(attachments);
static long last_serial;

static struct genl_family family;

struct wanted {
	const struct oahash_attachment *settings;
	const struct oahash_attachment_options *options;
};

static void free_all(struct list_head *list)
{
	struct oah_attachment *a, *next;

	list_for_each_entry_safe(a, next, list, node)
		oah_attachment_free(a);
}

/* Beside an old attachment of its scope, a new one that spares more would have no effect. */
static bool has_scope(const struct oah_attachment *a, struct wanted w)
{
	const struct oahash_attachment *old = &a->settings, *new = w.settings;

	return !strncmp(old->name, new->name, sizeof(old->name)) &&
	       !strncmp(old->interface, new->interface, sizeof(old->interface)) &&
	       old->action == new->action && old->mark == new->mark &&
	       !((old->flags ^ new->flags) & (OAHASH_NF_DST | OAHASH_NF_UNLISTED)) &&
	       !memcmp(a->options.interfaces, w.options->interfaces,
		       sizeof(a->options.interfaces)) &&
	       !memcmp(a->options.ports, w.options->ports, sizeof(a->options.ports));
}

/* Takes over @new. Whichever attachment is then out of use goes on the list @unused. */
static int insert(struct net *net, struct oah_attachment *new, struct list_head *unused)
{
	struct oah_attachment *a, *old = NULL;
	unsigned int others = 0;
	int err;

	lockdep_assert_held(&attachments_lock);
	list_add(&new->node, unused);
	list_for_each_entry(a, &attachments, node) {
		if (a->net != net)
			continue;
		if (has_scope(a, (struct wanted) { &new->settings, &new->options }))
			old = a;
		else
			others++;
	}
	if (old && !memcmp(&old->settings, &new->settings, sizeof(new->settings)) &&
	    !memcmp(&old->options, &new->options, sizeof(new->options)))
		return 0;
	if (others >= OAHASH_NF_ATTACHMENTS_MAX)
		return -ENOSPC;
	err = oah_attachment_start(net, new);
	if (err)
		return err;
	new->net = net;
	new->serial = old ? old->serial : ++last_serial;
	list_move_tail(&new->node, old ? &old->node : &attachments);
	if (old) {
		/* A packet may still go by the hooks as they were, which lack the new one. */
		synchronize_net();
		oah_attachment_stop(net, old);
		list_move(&old->node, unused);
		synchronize_net();
	}
	return 0;
}

/* Its @settings are NULL if the request has none. */
static struct wanted wanted_by(const struct genl_info *info)
{
	static const struct oahash_attachment_options no_options;
	const struct nlattr *settings = info->attrs[OAHASH_NF_ATTR_ATTACHMENT];
	const struct nlattr *options = info->attrs[OAHASH_NF_ATTR_OPTIONS];

	return (struct wanted) {
		settings ? nla_data(settings) : NULL, options ? nla_data(options) : &no_options,
	};
}

static int attach(struct sk_buff *request, struct genl_info *info)
{
	const struct wanted wanted = wanted_by(info);
	struct oah_attachment *new;
	LIST_HEAD(unused);
	int err;

	if (!wanted.settings)
		return -EINVAL;
	new = oah_attachment_create(wanted.settings, wanted.options);
	if (IS_ERR(new))
		return PTR_ERR(new);
	mutex_lock(&attachments_lock);
	err = insert(genl_info_net(info), new, &unused);
	mutex_unlock(&attachments_lock);
	free_all(&unused);
	return err;
}

static int detach(struct sk_buff *request, struct genl_info *info)
{
	const struct wanted wanted = wanted_by(info);
	const bool only_one = info->genlhdr->cmd == OAHASH_NF_DETACH_ONE;
	struct net *net = genl_info_net(info);
	struct oah_attachment *a, *next;
	LIST_HEAD(stopped);

	if (!wanted.settings)
		return -EINVAL;
	mutex_lock(&attachments_lock);
	list_for_each_entry_safe(a, next, &attachments, node) {
		if (a->net != net || (only_one && !has_scope(a, wanted)) ||
		    strncmp(a->settings.name, wanted.settings->name, sizeof(a->settings.name)))
			continue;
		oah_attachment_stop(net, a);
		list_move(&a->node, &stopped);
	}
	mutex_unlock(&attachments_lock);
	if (list_empty(&stopped))
		return -ESRCH;
	synchronize_net();
	free_all(&stopped);
	return 0;
}

static bool describe(struct sk_buff *reply, const struct netlink_callback *cb,
		     const struct oah_attachment *a)
{
	const struct oahash_attachment_counts counts = oah_attachment_counts(a);
	void *header = genlmsg_put(reply, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &family,
				   NLM_F_MULTI, OAHASH_NF_LIST);

	if (!header)
		return false;
	if (nla_put(reply, OAHASH_NF_ATTR_ATTACHMENT, sizeof(a->settings), &a->settings) ||
	    nla_put(reply, OAHASH_NF_ATTR_COUNTS, sizeof(counts), &counts) ||
	    nla_put(reply, OAHASH_NF_ATTR_OPTIONS, sizeof(a->options), &a->options) ||
	    nla_put_u32(reply, OAHASH_NF_ATTR_NAMESPACE, a->net->ns.inum)) {
		genlmsg_cancel(reply, header);
		return false;
	}
	genlmsg_end(reply, header);
	return true;
}

/* A long list takes several calls. Each goes on by serial number, whatever left meanwhile. */
static int dump(struct sk_buff *reply, struct netlink_callback *cb, bool all)
{
	const struct net *net = sock_net(cb->skb->sk);
	const struct oah_attachment *a;

	mutex_lock(&attachments_lock);
	list_for_each_entry(a, &attachments, node) {
		if (a->serial <= cb->args[0] || (a->net != net && !all))
			continue;
		if (!describe(reply, cb, a))
			break;
		cb->args[0] = a->serial;
	}
	mutex_unlock(&attachments_lock);
	return reply->len;
}

static int list(struct sk_buff *reply, struct netlink_callback *cb)
{
	return dump(reply, cb, false);
}

static int list_all(struct sk_buff *reply, struct netlink_callback *cb)
{
	return dump(reply, cb, true);
}

static const struct nla_policy policy[] = {
	[OAHASH_NF_ATTR_ATTACHMENT] = NLA_POLICY_EXACT_LEN(sizeof(struct oahash_attachment)),
	[OAHASH_NF_ATTR_OPTIONS] = NLA_POLICY_EXACT_LEN(sizeof(struct oahash_attachment_options)),
};

static const struct genl_small_ops operations[] = {
	{ .cmd = OAHASH_NF_ATTACH, .doit = attach, .flags = GENL_ADMIN_PERM },
	{ .cmd = OAHASH_NF_DETACH, .doit = detach, .flags = GENL_ADMIN_PERM },
	{ .cmd = OAHASH_NF_LIST, .dumpit = list, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = OAHASH_NF_DETACH_ONE, .doit = detach, .flags = GENL_ADMIN_PERM },
	{ .cmd = OAHASH_NF_LIST_ALL, .dumpit = list_all, .flags = GENL_ADMIN_PERM },
};

static struct genl_family family __ro_after_init = {
	.name = OAHASH_NF_FAMILY,
	.version = OAHASH_NF_VERSION,
	.maxattr = ARRAY_SIZE(policy) - 1,
	.policy = policy,
	.small_ops = operations,
	.n_small_ops = ARRAY_SIZE(operations),
	.netnsok = true,
	/* A wait for a grace period must not hold up every other family. */
	.parallel_ops = true,
	.module = THIS_MODULE,
};

/* No request can come any more. The kernel waits for a grace period before end_namespace(). */
static void __net_exit stop_namespace(struct net *net)
{
	struct oah_attachment *a;

	mutex_lock(&attachments_lock);
	list_for_each_entry(a, &attachments, node)
		if (a->net == net)
			oah_attachment_stop(net, a);
	mutex_unlock(&attachments_lock);
}

static void __net_exit end_namespace(struct net *net)
{
	struct oah_attachment *a, *next;
	LIST_HEAD(stopped);

	mutex_lock(&attachments_lock);
	list_for_each_entry_safe(a, next, &attachments, node)
		if (a->net == net)
			list_move(&a->node, &stopped);
	mutex_unlock(&attachments_lock);
	free_all(&stopped);
}

static struct pernet_operations namespaces = {
	.pre_exit = stop_namespace,
	.exit = end_namespace,
};

static int __init oahash_nf_init(void)
{
	int err = register_pernet_subsys(&namespaces);

	if (err)
		return err;
	err = genl_register_family(&family);
	if (err)
		unregister_pernet_subsys(&namespaces);
	return err;
}
module_init(oahash_nf_init);

static void __exit oahash_nf_exit(void)
{
	genl_unregister_family(&family);
	unregister_pernet_subsys(&namespaces);
}
module_exit(oahash_nf_exit);

MODULE_DESCRIPTION("Drop, mark and list packets by oahash tables, with no firewall rule");
MODULE_LICENSE("GPL");
MODULE_VERSION(OAHASH_VERSION);
MODULE_ALIAS_GENL_FAMILY(OAHASH_NF_FAMILY);
