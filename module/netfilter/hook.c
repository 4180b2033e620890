// SPDX-License-Identifier: GPL-2.0
/* What an attachment does with a packet, and where in the packet's path. */
#include <linux/netdevice.h>
#include <linux/netfilter_ipv4.h>

#include "address.h"
#include "hook.h"

static_assert(IFNAMSIZ == OAHASH_NF_INTERFACE_SIZE);

/* By name, so that the interface need not exist yet, and may be made anew. */
static __always_inline bool watches(const struct oah_attachment *a,
				    const struct nf_hook_state *state)
{
	const struct net_device *dev = state->in ?: state->out;
	const char *name = a->settings.interface;

	if (!name[0])
		return !(dev->flags & IFF_LOOPBACK);
	return !strncmp(dev->name, name, IFNAMSIZ);
}

static __always_inline bool by_dst(const struct oah_attachment *a)
{
	return a->settings.flags & OAHASH_NF_DST;
}

static __always_inline bool is_allowed(const struct oah_attachment *a, const struct sk_buff *skb,
				       u8 family)
{
	return a->unless && oah_packet_is_in(a->unless, skb, family, by_dst(a));
}

static noinline void count_on_entry(const struct oah_attachment *a, const struct sk_buff *skb,
				    u8 family)
{
	union oah_address_key key;

	if (oah_packet_key(skb, family, by_dst(a), &key))
		oah_table_count_match(a->record->table, key.net.address);
}

static __always_inline void count_match(const struct oah_attachment *a, const struct sk_buff *skb,
					u8 family)
{
	this_cpu_inc(a->counts->matched);
	if (a->settings.flags & OAHASH_NF_COUNT)
		count_on_entry(a, skb, family);
}

static __always_inline unsigned int check(const struct oah_attachment *a, struct sk_buff *skb,
					  const struct nf_hook_state *state, u8 family)
{
	if (!watches(a, state))
		return NF_ACCEPT;
	this_cpu_inc(a->counts->seen);
	if (!oah_packet_is_in(a->record, skb, family, by_dst(a)) || is_allowed(a, skb, family))
		return NF_ACCEPT;
	count_match(a, skb, family);
	if (a->settings.action == OAHASH_NF_DROP)
		return NF_DROP;
	skb->mark |= a->settings.mark;
	return NF_ACCEPT;
}

static unsigned int drop_or_mark(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if (state->pf == NFPROTO_IPV4)
		return check(priv, skb, state, NFPROTO_IPV4);
	return check(priv, skb, state, NFPROTO_IPV6);
}

/* The packet goes on either way. The table counts an add that fails. */
static unsigned int add_marked(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct oah_attachment *a = priv;
	union oah_address_key key;

	if (!watches(a, state))
		return NF_ACCEPT;
	this_cpu_inc(a->counts->seen);
	if ((skb->mark & a->settings.mark) != a->settings.mark ||
	    !oah_packet_key(skb, state->pf, by_dst(a), &key) || is_allowed(a, skb, state->pf))
		return NF_ACCEPT;
	oah_table_change_now(a->record->table, OAH_RENEW,
			     &(struct oah_request) { .key = key.net.address });
	count_match(a, skb, state->pf);
	return NF_ACCEPT;
}

void oah_hooks_prepare(struct oah_attachment *a)
{
	/*
	 * A drop comes first, so that it leaves no trace in connection tracking, and a mark is
	 * there for the first rule. An add follows the mangle table, and sees addresses before
	 * NAT rewrites them. IPv6 has the same priorities.
	 */
	static const int priorities[] = {
		[OAHASH_NF_DROP] = NF_IP_PRI_RAW - 2,
		[OAHASH_NF_MARK] = NF_IP_PRI_RAW - 1,
		[OAHASH_NF_ADD_MARKED] = NF_IP_PRI_NAT_DST - 1,
	};

	a->hooks[0] = (struct nf_hook_ops) {
		.hook = a->settings.action == OAHASH_NF_ADD_MARKED ? add_marked : drop_or_mark,
		.priv = a,
		.pf = NFPROTO_INET,
		.hooknum = NF_INET_PRE_ROUTING,
		.priority = priorities[a->settings.action],
	};
	a->hooks[1] = a->hooks[0];
	a->hooks[1].hooknum = NF_INET_LOCAL_OUT;
	/* The source of what this machine sends is its own, and a public list may well have it. */
	a->hook_count = by_dst(a) ? 2 : 1;
}
