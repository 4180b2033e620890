// SPDX-License-Identifier: GPL-2.0
/*
 * Who opened a packet's connection. Tracking costs every packet of a namespace, so this
 * module does not depend on nf_conntrack.ko. It is loaded when an attachment asks for it.
 */
#include <linux/kmod.h>
#include <linux/module.h>
#include <net/netfilter/nf_conntrack.h>

#include "address.h"
#include "attachment.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

int oah_tracking_get(struct oah_attachment *a)
{
	a->start_tracking = try_then_request_module(symbol_get(nf_ct_netns_get), "nf_conntrack");
	a->stop_tracking = symbol_get(nf_ct_netns_put);
	return a->start_tracking && a->stop_tracking ? 0 : -ENOPKG;
}

void oah_tracking_put(struct oah_attachment *a)
{
	if (a->start_tracking)
		symbol_put(nf_ct_netns_get);
	if (a->stop_tracking)
		symbol_put(nf_ct_netns_put);
}

/*
 * Tracking that begins in the middle takes the first to send for the one who opened. It marks
 * such a connection as liberal, but so does offloading. It also assumes selective
 * acknowledgements and no window scale, which a real handshake hardly ever gives.
 */
static bool start_was_missed(const struct nf_conn *ct)
{
	const u8 assumed = IP_CT_TCP_FLAG_BE_LIBERAL | IP_CT_TCP_FLAG_SACK_PERM;

	if (nf_ct_protonum(ct) != IPPROTO_TCP)
		return false;
	/* Later packets write other bits of the same byte. */
	return (data_race(ct->proto.tcp.seen[IP_CT_DIR_ORIGINAL].flags) &
		(assumed | IP_CT_TCP_FLAG_WINDOW_SCALE)) == assumed;
}

/*
 * Whether someone other than the packet's source opened its connection. For an ICMP error, that
 * is the connection which it is about. The packet has passed tracking, but not yet NAT.
 */
bool oah_packet_is_reply(const struct sk_buff *skb, u8 family)
{
	enum ip_conntrack_info info;
	const struct nf_conn *ct = nf_ct_get(skb, &info);
	const union nf_inet_addr *opener;

	/* A helper, such as that for FTP, has made it a part of another connection. */
	while (ct && ct->master)
		ct = ct->master;
	if (!ct || !nf_ct_is_confirmed(ct) || start_was_missed(ct))
		return false;
	opener = &ct->tuplehash[IP_CT_DIR_ORIGINAL].tuple.src.u3;
	if (family == NFPROTO_IPV4)
		return opener->ip != oah_packet_ipv4(skb, false);
	return !ipv6_addr_equal(&opener->in6, oah_packet_ipv6(skb, false));
}

/* This needs no oah_tracking_get(). Where nothing tracks connections, it is false. */
bool oah_packet_goes_to_opener(const struct sk_buff *skb)
{
	enum ip_conntrack_info info;

	return nf_ct_get(skb, &info) && CTINFO2DIR(info) == IP_CT_DIR_REPLY;
}

#else

int oah_tracking_get(struct oah_attachment *a)
{
	return -ENOPKG;
}

void oah_tracking_put(struct oah_attachment *a)
{
}

bool oah_packet_is_reply(const struct sk_buff *skb, u8 family)
{
	return false;
}

bool oah_packet_goes_to_opener(const struct sk_buff *skb)
{
	return false;
}

#endif
