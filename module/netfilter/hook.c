// SPDX-License-Identifier: GPL-2.0
/* What an attachment does with a packet, and where in the packet's path. */
#include <linux/netdevice.h>
#include <linux/netfilter_ipv4.h>
#include <linux/netfilter_ipv6.h>

#include "address.h"
#include "attachment.h"
#include "compat.h"

static_assert(IFNAMSIZ == OAHASH_NF_INTERFACE_SIZE);
static_assert(sizeof_field(struct oah_interface, name) == IFNAMSIZ);

/* By name, so that the interface need not exist yet, and may be made anew. */
static __always_inline bool watches(const struct oah_attachment *a,
				    const struct nf_hook_state *state)
{
	const struct net_device *dev = state->out ?: state->in;
	const struct oah_interface *i = a->interfaces;
	const u64 *name = (const u64 *)dev->name;

	if (likely(!a->interface_count))
		return !(dev->flags & IFF_LOOPBACK);
	do {
		if (!((get_unaligned(name) ^ i->name[0]) & i->mask[0]) &&
		    !((get_unaligned(name + 1) ^ i->name[1]) & i->mask[1]) &&
		    !(dev->flags & i->spared_flags))
			return true;
	} while (++i < a->interfaces + a->interface_count);
	return false;
}

static __always_inline bool by_dst(const struct oah_attachment *a)
{
	return oah_attachment_has(a, OAHASH_NF_DST);
}

static __always_inline bool drops_or_tries(const struct oah_attachment *a)
{
	return !a->settings.mark;
}

/* No real IPv6 packet has an IPv4-mapped address, and a socket would take it for the IPv4 one. */
static __always_inline bool is_listed(const struct oah_attachment *a, const struct sk_buff *skb,
				      u8 family)
{
	if (!oah_packet_has_key(skb, family, by_dst(a)))
		return drops_or_tries(a);
	return oah_packet_is_in(a->record, skb, family, by_dst(a));
}

/* A plain mark is set on neighbour discovery and DHCP too, as a rule may accept by that mark. */
static bool spares_the_link(const struct oah_attachment *a)
{
	return (drops_or_tries(a) || oah_attachment_has(a, OAHASH_NF_UNLISTED)) &&
	       !oah_attachment_has(a, OAHASH_NF_STRICT);
}

/* A list of forbidden destinations often covers the LAN itself, which must still get replies. */
static __always_inline bool answers_a_lan(const struct sk_buff *skb,
					  const struct nf_hook_state *state)
{
	return (state->hook == NF_INET_POST_ROUTING || state->hook == NF_INET_FORWARD) &&
	       oah_packet_goes_to_opener(skb) && oah_packet_reaches_its_link(skb, state);
}

static __always_inline bool is_spared(const struct oah_attachment *a, const struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	return (a->unless && oah_packet_is_in(a->unless, skb, state->pf, by_dst(a))) ||
	       (oah_attachment_has(a, OAHASH_NF_SPARE_REPLIES) &&
		oah_packet_is_reply(skb, state->pf)) ||
	       (spares_the_link(a) && oah_packet_keeps_link_up(skb, state)) ||
	       answers_a_lan(skb, state);
}

static bool misses_the_ports(const struct oah_attachment *a, const struct sk_buff *skb,
			     const struct nf_hook_state *state)
{
	return a->options.ports[0].protocol && !oah_packet_may_be_for(skb, state, a->options.ports);
}

static noinline void count_and_log(struct oah_attachment *a, const struct sk_buff *skb,
				   const struct nf_hook_state *state)
{
	union oah_address_key key;

	if (oah_attachment_has(a, OAHASH_NF_COUNT) &&
	    oah_packet_key(skb, state->pf, by_dst(a), &key))
		oah_table_count_match(a->record->table, key.net.address);
	if (oah_attachment_has(a, OAHASH_NF_LOG))
		oah_log_packet(a, skb, state);
}

static __always_inline void note_match(struct oah_attachment *a, const struct sk_buff *skb,
				       const struct nf_hook_state *state)
{
	this_cpu_inc(a->counts->matched);
	if (oah_attachment_has(a, OAHASH_NF_COUNT | OAHASH_NF_LOG))
		count_and_log(a, skb, state);
}

/* This machine's own packet was routed before it had the mark. */
static noinline unsigned int route_anew(struct sk_buff *skb, const struct nf_hook_state *state)
{
	int err;

	if (oah_packet_keeps_link_up(skb, state))
		return NF_ACCEPT;
	if (state->pf == NFPROTO_IPV4)
		err = ip_route_me_harder(state->net, state->sk, skb, RTN_UNSPEC);
	else
		err = nf_ip6_route_me_harder(state->net, state->sk, skb);
	return err < 0 ? NF_DROP_ERR(err) : NF_ACCEPT;
}

/* The packet's address has matched. */
static noinline unsigned int act(struct oah_attachment *a, struct sk_buff *skb,
				 const struct nf_hook_state *state)
{
	const u32 mark = a->settings.mark;

	if (is_spared(a, skb, state))
		return NF_ACCEPT;
	note_match(a, skb, state);
	if (a->settings.action == OAHASH_NF_DROP)
		return NF_DROP;
	if ((skb->mark & mark) == mark)
		return NF_ACCEPT;
	skb->mark |= mark;
	return state->hook == NF_INET_LOCAL_OUT ? route_anew(skb, state) : NF_ACCEPT;
}

/* The usual attachment, for which nearly every packet is a miss. */
static __always_inline unsigned int check_address(struct oah_attachment *a, struct sk_buff *skb,
						  const struct nf_hook_state *state, u8 family)
{
	if (!watches(a, state))
		return NF_ACCEPT;
	this_cpu_inc(a->counts->seen);
	return is_listed(a, skb, family) ? act(a, skb, state) : NF_ACCEPT;
}

