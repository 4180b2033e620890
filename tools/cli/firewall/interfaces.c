// SPDX-License-Identifier: GPL-2.0
/* Netfilter sees an IP packet under the name of the topmost interface that it passes. */
#include <errno.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdio.h>

#include "base/alloc.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "interfaces.h"
#include "netlink.h"

#define MOST_DUMPS	10
#define LINK_HEADER	sizeof(struct ifinfomsg)

struct link {
	uint32_t index, master, lower;
	const char *name, *kind;
};

struct links {
	struct link *at;
	size_t count;
};

static bool matches(const char *pattern, const char *name)
{
	struct text start = text_of(pattern);

	if (text_drop_end(&start, "*"))
		return !strncmp(name, pattern, start.size) && strcmp(name, "lo");
	return !strcmp(name, pattern);
}

bool has_interfaces(const struct attachment *a)
{
	return a->settings.interface[0] || a->options.interfaces[0][0];
}

bool watches_interface(const struct attachment *a, const char *name)
{
	if (!has_interfaces(a))
		return strcmp(name, "lo");
	for (size_t i = 0; i < OAHASH_NF_INTERFACES_MAX; i++)
		if (matches(a->options.interfaces[i], name))
			return true;
	return !strcmp(a->settings.interface, name);
}

static uint32_t index_in(const struct nlmsghdr *answer, uint16_t type)
{
	const struct nlattr *attr = netlink_find(answer, LINK_HEADER, type);

	return attr ? mnl_attr_get_u32(attr) : 0;
}

static const char *text_in(const struct nlattr *attr)
{
	return attr ? phrase("%s", mnl_attr_get_str(attr)) : "";
}

static int read_link(const struct nlmsghdr *answer, void *context)
{
	const struct nlattr *info = netlink_find(answer, LINK_HEADER, IFLA_LINKINFO);
	const bool lower_is_elsewhere = netlink_find(answer, LINK_HEADER, IFLA_LINK_NETNSID);
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(answer);
	struct links *all = context;

	all->at = must(reallocarray(all->at, all->count + 1, sizeof(*all->at)));
	all->at[all->count++] = (struct link) {
		.index = header->ifi_index,
		.master = index_in(answer, IFLA_MASTER),
		.lower = lower_is_elsewhere ? 0 : index_in(answer, IFLA_LINK),
		.name = text_in(netlink_find(answer, LINK_HEADER, IFLA_IFNAME)),
		.kind = text_in(netlink_find_nested(info, IFLA_INFO_KIND)),
	};
	return MNL_CB_OK;
}

/* The bridge or bond at the top of those that @link is a port of, or @link. A VRF hides nothing. */
static const struct link *top_of(const struct links *all, const struct link *link)
{
	for (const struct link *other = all->at; other < all->at + all->count; other++)
		if (other->index == link->master && strcmp(other->kind, "vrf"))
			return top_of(all, other);
	return link;
}

/* A veth or a tunnel names another interface too, but takes no packets from it unseen. */
static bool takes_packets_of(const struct link *upper, const struct link *link)
{
	return upper->lower == link->index && *upper->kind &&
	       strstr(" vlan macvlan ipvlan macsec dsa ", phrase(" %s ", upper->kind));
}

static bool carries_pppoe(const struct link *link)
{
	FILE *sessions = fopen("/proc/net/pppoe", "re");
	bool found = false;
	char name[IF_NAMESIZE];

	while (sessions && !found && fscanf(sessions, "%*s %*s %15s", name) == 1)
		found = !strcmp(name, link->name);
	if (sessions)
		fclose(sessions);
	return found;
}

static bool watches_ppp(const struct attachment *a, const struct links *all)
{
	for (const struct link *link = all->at; link < all->at + all->count; link++)
		if (!strcmp(link->kind, "ppp") && watches_interface(a, link->name))
			return true;
	return false;
}

static void warn_of_link(const struct attachment *a, const struct links *all,
			 const struct link *link)
{
	const char *table = a->settings.name, *name = show_name(link->name);
	const struct link *top = top_of(all, link);

	if (!watches_interface(a, top->name))
		note("warning: %s: %s is a port of the %s %s, so no packet is seen on it; use --interface %s",
		     table, name, top->kind, show_name(top->name), show_name(top->name));
	for (const struct link *upper = all->at; upper < all->at + all->count; upper++) {
		top = top_of(all, upper);
		if (takes_packets_of(upper, link) && !watches_interface(a, top->name))
			note("warning: %s: the packets of the %s %s are not seen on %s; add %s to --interface",
			     table, upper->kind, show_name(upper->name), name,
			     show_name(top->name));
	}
	if (carries_pppoe(link) && !watches_ppp(a, all))
		note("warning: %s: the packets of the PPPoE session are not seen on %s; add its interface, usually 'ppp*', to --interface",
		     table, name);
}

static void warn_if_missing(const struct attachment *a, const struct links *all,
			    const char *pattern)
{
	for (const struct link *link = all->at; link < all->at + all->count; link++)
		if (matches(pattern, link->name))
			return;
	if (*pattern)
		note("%s: there is no interface %s now, so nothing matches until there is",
		     a->settings.name, show_name(pattern));
}

void warn_of_interfaces(const struct attachment *a)
{
	struct links all = {};
	int err = -EINTR;

	if (!has_interfaces(a))
		return;
	/* A dump is interrupted if an interface comes or goes meanwhile. */
	for (int tries = 0; err == -EINTR && tries < MOST_DUMPS; tries++) {
		all.count = 0;
		err = netlink_ask(NETLINK_ROUTE,
				  netlink_request(RTM_GETLINK, NLM_F_DUMP, LINK_HEADER),
				  read_link, &all);
	}
	if (err) {
		note("warning: %s: cannot check the interfaces: %s", a->settings.name,
		     strerror(-err));
		free(all.at);
		return;
	}
	warn_if_missing(a, &all, a->settings.interface);
	for (size_t i = 0; i < OAHASH_NF_INTERFACES_MAX; i++)
		warn_if_missing(a, &all, a->options.interfaces[i]);
	for (const struct link *link = all.at; link < all.at + all.count; link++)
		if (watches_interface(a, link->name))
			warn_of_link(a, &all, link);
	free(all.at);
}
