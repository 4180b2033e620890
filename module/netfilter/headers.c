// SPDX-License-Identifier: GPL-2.0
/* What a packet's headers say beyond its addresses. Nothing here keeps state or reassembles. */
#include <linux/icmpv6.h>
#include <linux/udp.h>
#include <net/ip.h>
#include <net/ndisc.h>
#include <net/route.h>

#include "address.h"
#include "attachment.h"

#define DHCP_SERVER	67
#define DHCP_CLIENT	68
#define DHCPV6_CLIENT	546
#define DHCPV6_SERVER	547
/* No router has passed on a packet that still has it. */
#define ND_HOP_LIMIT	255

enum part {
	PART_WHOLE,
	PART_FIRST_FRAGMENT,
	PART_LATER_FRAGMENT,
	PART_UNREADABLE,	/* the extension headers go on in another fragment, or are broken */
};

struct transport {
	enum part part;
	u8 protocol;
	unsigned int offset;
};

/* How TCP, UDP and SCTP all start. */
struct ports {
	__be16 source, dest;
};

static struct transport transport_of(const struct sk_buff *skb, u8 family)
{
	struct transport found = {};
	unsigned short fragment_offset;
	int flags = 0, protocol;

	if (family == NFPROTO_IPV4) {
		const struct iphdr *ip = ip_hdr(skb);

		if (ip_is_fragment(ip))
			found.part = ip->frag_off & htons(IP_OFFSET) ? PART_LATER_FRAGMENT :
								       PART_FIRST_FRAGMENT;
		found.protocol = ip->protocol;
		found.offset = skb_network_offset(skb) + ip_hdrlen(skb);
		return found;
	}
	protocol = ipv6_find_hdr(skb, &found.offset, -1, &fragment_offset, &flags);
	/* -ENOENT is for a later fragment of a packet with further extension headers. */
	if (protocol == -ENOENT || fragment_offset)
		found.part = PART_LATER_FRAGMENT;
	else if (protocol < 0)
		found.part = PART_UNREADABLE;
	else if (flags & IP6_FH_F_FRAG)
		found.part = PART_FIRST_FRAGMENT;
	found.protocol = protocol;
	return found;
}

/*
 * Whether the packet is for one of @ports, or hides which port it is for. Later fragments have
 * no port, and need none: without the first they never make a packet, and draw no ICMP error.
 */
bool oah_packet_may_be_for(const struct sk_buff *skb, const struct nf_hook_state *state,
			   const struct oahash_port_range *ports)
{
	const struct oahash_port_range *range, *end = ports + OAHASH_NF_PORTS_MAX;
	const struct transport transport = transport_of(skb, state->pf);
	const struct ports *header;
	struct ports copy;

	if (transport.part == PART_LATER_FRAGMENT || transport.part == PART_UNREADABLE)
		return transport.part == PART_UNREADABLE;
	header = skb_header_pointer(skb, transport.offset, sizeof(copy), &copy);
	for (range = ports; range < end && range->protocol; range++)
		if (range->protocol == transport.protocol &&
		    (!header ||
		     (ntohs(header->dest) >= range->first && ntohs(header->dest) <= range->last)))
			return true;
	return false;
}

static bool goes(const struct ports *ports, u16 from, u16 to)
{
	return ports->source == htons(from) && ports->dest == htons(to);
}

/* Relays talk from server port to server port. Anyone can use these ports, so none is forwarded. */
static bool is_dhcp(const struct sk_buff *skb, const struct nf_hook_state *state,
		    const struct ports *ports)
{
	unsigned int type;

	if (!goes(ports, DHCP_CLIENT, DHCP_SERVER) && !goes(ports, DHCP_SERVER, DHCP_CLIENT) &&
	    !goes(ports, DHCP_SERVER, DHCP_SERVER))
		return false;
	if (state->hook != NF_INET_PRE_ROUTING)
		return state->hook == NF_INET_LOCAL_OUT || !skb->skb_iif;
	type = inet_addr_type_dev_table(state->net, state->in, ip_hdr(skb)->daddr);
	return type == RTN_LOCAL || type == RTN_BROADCAST;
}

static bool is_link_local(const struct in6_addr *address)
{
	return ipv6_addr_type(address) & IPV6_ADDR_LINKLOCAL;
}

/* RFC 8415: a client sends to a link-local multicast address, and is answered on the link. */
static bool is_dhcpv6(const struct ipv6hdr *ip, const struct ports *ports)
{
	if (ports->dest == htons(DHCPV6_SERVER))
		return is_link_local(&ip->saddr) && is_link_local(&ip->daddr);
	return ports->dest == htons(DHCPV6_CLIENT) && is_link_local(&ip->daddr);
}

/* RFC 4861 and RFC 3810. Without MLD, a switch that snoops passes no solicitation on. */
static bool is_neighbour_discovery(const struct ipv6hdr *ip, const struct icmp6hdr *icmp)
{
	switch (icmp->icmp6_type) {
	case NDISC_ROUTER_ADVERTISEMENT:
		if (!is_link_local(&ip->saddr))
			return false;
		fallthrough;
	case NDISC_ROUTER_SOLICITATION:
	case NDISC_NEIGHBOUR_SOLICITATION:
	case NDISC_NEIGHBOUR_ADVERTISEMENT:
		return ip->hop_limit == ND_HOP_LIMIT && !icmp->icmp6_code;
	case ICMPV6_MGM_QUERY:
	case ICMPV6_MGM_REPORT:
	case ICMPV6_MGM_REDUCTION:
	case ICMPV6_MLD2_REPORT:
		return ip->hop_limit == 1 && (is_link_local(&ip->saddr) || ipv6_addr_any(&ip->saddr));
	}
	return false;
}

/* Whether the packet is neighbour discovery or DHCP. A fragment never is (RFC 6980). */
bool oah_packet_keeps_link_up(const struct sk_buff *skb, const struct nf_hook_state *state)
{
	const bool ipv6 = state->pf == NFPROTO_IPV6;
	const struct transport transport = transport_of(skb, state->pf);
	union {
		struct ports ports;
		struct icmp6hdr icmp;
	} copy, *header;

	if (transport.part != PART_WHOLE ||
	    (transport.protocol != IPPROTO_UDP && !(ipv6 && transport.protocol == IPPROTO_ICMPV6)))
		return false;
	header = skb_header_pointer(skb, transport.offset, sizeof(copy), &copy);
	if (!header)
		return false;
	if (!ipv6)
		return is_dhcp(skb, state, &header->ports);
	if (transport.protocol == IPPROTO_UDP)
		return is_dhcpv6(ipv6_hdr(skb), &header->ports);
	return is_neighbour_discovery(ipv6_hdr(skb), &header->icmp);
}
