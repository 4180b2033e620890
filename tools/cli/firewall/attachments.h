/* SPDX-License-Identifier: GPL-2.0 */
/* The way to oahash_nf.ko, and the attachments of the caller's network namespace. */
#ifndef ATTACHMENTS_H
#define ATTACHMENTS_H

#include <linux/netfilter/oahash_nf.h>
#include <stdbool.h>
#include <stddef.h>

struct attachment {
	struct oahash_attachment settings;
	struct oahash_attachment_counts counts;
};

struct attachments {
	struct attachment *at;	/* the oldest first; the caller frees it */
	size_t count;
	bool hidden;		/* the caller lacks CAP_NET_ADMIN, and so is shown none */
};

/* This never loads the module. It dies on an error. */
struct attachments list_attachments(void);

/* These return the errors of the uapi header, and -ENODEV if the module is not there. */
int attach_table(const struct oahash_attachment *settings);
int detach_table(const struct oahash_attachment *settings);

/* Whether a table's keys suit a rule or an attachment. */
static inline bool has_addresses(const struct oahash_params *params)
{
	return params->flags & OAHASH_TABLE_NETWORKS ||
	       (params->key_type == OAHASH_TYPE_IP && params->key_size == 16);
}

/* "drop", "mark" or "add-marked". */
const char *attachment_action(const struct oahash_attachment *settings);
/* As a phrase: the arguments that 'oahash attach' takes to make this attachment. */
const char *attachment_text(const struct oahash_attachment *settings);

#endif
