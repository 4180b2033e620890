/* SPDX-License-Identifier: GPL-2.0 */
/* An attachment: a table with netfilter hooks of its own. */
#ifndef OAH_NETFILTER_ATTACHMENT_H
#define OAH_NETFILTER_ATTACHMENT_H

#include <linux/list.h>
#include <linux/netfilter.h>
#include <linux/netfilter/oahash_nf.h>

/* What a packet reads of it never changes. */
struct oah_attachment {
	struct oah_record *record;
	struct oah_record *unless;	/* or NULL */
	struct oahash_attachment_counts __percpu *counts;
	struct oahash_attachment settings;
	struct nf_hook_ops hooks[2];
	unsigned int hook_count;

	/* Its place among the attachments of its namespace. */
	struct list_head node;
	long serial;
};

/* All of these may sleep. */
struct oah_attachment *oah_attachment_create(const struct oahash_attachment *settings);
int oah_attachment_start(struct net *net, struct oah_attachment *a);
void oah_attachment_stop(struct net *net, struct oah_attachment *a);
/* After a stop, an RCU grace period must pass first. */
void oah_attachment_free(struct oah_attachment *a);
struct oahash_attachment_counts oah_attachment_counts(const struct oah_attachment *a);

#endif
