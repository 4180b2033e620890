// SPDX-License-Identifier: GPL-2.0
#include <linux/export.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "hold.h"
#include "table/change.h"
#include "table/lookup.h"

static const char *explain(int err)
{
	switch (err) {
	case -EPROTO:
		return "the loaded oahash.ko is from another release; reload it, or reboot";
	case -EPERM:
		return "that takes CAP_SYS_ADMIN in the initial user namespace";
	case -EACCES:
		return "root must own the table";
	case -ENOENT:
		return "there is no such table";
	default:
		return "that is not a table name";
	}
}

struct oah_record *__oah_hold(const char *version, const char *name, enum oah_holder holder)
{
	struct oah_record *record = ERR_PTR(-EPROTO);

	/* An upgrade leaves the old oahash.ko loaded, and a new module may load beside it. */
	if (!strcmp(version, OAHASH_VERSION))
		record = oah_registry_hold(name, holder);
	/* Neither iptables nor a BPF program can pass a reason on to the user. */
	if (IS_ERR(record))
		pr_info_ratelimited("oahash: a %s cannot use '%*pE': %s\n",
				    holder == OAH_RULE ? "rule" : "BPF program",
				    (int)strnlen(name, OAHASH_NAME_SIZE), name,
				    explain(PTR_ERR(record)));
	return record;
}
EXPORT_SYMBOL_GPL(__oah_hold);

void oah_let_go(struct oah_record *record, enum oah_holder holder)
{
	oah_registry_let_go(record, holder);
}
EXPORT_SYMBOL_GPL(oah_let_go);

int oah_held_lookup(const struct oah_record *record, struct oah_request *r)
{
	return oah_table_lookup(record->table, r);
}
EXPORT_SYMBOL_GPL(oah_held_lookup);

int oah_held_change(const struct oah_record *record, enum oah_op op, struct oah_request *r)
{
	return oah_table_change_now(record->table, op, r);
}
EXPORT_SYMBOL_GPL(oah_held_change);
