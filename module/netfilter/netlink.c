// SPDX-License-Identifier: GPL-2.0
/* oahash_nf.ko: the attachments of each network namespace, and the requests that change them. */
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/netdevice.h>
#include <net/genetlink.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>
#include <net/sock.h>

#include "attachment.h"

struct attachments {
	/* Guards the other members. */
	struct mutex lock;
	struct list_head list;	/* in the order of their serial numbers */
	long last_serial;
};

static unsigned int net_id __read_mostly;
static struct genl_family family;

static struct attachments *attachments_of(const struct net *net)
{
	return net_generic(net, net_id);
}

static void free_all(struct list_head *list)
{
	struct oah_attachment *a, *next;

	list_for_each_entry_safe(a, next, list, node)
		oah_attachment_free(a);
}

/* Beside the old one, a new attachment with another allow list would have no effect. */
static bool replaces(const struct oahash_attachment *new, const struct oahash_attachment *old)
{
	return !strcmp(new->name, old->name) && !strcmp(new->interface, old->interface) &&
	       new->action == old->action && new->mark == old->mark &&
	       !((new->flags ^ old->flags) & OAHASH_NF_DST);
}

/* Takes over @new. Whichever attachment is then out of use goes on the list @unused. */
static int insert(struct net *net, struct oah_attachment *new, struct list_head *unused)
{
	struct attachments *all = attachments_of(net);
	struct oah_attachment *a, *old = NULL;
	unsigned int others = 0;
	int err;

	lockdep_assert_held(&all->lock);
	list_add(&new->node, unused);
	list_for_each_entry(a, &all->list, node) {
		if (replaces(&new->settings, &a->settings))
			old = a;
		else
			others++;
	}
	if (old && !memcmp(&old->settings, &new->settings, sizeof(new->settings)))
		return 0;
	if (others >= OAHASH_NF_ATTACHMENTS_MAX)
		return -ENOSPC;
	err = oah_attachment_start(net, new);
	if (err)
		return err;
	new->serial = old ? old->serial : ++all->last_serial;
	list_move_tail(&new->node, old ? &old->node : &all->list);
	if (old) {
		/* A packet may still go by the hooks as they were, which lack the new one. */
		synchronize_net();
		oah_attachment_stop(net, old);
		list_move(&old->node, unused);
		synchronize_net();
	}
	return 0;
}

static const struct oahash_attachment *settings_in(const struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[OAHASH_NF_ATTR_ATTACHMENT];

	return attr ? nla_data(attr) : NULL;
}

static int attach(struct sk_buff *request, struct genl_info *info)
{
	const struct oahash_attachment *settings = settings_in(info);
	struct net *net = genl_info_net(info);
	struct attachments *all = attachments_of(net);
	struct oah_attachment *new;
	LIST_HEAD(unused);
	int err;

	if (!settings)
		return -EINVAL;
	new = oah_attachment_create(settings);
	if (IS_ERR(new))
		return PTR_ERR(new);
	mutex_lock(&all->lock);
	err = insert(net, new, &unused);
	mutex_unlock(&all->lock);
	free_all(&unused);
	return err;
}

static int detach(struct sk_buff *request, struct genl_info *info)
{
	const struct oahash_attachment *settings = settings_in(info);
	struct net *net = genl_info_net(info);
	struct attachments *all = attachments_of(net);
	struct oah_attachment *a, *next;
	LIST_HEAD(stopped);

	if (!settings)
		return -EINVAL;
	mutex_lock(&all->lock);
	list_for_each_entry_safe(a, next, &all->list, node) {
		if (strncmp(a->settings.name, settings->name, sizeof(settings->name)))
			continue;
		oah_attachment_stop(net, a);
		list_move(&a->node, &stopped);
	}
	mutex_unlock(&all->lock);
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
	    nla_put(reply, OAHASH_NF_ATTR_COUNTS, sizeof(counts), &counts)) {
		genlmsg_cancel(reply, header);
		return false;
	}
	genlmsg_end(reply, header);
	return true;
}

/* A long list takes several calls. Each goes on by serial number, whatever left meanwhile. */
static int list(struct sk_buff *reply, struct netlink_callback *cb)
{
	struct attachments *all = attachments_of(sock_net(cb->skb->sk));
	const struct oah_attachment *a;

	mutex_lock(&all->lock);
	list_for_each_entry(a, &all->list, node) {
		if (a->serial <= cb->args[0])
			continue;
		if (!describe(reply, cb, a))
			break;
		cb->args[0] = a->serial;
	}
	mutex_unlock(&all->lock);
	return reply->len;
}

static const struct nla_policy policy[] = {
	[OAHASH_NF_ATTR_ATTACHMENT] = NLA_POLICY_EXACT_LEN(sizeof(struct oahash_attachment)),
};

static const struct genl_small_ops operations[] = {
	{ .cmd = OAHASH_NF_ATTACH, .doit = attach, .flags = GENL_ADMIN_PERM },
	{ .cmd = OAHASH_NF_DETACH, .doit = detach, .flags = GENL_ADMIN_PERM },
	{ .cmd = OAHASH_NF_LIST, .dumpit = list, .flags = GENL_UNS_ADMIN_PERM },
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

static int __net_init start_namespace(struct net *net)
{
	struct attachments *all = attachments_of(net);

	mutex_init(&all->lock);
	INIT_LIST_HEAD(&all->list);
	return 0;
}

/* No request can come any more. The kernel waits for a grace period before end_namespace(). */
static void __net_exit stop_namespace(struct net *net)
{
	struct oah_attachment *a;

	list_for_each_entry(a, &attachments_of(net)->list, node)
		oah_attachment_stop(net, a);
}

static void __net_exit end_namespace(struct net *net)
{
	free_all(&attachments_of(net)->list);
}

static struct pernet_operations namespaces = {
	.init = start_namespace,
	.pre_exit = stop_namespace,
	.exit = end_namespace,
	.id = &net_id,
	.size = sizeof(struct attachments),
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
