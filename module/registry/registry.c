// SPDX-License-Identifier: GPL-2.0
/* Names, owners, modes and lifetimes. */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "account.h"
#include "registry.h"

#define NAME_ALPHABET	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-"
#define MODE_READ	4
#define MODE_WRITE	2

/* Never held across an operation on a table, so a slow one delays no other. */
static DEFINE_MUTEX(registry_lock);
static struct rb_root records = RB_ROOT;

/* In the initial user namespace: root in any other has no say here. */
static bool is_admin(void)
{
	return capable(CAP_SYS_ADMIN);
}

static bool may_manage(const struct oah_record *record)
{
	return uid_eq(record->uid, current_euid()) || is_admin();
}

static bool mode_allows(const struct oah_record *record, umode_t wanted)
{
	umode_t mode = record->mode;

	if (uid_eq(record->uid, current_euid()))
		mode >>= 6;
	else if (in_egroup_p(record->gid))
		mode >>= 3;
	return (mode & wanted) == wanted || is_admin();
}

static bool is_terminated(const char *name)
{
	return memchr(name, 0, OAHASH_NAME_SIZE);
}

static bool is_valid_name(const char *name)
{
	return is_terminated(name) && name[0] && name[0] != '.' && name[0] != '-' &&
	       !name[strspn(name, NAME_ALPHABET)];
}

static int compare_name(const void *name, const struct rb_node *node)
{
	return strcmp(name, rb_entry(node, struct oah_record, node)->name);
}

static bool sorts_before(struct rb_node *a, const struct rb_node *b)
{
	return compare_name(rb_entry(a, struct oah_record, node)->name, b) < 0;
}

static struct oah_record *find(const char *name)
{
	struct rb_node *node;

	lockdep_assert_held(&registry_lock);
	if (!is_valid_name(name))
		return ERR_PTR(-EINVAL);
	node = rb_find(name, &records, compare_name);
	return node ? rb_entry(node, struct oah_record, node) : ERR_PTR(-ENOENT);
}

static struct oah_record *find_after(const char *name)
{
	struct rb_node *node = records.rb_node, *next = NULL;