static unsigned int check_ipv4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	return check_address(priv, skb, state, NFPROTO_IPV4);
}

static unsigned int check_ipv6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	return check_address(priv, skb, state, NFPROTO_IPV6);
}

static bool is_looped_back(const struct sk_buff *skb, const struct nf_hook_state *state)
{
	return (state->out ?: state->in)->flags & IFF_LOOPBACK || skb->pkt_type == PACKET_LOOPBACK;
}

/* An attachment with ports, or for the unlisted. */
static unsigned int check_more(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct oah_attachment *a = priv;
	bool matches;

	if (!watches(a, state))
		return NF_ACCEPT;
	this_cpu_inc(a->counts->seen);
	if (misses_the_ports(a, skb, state))
		return NF_ACCEPT;
	if (oah_attachment_has(a, OAHASH_NF_UNLISTED))
		matches = !is_looped_back(skb, state) &&
			  !oah_packet_is_in(a->record, skb, state->pf, by_dst(a));
	else
		matches = is_listed(a, skb, state->pf);
	return matches ? act(a, skb, state) : NF_ACCEPT;
}

/* The packet goes on either way. The table counts an add that fails. */
static unsigned int add_marked(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct oah_attachment *a = priv;
	union oah_address_key key;

	if (!watches(a, state))
		return NF_ACCEPT;
	this_cpu_inc(a->counts->seen);
	if ((skb->mark & a->settings.mark) != a->settings.mark || misses_the_ports(a, skb, state) ||
	    !oah_packet_key(skb, state->pf, by_dst(a), &key) || is_spared(a, skb, state))
		return NF_ACCEPT;
	if (state->pf == NFPROTO_IPV4 && a->options.ipv4_prefix)
		oah_key_shorten(&key, OAH_IPV4_AT_BIT + a->options.ipv4_prefix);
	else if (state->pf == NFPROTO_IPV6 && a->options.ipv6_prefix)
		oah_key_shorten(&key, a->options.ipv6_prefix);
	oah_table_change_now(a->record->table, OAH_RENEW,
			     &(struct oah_request) { .key = key.net.address });
	note_match(a, skb, state);
	return NF_ACCEPT;
}

static void add_interface(struct oah_attachment *a, const char *name, bool may_be_wildcard)
{
	struct oah_interface *i = &a->interfaces[a->interface_count++];
	const size_t length = strlen(name);
	const bool is_wildcard = may_be_wildcard && name[length - 1] == '*';

	memcpy(i->name, name, IFNAMSIZ);
	memset(i->mask, 0xff, is_wildcard ? length - 1 : length + 1);
	i->spared_flags = is_wildcard ? IFF_LOOPBACK : 0;
}

/*
 * A drop comes before reassembly and connection tracking, so that it leaves no trace in either.
 * A trial follows it, and a mark is there for the first rule. An add follows the mangle table,
 * and sees addresses before NAT rewrites them. IPv6 has the same priorities.
 */
static int priority_of(const struct oah_attachment *a)
{
	const u32 action = a->settings.action;

	if (action == OAHASH_NF_ADD_MARKED)
		return NF_IP_PRI_NAT_DST - 1;
	if (oah_attachment_has(a, OAHASH_NF_SPARE_REPLIES))
		return NF_IP_PRI_CONNTRACK + (action == OAHASH_NF_DROP ? 1 : 2);
	if (action == OAHASH_NF_MARK)
		return NF_IP_PRI_RAW - 1;
	return NF_IP_PRI_CONNTRACK_DEFRAG - (action == OAHASH_NF_DROP ? 2 : 1);
}

static nf_hookfn *function_of(const struct oah_attachment *a, u8 family)
{
	if (a->settings.action == OAHASH_NF_ADD_MARKED)
		return add_marked;
	if (a->options.ports[0].protocol || oah_attachment_has(a, OAHASH_NF_UNLISTED))
		return check_more;
	return family == NFPROTO_IPV4 ? check_ipv4 : check_ipv6;
}

static void add_hook(struct oah_attachment *a, unsigned int hooknum)
{
	static const u8 families[] = { NFPROTO_IPV4, NFPROTO_IPV6 };

	for (size_t i = 0; i < ARRAY_SIZE(families); i++)
		a->hooks[a->hook_count++] = (struct nf_hook_ops) {
			.hook = function_of(a, families[i]),
			.priv = a,
			.pf = families[i],
			.hooknum = hooknum,
			.priority = priority_of(a),
		};
}

void oah_hooks_prepare(struct oah_attachment *a)
{
	const bool unlisted = oah_attachment_has(a, OAHASH_NF_UNLISTED);

	if (a->settings.interface[0])
		add_interface(a, a->settings.interface, false);
	for (size_t i = 0; i < OAHASH_NF_INTERFACES_MAX && a->options.interfaces[i][0]; i++)
		add_interface(a, a->options.interfaces[i], true);

	/* Such a drop would hit all that arrives, as this machine's own address is unlisted. */
	if (!(by_dst(a) && unlisted && drops_or_tries(a)))
		add_hook(a, NF_INET_PRE_ROUTING);
	/* The source of what this machine sends is its own, and a public list may well have it. */
	if (!by_dst(a))
		return;
	/* Only after all routing is it known by which interface a packet leaves. */
	if (drops_or_tries(a) && (a->interface_count || unlisted)) {
		add_hook(a, NF_INET_POST_ROUTING);
		return;
	}
	/* A mark has to be there before the rules that test it. */
	add_hook(a, NF_INET_LOCAL_OUT);
	if (a->interface_count)
		add_hook(a, NF_INET_FORWARD);
}
