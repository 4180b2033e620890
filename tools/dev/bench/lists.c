// SPDX-License-Identifier: GPL-2.0
/*
 * lists print COUNT [LENGTHS]: a list of addresses, or of networks.
 * lists send COUNT: datagrams to this machine from addresses that are in no list.
 *	Prints the clock's time for each. It is for a guest.
 */
#include <arpa/inet.h>
#include <string.h>

#include "bench.h"
#include "lists.h"

static void print_list(uint32_t count, uint32_t lengths)
{
	for (uint32_t n = 0, length; n < count; n++) {
		const struct in_addr first = { htonl(list_network(n, lengths ?: 1, &length)) };

		printf(lengths ? "%s/%u\n" : "%s\n", inet_ntoa(first), length);
	}
}

static void send_from(int fd, struct sockaddr_in *to, uint32_t from)
{
	struct {
		struct cmsghdr header;
		struct in_pktinfo info;
	} control = {
		{ CMSG_LEN(sizeof(control.info)), IPPROTO_IP, IP_PKTINFO },
		{ .ipi_spec_dst = { htonl(from) } },
	};
	char byte = 0;
	const struct msghdr message = {
		to, sizeof(*to), &(struct iovec) { &byte, 1 }, 1, &control, sizeof(control),
	};

	VERIFY(sendmsg(fd, &message, 0) == 1 && recv(fd, &byte, 1, MSG_DONTWAIT) == 1);
}

static void send_unlisted(uint32_t count)
{
	struct sockaddr_in self = { AF_INET, htons(9), { htonl(INADDR_LOOPBACK) } };
	const int fd = socket(AF_INET, SOCK_DGRAM, 0), yes = 1;

	VERIFY(!setsockopt(fd, IPPROTO_IP, IP_TRANSPARENT, &yes, sizeof(yes)));
	VERIFY(!bind(fd, (struct sockaddr *)&self, sizeof(self)));
	printf("%.1f\n", TIMED(count, {
		for (uint32_t n = 0; n < count; n++)
			send_from(fd, &self, list_address(UNLISTED + n) + 1);
	}));
}

int main(int argc, char **argv)
{
	if (argc >= 3 && !strcmp(argv[1], "print"))
		print_list(atoi(argv[2]), argc > 3 ? atoi(argv[3]) : 0);
	else if (argc == 3 && !strcmp(argv[1], "send"))
		send_unlisted(atoi(argv[2]));
	else
		errx(2, "usage: lists print COUNT [LENGTHS] | lists send COUNT");
	return 0;
}
