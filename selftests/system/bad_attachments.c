// SPDX-License-Identifier: GPL-2.0
/* bad_attachments TABLE: for attach.sh. Sends oahash_nf.ko what the command never would. */
#include <err.h>
#include <errno.h>
#include <linux/genetlink.h>
#include <linux/netfilter/oahash_nf.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static struct {
	struct nlmsghdr message;
	struct genlmsghdr header;
	struct nlattr attribute;
	char value[1024];
} buffer;

/* Returns the errno of an answer that has one. Any other answer is left in the buffer. */
static int ask(__u16 family, __u8 command, __u16 attribute, const void *value, size_t size)
{
	const int fd = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	const size_t length = NLMSG_LENGTH(GENL_HDRLEN) + (size ? NLA_HDRLEN + size : 0);

	buffer.message = (struct nlmsghdr) { length, family, NLM_F_REQUEST | NLM_F_ACK };
	buffer.header = (struct genlmsghdr) { command };
	buffer.attribute = (struct nlattr) { NLA_HDRLEN + size, attribute };
	memcpy(buffer.value, value, size);
	if (send(fd, &buffer, length, 0) < 0 || recv(fd, &buffer, sizeof(buffer), 0) < 0)
		err(2, "netlink");
	close(fd);
	if (buffer.message.nlmsg_type != NLMSG_ERROR)
		return 0;
	return -((struct nlmsgerr *)NLMSG_DATA(&buffer.message))->error;
}

static __u16 find_family(void)
{
	const struct nlattr *at = &buffer.attribute;

	if (ask(GENL_ID_CTRL, CTRL_CMD_GETFAMILY, CTRL_ATTR_FAMILY_NAME, "oahash_nf", 10))
		errx(2, "no such family");
	while (at->nla_type != CTRL_ATTR_FAMILY_ID)
		at += NLA_ALIGN(at->nla_len) / sizeof(*at);
	return *(const __u16 *)(at + 1);
}

#define EXPECT(wanted, command, size, change) do {				\
	struct oahash_attachment s[2] = { good };				\
	change;									\
	if (ask(family, command, OAHASH_NF_ATTR_ATTACHMENT, s, size) != wanted)	\
		errx(1, "not " #wanted ": " #command " " #size " " #change);	\
} while (0)
#define INVALID(change)	EXPECT(EINVAL, OAHASH_NF_ATTACH, sizeof(good), change)

int main(int argc, char **argv)
{
	struct oahash_attachment good = { .action = OAHASH_NF_DROP };
	const __u16 family = find_family();

	_Static_assert(sizeof(good) == 156 && sizeof(struct oahash_attachment_counts) == 16);
	snprintf(good.name, sizeof(good.name), "%s", argv[1]);
	INVALID(s->action = 0);
	INVALID((s->action = 4, s->mark = 1));
	INVALID(s->action = OAHASH_NF_MARK);
	INVALID(s->mark = 1);
	INVALID(s->flags = 4);
	INVALID(s->name[63] = 'a');
	INVALID(memset(s->name, 'a', sizeof(s->name)));
	INVALID(memset(s->unless, 'a', sizeof(s->unless)));
	INVALID(memset(s->interface, 'a', sizeof(s->interface)));
	INVALID(strcpy(s->interface, "a b"));
	INVALID(strcpy(s->unless, "a/b"));
	EXPECT(EINVAL, OAHASH_NF_ATTACH, 0, {});
	EXPECT(EINVAL, OAHASH_NF_DETACH, 0, {});
	EXPECT(ERANGE, OAHASH_NF_ATTACH, sizeof(good) - 4, {});
	EXPECT(ERANGE, OAHASH_NF_ATTACH, sizeof(good) + 4, {});
	EXPECT(ESRCH, OAHASH_NF_DETACH, sizeof(good), memset(s, 'a', sizeof(s)));

	/* The caller counts these, which take more than one datagram to list. */
	good.action = OAHASH_NF_MARK;
	for (good.mark = 1; good.mark <= OAHASH_NF_ATTACHMENTS_MAX; good.mark++)
		EXPECT(0, OAHASH_NF_ATTACH, sizeof(good), {});
	return 0;
}
