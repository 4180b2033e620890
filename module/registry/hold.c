// SPDX-License-Identifier: GPL-2.0
#include <linux/export.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "hold.h"
#include "table/change.h"
#include "table/lookup.h"
#include "table/prefixes.h"

static const char *explain(int err, enum oah_holder holder)
{
	switch (err) {
	case -EPROTO:
		return "the loaded oahash.ko is from another release; reload it, or reboot";
	case -EPERM:
		return holder == OAH_PROGRAM ?
		       "that takes CAP_SYS_ADMIN in the initial user namespace" :
		       "that takes CAP_NET_ADMIN in the initial user namespace";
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
	static const char *const holders[] = {
		[OAH_RULE] = "a rule",
		[OAH_PROGRAM] = "a BPF program",
		[OAH_ATTACHMENT] = "an attachment",
	};
	struct oah_record *record = ERR_PTR(-EPROTO);

	/* An upgrade leaves the old oahash.ko loaded, and a new module may load beside it. */
	if (!strcmp(version, OAHASH_VERSION))
		record = oah_registry_hold(name, holder);
	/* Neither iptables nor a BPF program can pass a reason on to the user. */
	if (IS_ERR(record))
		pr_info_ratelimited("oahash: %s cannot use '%*pE': %s\n", holders[holder],
				    (int)strnlen(name, OAHASH_NAME_SIZE), name,
				    explain(PTR_ERR(record), holder));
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

bool oah_held_has_ipv6(const struct oah_record *record, const struct in6_addr *address)
{
	return oah_table_has_ipv6(record->table, address->s6_addr);
}
EXPORT_SYMBOL_GPL(oah_held_has_ipv6);

bool oah_held_has_ipv4(const struct oah_record *record, __be32 address)
{
	return oah_table_has_ipv4(record->table, (u8 *)&address);
}
EXPORT_SYMBOL_GPL(oah_held_has_ipv4);

void oah_held_count(const struct oah_record *record, const struct in6_addr *address)
{
	struct oahash_net key = { .length = OAH_NET_BITS };
	struct oah_request r = { .key = key.address };
	struct oah_net net;
	u64 one = 1;

	memcpy(key.address, address, sizeof(key.address));
	if (oah_table_lookup(record->table, &r) <= 0)
		return;
	net = oah_net_of(key.address);
	if (record->shape.networks)
		oah_net_cut(&net, r.length, key.address);
	r.value = (u8 *)&one;
	oah_table_change_now(record->table, OAH_TALLY, &r);
}
EXPORT_SYMBOL_GPL(oah_held_count);
