// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/alloc.h"
#include "netlink.h"

/* The most that the kernel puts in one datagram of a dump. */
#define DATAGRAM_SIZE	32768

static int send_request(int fd, const struct netlink_request *request)
{
	struct nlattr attribute = { NLA_HDRLEN + request->value_size, request->attribute };
	struct nlmsghdr message = {
		.nlmsg_len = NLMSG_LENGTH(request->header_size) +
			     (request->value ? attribute.nla_len : 0),
		.nlmsg_type = request->type,
		.nlmsg_flags = request->flags | NLM_F_REQUEST | NLM_F_ACK,
	};
	struct iovec parts[] = {
		{ &message, sizeof(message) },
		{ (void *)request->header, request->header_size },
		{ &attribute, sizeof(attribute) },
		{ (void *)request->value, request->value_size },
	};
	const struct msghdr datagram = { .msg_iov = parts, .msg_iovlen = request->value ? 4 : 2 };

	return sendmsg(fd, &datagram, 0) < 0 ? -errno : 0;
}

static int read_answers(int fd, void *datagram, netlink_reader *read, void *context)
{
	for (;;) {
		ssize_t size = TEMP_FAILURE_RETRY(recv(fd, datagram, DATAGRAM_SIZE, 0));
		const struct nlmsghdr *answer = datagram;

		if (size < 0)
			return -errno;
		while (size >= NLMSG_HDRLEN) {
			/* Both of these start with the result. */
			if (answer->nlmsg_type == NLMSG_ERROR || answer->nlmsg_type == NLMSG_DONE)
				return *(const int *)NLMSG_DATA(answer);
			if (read)
				read(answer, context);
			answer = NLMSG_NEXT(answer, size);
		}
	}
}

int netlink_ask(const struct netlink_request *request, netlink_reader *read, void *context)
{
	const int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, request->protocol);
	const struct sockaddr_nl kernel = { .nl_family = AF_NETLINK };
	void *datagram;
	int err;

	if (fd < 0)
		return -errno;
	datagram = must(malloc(DATAGRAM_SIZE));
	/* Once it is connected, no other process can send to the socket. */
	err = connect(fd, (const struct sockaddr *)&kernel, sizeof(kernel)) ? -errno : 0;
	err = err ?: send_request(fd, request) ?: read_answers(fd, datagram, read, context);
	free(datagram);
	close(fd);
	return err;
}

const void *netlink_value(const struct nlmsghdr *answer, size_t header_size, uint16_t attribute,
			  size_t size)
{
	const char *const bytes = (const char *)answer;

	for (size_t at = NLMSG_SPACE(header_size); at + NLA_HDRLEN <= answer->nlmsg_len;) {
		const struct nlattr *found = (const void *)(bytes + at);

		if (found->nla_type == attribute && found->nla_len >= NLA_HDRLEN + size)
			return bytes + at + NLA_HDRLEN;
		at += NLA_ALIGN(found->nla_len);
	}
	return NULL;
}
