// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "attachments.h"
#include "base/phrase.h"
#include "netlink.h"
#include "ssh.h"
#include "table/table.h"

#define LOOPBACK_INDEX	1

struct endpoint {
	const char *text;
	struct in6_addr address;	/* IPv4 as ::ffff:a.b.c.d */
	const char *zone;		/* the interface of a link-local address, or NULL */
};

/* What follows @start in the first record of /proc/@pid/@file that begins with it, or NULL. */
static const char *find_in_proc(pid_t pid, const char *file, char delimiter, const char *start)
{
	FILE *stream = fopen(phrase("/proc/%d/%s", pid, file), "re");
	const char *rest = NULL;
	char *record = NULL;
	size_t room = 0;

	if (!stream)
		return NULL;
	while (!rest && getdelim(&record, &room, delimiter, stream) > 0)
		if (!strncmp(record, start, strlen(start)))
			rest = phrase("%s", record + strlen(start));
	free(record);
	fclose(stream);
	return rest;
}

/* sudo and su clear the variable, but the shell that ran them still has it. */
static const char *find_connection(void)
{
	const char *connection = getenv("SSH_CONNECTION");
	pid_t pid = getppid();

	while (!connection && pid > 0) {
		connection = find_in_proc(pid, "environ", '\0', "SSH_CONNECTION=");
		pid = atoi(find_in_proc(pid, "status", '\n', "PPid:") ?: "0");
	}
	return connection;
}

static bool parse_endpoint(char *text, struct endpoint *end)
{
	*end = (struct endpoint) { .address.s6_addr = { [10] = 0xff, 0xff } };
	end->text = phrase("%s", strsep(&text, "%"));
	end->zone = text;
	return inet_pton(AF_INET, end->text, &end->address.s6_addr[12]) == 1 ||
	       inet_pton(AF_INET6, end->text, &end->address) == 1;
}

static void read_route(const struct nlmsghdr *answer, void *context)
{
	const unsigned int *index = netlink_value(answer, sizeof(struct rtmsg), RTA_OIF,
						  sizeof(*index));

	if (index)
		*(unsigned int *)context = *index;
}

/* The index of the interface that leads to @peer, or 0 if there is none. */
static unsigned int interface_to(const struct endpoint *peer)
{
	const bool ipv4 = IN6_IS_ADDR_V4MAPPED(&peer->address);
	const size_t size = ipv4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	const struct rtmsg route = {
		.rtm_family = ipv4 ? AF_INET : AF_INET6,
		.rtm_dst_len = 8 * size,
	};
	const struct netlink_request request = {
		.protocol = NETLINK_ROUTE,
		.type = RTM_GETROUTE,
		.header = &route,
		.header_size = sizeof(route),
		.attribute = RTA_DST,
		.value = &peer->address.s6_addr[sizeof(peer->address) - size],
		.value_size = size,
	};
	unsigned int index = 0;

	if (peer->zone)
		return if_nametoindex(peer->zone);
	return netlink_ask(&request, read_route, &index) ? 0 : index;
}

/* When in doubt, it does. */
static bool watches(const struct oahash_attachment *settings, const struct endpoint *client)
{
	const unsigned int index = interface_to(client);

	if (!settings->interface[0])
		return index != LOOPBACK_INDEX;
	return !index || index == if_nametoindex(settings->interface);
}

static bool is_in(const char *name, const struct endpoint *end)
{
	const struct table table = open_table(name, 0);
	/* A table of addresses reads only the first 16 bytes. */
	struct oahash_net key = { .length = 8 * sizeof(key.address) };
	bool found;

	memcpy(key.address, &end->address, sizeof(key.address));
	/* The kernel is about to refuse a table with other keys. */
	found = has_addresses(&table.params) && check(name, oahash_lookup(table.fd, &key, NULL));
	close(table.fd);
	return found;
}

static bool matches(const struct oahash_attachment *settings, const struct endpoint *end)
{
	return is_in(settings->name, end) && !(settings->unless[0] && is_in(settings->unless, end));
}

const char *ssh_cut_off_by(const struct oahash_attachment *settings)
{
	static const struct endpoint neighbour = {
		.text = "fe80::1, and IPv6 needs such addresses to find its neighbours",
		.address.s6_addr = { 0xfe, 0x80, [15] = 1 },
	};
	const char *connection = find_connection();
	char client_text[64], server_text[64];
	struct endpoint client, server;

	if (!connection || sscanf(connection, "%63s %*s %63s", client_text, server_text) != 2 ||
	    !parse_endpoint(client_text, &client) || !parse_endpoint(server_text, &server) ||
	    !watches(settings, &client))
		return NULL;
	/* The client's address is the source of what arrives, and the destination of the rest. */
	if (matches(settings, &client))
		return client.text;
	if (settings->flags & OAHASH_NF_DST && matches(settings, &server))
		return server.text;
	if (!IN6_IS_ADDR_V4MAPPED(&client.address) && matches(settings, &neighbour))
		return neighbour.text;
	return NULL;
}
