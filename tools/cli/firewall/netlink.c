// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "netlink.h"

/* The most that the kernel puts in one datagram of a dump. */
#define DATAGRAM_SIZE	32768

struct nlmsghdr *netlink_request(uint16_t type, uint16_t flags, size_t header_size)
{
	static uint32_t room[1024];
	struct nlmsghdr *request = mnl_nlmsg_put_header(room);

	request->nlmsg_type = type;
	request->nlmsg_flags = flags | NLM_F_REQUEST | NLM_F_ACK;
	mnl_nlmsg_put_extra_header(request, header_size);
	return request;
}

int netlink_ask(int protocol, const struct nlmsghdr *request, mnl_cb_t read, void *context)
{
	struct mnl_socket *socket = mnl_socket_open2(protocol, SOCK_CLOEXEC);
	ssize_t ret;
	void *answers;

	if (!socket)
		return -errno;
	answers = must(malloc(DATAGRAM_SIZE));
	ret = mnl_socket_sendto(socket, request, request->nlmsg_len);
	while (ret > 0) {
		ret = TEMP_FAILURE_RETRY(mnl_socket_recvfrom(socket, answers, DATAGRAM_SIZE));
		if (ret > 0)
			ret = mnl_cb_run(answers, ret, 0, 0, read, context);
	}
	ret = ret ? -errno : 0;
	free(answers);
	mnl_socket_close(socket);
	return ret;
}

const struct nlattr *netlink_find(const struct nlmsghdr *answer, size_t header_size, uint16_t type)
{
	const struct nlattr *attr;

	mnl_attr_for_each(attr, answer, header_size)
		if (mnl_attr_get_type(attr) == type)
			return attr;
	return NULL;
}

const struct nlattr *netlink_find_nested(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *attr;

	if (!nest)
		return NULL;
	mnl_attr_for_each_nested(attr, nest)
		if (mnl_attr_get_type(attr) == type)
			return attr;
	return NULL;
}
