/* SPDX-License-Identifier: GPL-2.0 */
/* The way to oahash_nf.ko. */
#ifndef ATTACHMENTS_H
#define ATTACHMENTS_H

#include <linux/netfilter/oahash_nf.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct attachment {
	struct oahash_attachment settings;
	struct oahash_attachment_options options;
	/* These two come with a list. */
	struct oahash_attachment_counts counts;
	uint32_t namespace;
};

struct attachments {
	struct attachment *at;	/* the oldest first; the caller frees it */
	size_t count;
	bool hidden;		/* the caller lacks CAP_NET_ADMIN, and so is shown none */
	int error;		/* any other reason why the list is not whole */
};

/* Those of the caller's network namespace, or of all. None of these loads the module. */
struct attachments try_to_list_attachments(void);
/* These two die on an error. */
struct attachments list_attachments(void);
struct attachments list_all_attachments(void);

/*
 * These return the errors of the uapi header, -ENODEV if the module is not there, and -E2BIG
 * if it is too old for the request.
 */
int attach_table(const struct attachment *a);
int detach_table(const struct attachment *a);
int detach_one(const struct attachment *a);

/* The module of 1.2.0 does, and stays loaded after an upgrade. */
bool module_drops_neighbour_discovery(void);

/* Whether the one would replace the other. */
bool have_same_scope(const struct attachment *a, const struct attachment *b);

static inline bool has_flag(const struct attachment *a, uint32_t flag)
{
	return a->settings.flags & flag;
}

/* As its table, or as its allow list. */
static inline bool names_table(const struct attachment *a, const char *name)
{
	return !strcmp(a->settings.name, name) || !strcmp(a->settings.unless, name);
}

/* Whether a table's keys suit a rule or an attachment. */
static inline bool has_addresses(const struct oahash_params *params)
{
	return params->flags & OAHASH_TABLE_NETWORKS ||
	       (params->key_type == OAHASH_TYPE_IP && params->key_size == 16);
}

#endif
