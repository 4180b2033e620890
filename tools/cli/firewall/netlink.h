/* SPDX-License-Identifier: GPL-2.0 */
/* One netlink request and its answers. */
#ifndef NETLINK_H
#define NETLINK_H

#include <libmnl/libmnl.h>

/* The next request, with a zeroed header of its protocol. It replaces the one before. */
struct nlmsghdr *netlink_request(uint16_t type, uint16_t flags, size_t header_size);
/* Passes each answer to @read, which may be NULL. Returns 0 or a negative errno. */
int netlink_ask(int protocol, const struct nlmsghdr *request, mnl_cb_t read, void *context);

/* These return NULL if there is no attribute of this @type. @nest may be NULL. */
const struct nlattr *netlink_find(const struct nlmsghdr *answer, size_t header_size, uint16_t type);
const struct nlattr *netlink_find_nested(const struct nlattr *nest, uint16_t type);

#endif
