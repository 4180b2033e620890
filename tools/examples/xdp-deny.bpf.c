// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Drops the packets whose source address is in the table "deny", which has net keys.
 *
 *	clang -O2 -g -target bpf -c xdp-deny.bpf.c
 *	oahash create deny --key net
 *	modprobe oahash_bpf
 *	bpftool prog loadall xdp-deny.bpf.o /sys/fs/bpf/deny
 *	bpftool prog run pinned /sys/fs/bpf/deny/open_table repeat 0
 *	bpftool net attach xdp pinned /sys/fs/bpf/deny/drop_listed dev eth0
 *
 * It looks at untagged Ethernet frames only, and passes all others.
 */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/oahash.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>
#include <linux/oahash_bpf.h>

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct bpf_oahash_table);
} deny SEC(".maps");

/* Root runs this once. The table is then held until both programs are unloaded. */
SEC("syscall")
int open_table(void *context)
{
	struct bpf_oahash_table *table = bpf_map_lookup_elem(&deny, &(__u32) { 0 });
	char name[] = "deny";

	return table ? bpf_oahash_open(table, name, sizeof(name)) : 1;
}

/* The table holds IPv4 as ::ffff:a.b.c.d. An IPv6 packet must not pass for such a host. */
static int is_mapped(const struct in6_addr *address)
{
	const __be32 *words = address->in6_u.u6_addr32;

	return !words[0] && !words[1] && words[2] == bpf_htonl(0xffff);
}

SEC("xdp")
int drop_listed(struct xdp_md *packet)
{
	const struct bpf_oahash_table *table = bpf_map_lookup_elem(&deny, &(__u32) { 0 });
	const void *end = (void *)(long)packet->data_end;
	const struct ethhdr *frame = (void *)(long)packet->data;
	const struct iphdr *ipv4 = (void *)(frame + 1);
	const struct ipv6hdr *ipv6 = (void *)(frame + 1);
	struct oahash_net key = { .address = { [10] = 0xff, [11] = 0xff }, .length = 128 };

	if (!table || (void *)(ipv4 + 1) > end)
		return XDP_PASS;
	if (frame->h_proto == bpf_htons(ETH_P_IP))
		__builtin_memcpy(key.address + 12, &ipv4->saddr, sizeof(ipv4->saddr));
	else if (frame->h_proto == bpf_htons(ETH_P_IPV6) && (void *)(ipv6 + 1) <= end &&
		 !is_mapped(&ipv6->saddr))
		__builtin_memcpy(key.address, &ipv6->saddr, sizeof(ipv6->saddr));
	else
		return XDP_PASS;
	return bpf_oahash_lookup(table->handle, &key, sizeof(key)) > 0 ? XDP_DROP : XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
