/* SPDX-License-Identifier: GPL-2.0 */
/* Names, owners, modes and lifetimes. Every function may sleep. */
#ifndef OAH_REGISTRY_H
#define OAH_REGISTRY_H

#include <linux/kref.h>
#include <linux/rbtree.h>
#include <linux/uidgid.h>

#include "table/table.h"

/* A table with its owner. Each file holds a reference, and so does its name. */
struct oah_record {
	struct kref refs;
	struct oah_table *table;

	/* Guarded by the registry's mutex. The name is set once, and outlives a destroy. */
	struct rb_node node;
	char name[OAHASH_NAME_SIZE];
	kuid_t uid;
	kgid_t gid;
	umode_t mode;
};

/* A @name is OAHASH_NAME_SIZE bytes, as they came from userspace. */
struct oah_record *oah_registry_create(const struct oahash_params *params);
int oah_registry_check_link(const char *name, const struct oahash_access *access);
int oah_registry_link(struct oah_record *record, const char *name,
		      const struct oahash_access *access);
struct oah_record *oah_registry_open(const char *name, bool write);
int oah_registry_destroy(const char *name);
int oah_registry_swap(const struct oah_record *a, const struct oah_record *b);
int oah_registry_info(struct oah_record *record, struct oahash_info *info);
int oah_registry_list(const char *after, struct oahash_info *info);
void oah_registry_put(struct oah_record *record);

#endif
