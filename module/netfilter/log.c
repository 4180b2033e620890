// SPDX-License-Identifier: GPL-2.0
/* A line in the kernel's log for a packet that matched, by netfilter's own logger. */
#include <linux/kernel.h>
#include <linux/kmod.h>
#include <net/netfilter/nf_log.h>

#include "address.h"
#include "attachment.h"

#define LOG_INTERVAL	(5 * HZ)
#define LOG_BURST	10
#define ENTRY_SIZE	sizeof("ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255/128")

int oah_log_get(struct oah_attachment *a)
{
	ratelimit_state_init(&a->log_rate, LOG_INTERVAL, LOG_BURST);
	a->has_logger = !nf_logger_find_get(NFPROTO_INET, NF_LOG_TYPE_LOG) ||
			(!request_module("nf_log_syslog") &&
			 !nf_logger_find_get(NFPROTO_INET, NF_LOG_TYPE_LOG));
	return a->has_logger ? 0 : -ENOPKG;
}

void oah_log_put(struct oah_attachment *a)
{
	if (a->has_logger)
		nf_logger_put(NFPROTO_INET, NF_LOG_TYPE_LOG);
}

/* Spells the entry that matched as the command does, or says why there is none. */
static const char *name_entry(const struct oah_attachment *a, const struct sk_buff *skb, u8 family,
			      char text[ENTRY_SIZE])
{
	union oah_address_key key;
	struct oah_request r = { .key = key.net.address };
	int size;

	if (!oah_packet_key(skb, family, oah_attachment_has(a, OAHASH_NF_DST), &key))
		return "ipv4-mapped";
	if (oah_table_lookup(a->record->table, &r) <= 0)
		return "unlisted";
	if (a->record->shape.networks)
		oah_key_shorten(&key, r.length);
	if (family == NFPROTO_IPV4)
		size = scnprintf(text, ENTRY_SIZE, "%pI4", &key.address.s6_addr32[3]);
	else
		size = scnprintf(text, ENTRY_SIZE, "%pI6c", &key.address);
	if (key.net.length < OAH_ADDRESS_BITS)
		scnprintf(text + size, ENTRY_SIZE - size, "/%u",
			  key.net.length - (family == NFPROTO_IPV4 ? OAH_IPV4_AT_BIT : 0));
	return text;
}

void oah_log_packet(struct oah_attachment *a, const struct sk_buff *skb,
		    const struct nf_hook_state *state)
{
	static const char *const actions[] = {
		[OAHASH_NF_DROP] = "drop",
		[OAHASH_NF_MARK] = "mark",
		[OAHASH_NF_ADD_MARKED] = "add",
		[OAHASH_NF_TRIAL] = "trial",
	};
	static const struct nf_loginfo how = {
		.type = NF_LOG_TYPE_LOG,
		.u.log.level = LOGLEVEL_INFO,
	};
	char entry[ENTRY_SIZE];

	/* The name starts the line that counts what was left out. */
	if (!___ratelimit(&a->log_rate, "oahash"))
		return;
	nf_log_packet(state->net, state->pf, state->hook, skb, state->in, state->out, &how,
		      "oahash: %s %s %s ", actions[a->settings.action], a->settings.name,
		      name_entry(a, skb, state->pf, entry));
}
