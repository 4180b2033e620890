/* SPDX-License-Identifier: GPL-2.0 */
/* One netlink request and its answers. */
#ifndef NETLINK_H
#define NETLINK_H

#include <linux/netlink.h>
#include <stddef.h>
#include <stdint.h>

/* It has the header of its protocol, and at most one attribute. */
struct netlink_request {
	int protocol;
	uint16_t type;
	uint16_t flags;
	const void *header;
	size_t header_size;
	uint16_t attribute;
	const void *value;	/* NULL for no attribute */
	size_t value_size;
};

typedef void netlink_reader(const struct nlmsghdr *answer, void *context);

/* Passes each answer to @read, which may be NULL. Returns 0 or a negative errno. */
int netlink_ask(const struct netlink_request *request, netlink_reader *read, void *context);
/* The value of an attribute of @answer, or NULL unless it is there with at least @size bytes. */
const void *netlink_value(const struct nlmsghdr *answer, size_t header_size, uint16_t attribute,
			  size_t size);

#endif
