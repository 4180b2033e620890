/* SPDX-License-Identifier: GPL-2.0 */
/* An attachment: a table with netfilter hooks of its own. */
#ifndef OAH_NETFILTER_ATTACHMENT_H
#define OAH_NETFILTER_ATTACHMENT_H

#include <linux/list.h>
#include <linux/netfilter.h>
#include <linux/netfilter/oahash_nf.h>
#include <linux/ratelimit.h>

/* The name of an interface, or its start, as two words to compare. */
struct oah_interface {
	u64 name[2];
	u64 mask[2];
	u32 spared_flags;	/* IFF_LOOPBACK for a wildcard */
};

/* What a packet reads of it never changes, except for the rate of its log. */
struct oah_attachment {
	struct oah_record *record;
	struct oah_record *unless;	/* or NULL */
	struct oahash_attachment_counts __percpu *counts;
	struct oahash_attachment settings;
	struct oahash_attachment_options options;

	/* hook.c */
	unsigned int interface_count;
	struct oah_interface interfaces[OAHASH_NF_INTERFACES_MAX];
	struct nf_hook_ops hooks[6];	/* at up to three points, for both families */
	unsigned int hook_count;

	/* log.c */
	bool has_logger;
	struct ratelimit_state log_rate;

	/* replies.c: functions of nf_conntrack.ko, which is pinned while they are set */
	int (*start_tracking)(struct net *net, u8 family);
	void (*stop_tracking)(struct net *net, u8 family);

	/* netlink.c: its place among all attachments */
	struct list_head node;
	struct net *net;
	long serial;
};

/* attachment.c. All of these may sleep. */
struct oah_attachment *oah_attachment_create(const struct oahash_attachment *settings,
					     const struct oahash_attachment_options *options);
int oah_attachment_start(struct net *net, struct oah_attachment *a);
void oah_attachment_stop(struct net *net, struct oah_attachment *a);
/* After a stop, an RCU grace period must pass first. */
void oah_attachment_free(struct oah_attachment *a);
struct oahash_attachment_counts oah_attachment_counts(const struct oah_attachment *a);

/* hook.c: fills in the interfaces and the hooks of @a from its settings. */
void oah_hooks_prepare(struct oah_attachment *a);

/* headers.c */
bool oah_packet_may_be_for(const struct sk_buff *skb, const struct nf_hook_state *state,
			   const struct oahash_port_range *ports);
bool oah_packet_keeps_link_up(const struct sk_buff *skb, const struct nf_hook_state *state);
bool oah_packet_reaches_its_link(const struct sk_buff *skb, const struct nf_hook_state *state);

/* log.c. A put also follows a get that failed or was never made. */
int oah_log_get(struct oah_attachment *a);
void oah_log_put(struct oah_attachment *a);
void oah_log_packet(struct oah_attachment *a, const struct sk_buff *skb,
		    const struct nf_hook_state *state);

/* replies.c. The same holds for its put. */
int oah_tracking_get(struct oah_attachment *a);
void oah_tracking_put(struct oah_attachment *a);
bool oah_packet_is_reply(const struct sk_buff *skb, u8 family);
bool oah_packet_goes_to_opener(const struct sk_buff *skb);

static inline bool oah_attachment_has(const struct oah_attachment *a, u32 flag)
{
	return a->settings.flags & flag;
}

#endif