	lockdep_assert_held(&registry_lock);
	while (node) {
		if (compare_name(name, node) < 0) {
			next = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return rb_entry_safe(next, struct oah_record, node);
}

/* Returns an anonymous table with one reference, or an ERR_PTR(). */
struct oah_record *oah_registry_create(const struct oahash_params *params)
{
	struct oah_account *account;
	struct oah_record *record;
	struct oah_table *table;

	/* Its keys can be chosen to collide, and so to hold the lock for long. */
	if (params->hash == OAHASH_HASH_MOD && !is_admin())
		return ERR_PTR(-EPERM);

	account = oah_account_open();
	if (IS_ERR(account))
		return ERR_CAST(account);
	table = oah_table_create(params, account);
	if (IS_ERR(table))
		return ERR_CAST(table);
	record = kzalloc(sizeof(*record), OAH_GFP);
	if (!record) {
		oah_table_free(table);
		return ERR_PTR(-ENOMEM);
	}
	kref_init(&record->refs);
	record->table = table;
	record->uid = current_euid();
	record->gid = current_egid();
	return record;
}

static void release(struct kref *refs)
{
	struct oah_record *record = container_of(refs, struct oah_record, refs);

	oah_table_free(record->table);
	kfree(record);
}

void oah_registry_put(struct oah_record *record)
{
	kref_put(&record->refs, release);
}

/* Checks that the caller may give a table this name and access, and finds its owners. */
static int check_link(const char *name, const struct oahash_access *access, kuid_t *uid,
		      kgid_t *gid)
{
	const bool set_uid = access->flags & OAHASH_SET_UID;
	const bool set_gid = access->flags & OAHASH_SET_GID;
	const struct oah_record *taken = find(name);

	*uid = set_uid ? make_kuid(current_user_ns(), access->uid) : current_euid();
	*gid = set_gid ? make_kgid(current_user_ns(), access->gid) : current_egid();
	if (access->flags & ~(OAHASH_SET_UID | OAHASH_SET_GID) || access->mode & ~0666 ||
	    (!set_uid && access->uid) || (!set_gid && access->gid) ||
	    !uid_valid(*uid) || !gid_valid(*gid))
		return -EINVAL;
	if ((!uid_eq(*uid, current_euid()) || !in_egroup_p(*gid)) && !is_admin())
		return -EPERM;
	if (!IS_ERR(taken))
		return -EEXIST;
	return PTR_ERR(taken) == -ENOENT ? 0 : PTR_ERR(taken);
}

/* Foresees the errors of oah_registry_link(), before a table is allocated in vain. */
int oah_registry_check_link(const char *name, const struct oahash_access *access)
{
	kuid_t uid;
	kgid_t gid;
	int err;

	mutex_lock(&registry_lock);
	err = check_link(name, access, &uid, &gid);
	mutex_unlock(&registry_lock);
	return err;
}

int oah_registry_link(struct oah_record *record, const char *name,
		      const struct oahash_access *access)
{
	kuid_t uid;
	kgid_t gid;
	int err;

	mutex_lock(&registry_lock);
	if (!may_manage(record))
		err = -EPERM;
	else if (record->name[0])
		err = -EEXIST;
	else
		err = check_link(name, access, &uid, &gid);
	if (!err) {
		strscpy_pad(record->name, name, sizeof(record->name));
		record->uid = uid;
		record->gid = gid;
		record->mode = access->mode;
		kref_get(&record->refs);
		rb_add(&record->node, &records, sorts_before);
		/* So that rmmod cannot discard data. */
		__module_get(THIS_MODULE);
	}
	mutex_unlock(&registry_lock);
	return err;
}

/* Returns a new reference or an ERR_PTR(). Writing reveals keys, so it needs both rights. */
struct oah_record *oah_registry_open(const char *name, bool write)
{
	struct oah_record *record;

	mutex_lock(&registry_lock);
	record = find(name);
	if (!IS_ERR(record)) {
		if (mode_allows(record, write ? MODE_READ | MODE_WRITE : MODE_READ))
			kref_get(&record->refs);
		else
			record = ERR_PTR(-EACCES);
	}
	mutex_unlock(&registry_lock);
	return record;
}

int oah_registry_destroy(const char *name)
{
	struct oah_record *record;

	mutex_lock(&registry_lock);
	record = find(name);
	if (!IS_ERR(record)) {
		if (may_manage(record))
			rb_erase(&record->node, &records);
		else
			record = ERR_PTR(-EPERM);
	}
	mutex_unlock(&registry_lock);
	if (IS_ERR(record))
		return PTR_ERR(record);

	/* Those who hold it open must not work on, unaware, in a table that nobody shares. */
	oah_table_revoke(record->table);
	oah_registry_put(record);
	/* Not the last reference: the caller has the device open. */
	module_put(THIS_MODULE);
	return 0;
}

/* A cap limits what writers can cost the owner, so a mere writer cannot swap it away. */
int oah_registry_swap(const struct oah_record *a, const struct oah_record *b)
{
	bool manages_both;

	mutex_lock(&registry_lock);
	manages_both = may_manage(a) && may_manage(b);
	mutex_unlock(&registry_lock);
	return oah_table_swap(a->table, b->table, manages_both);
}

static void describe(const struct oah_record *record, struct oahash_info *info)
{
	lockdep_assert_held(&registry_lock);
	memset(info, 0, sizeof(*info));
	memcpy(info->name, record->name, sizeof(info->name));
	info->access.mode = record->mode;
	info->access.uid = from_kuid_munged(current_user_ns(), record->uid);
	info->access.gid = from_kgid_munged(current_user_ns(), record->gid);
	/* So that a table can be created again from its description. */
	info->access.flags = OAHASH_SET_UID | OAHASH_SET_GID;
}

int oah_registry_info(struct oah_record *record, struct oahash_info *info)
{
	mutex_lock(&registry_lock);
	describe(record, info);
	mutex_unlock(&registry_lock);
	return oah_table_info(record->table, info);
}

static int describe_after(const char *name, struct oahash_info *info)
{
	struct oah_record *record;
	bool readable = false;
	int err;

	mutex_lock(&registry_lock);
	record = find_after(name);
	if (record) {
		describe(record, info);
		readable = mode_allows(record, MODE_READ);
		if (readable)
			kref_get(&record->refs);
		else
			info->flags = OAHASH_INFO_UNREADABLE;
	}
	mutex_unlock(&registry_lock);
	if (!readable)
		return record ? 0 : -ENOENT;

	err = oah_table_info(record->table, info);
	oah_registry_put(record);
	return err;
}

int oah_registry_list(const char *after, struct oahash_info *info)
{
	int err;

	if (!is_terminated(after))
		return -EINVAL;
	/* A table that is destroyed meanwhile has left the tree by the next try. */
	do {
		err = describe_after(after, info);
	} while (err == -EIDRM);
	return err;
}
