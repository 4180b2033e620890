// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <linux/genetlink.h>
#include <stdlib.h>
#include <string.h>

#include "../../local/control.h"
#include "attachments.h"
#include "base/alloc.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "netlink.h"

static int ask(struct netlink_request request, uint8_t command, netlink_reader *read, void *context)
{
	const struct genlmsghdr header = { .cmd = command, .version = OAHASH_NF_VERSION };

	request.protocol = NETLINK_GENERIC;
	request.header = &header;
	request.header_size = sizeof(header);
	return netlink_ask(&request, read, context);
}

static void read_family(const struct nlmsghdr *answer, void *context)
{
	const char *name = netlink_value(answer, GENL_HDRLEN, CTRL_ATTR_FAMILY_NAME, 1);
	const uint16_t *id = netlink_value(answer, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID, sizeof(*id));

	if (name && id && !strcmp(name, OAHASH_NF_FAMILY))
		*(int *)context = *id;
}

/* Asking by name makes the kernel load the module. Looking through all families does not. */
static int find_family(bool load)
{
	const struct netlink_request request = {
		.type = GENL_ID_CTRL,
		.flags = load ? 0 : NLM_F_DUMP,
		.attribute = CTRL_ATTR_FAMILY_NAME,
		.value = load ? OAHASH_NF_FAMILY : NULL,
		.value_size = sizeof(OAHASH_NF_FAMILY),
	};
	int id = -ENODEV;
	const int err = ask(request, CTRL_CMD_GETFAMILY, read_family, &id);

	return err && err != -ENOENT ? err : id;
}

static int change(uint8_t command, const struct oahash_attachment *settings)
{
	const int family = find_family(command == OAHASH_NF_ATTACH);
	const struct netlink_request request = {
		.type = family,
		.attribute = OAHASH_NF_ATTR_ATTACHMENT,
		.value = settings,
		.value_size = sizeof(*settings),
	};
	const int err = family < 0 ? family : ask(request, command, NULL, NULL);

	/* Netlink says ENOENT too, if the module went meanwhile. */
	return err == -ENOENT && find_family(false) != family ? -ENODEV : err;
}

int attach_table(const struct oahash_attachment *settings)
{
	return change(OAHASH_NF_ATTACH, settings);
}

int detach_table(const struct oahash_attachment *settings)
{
	return change(OAHASH_NF_DETACH, settings);
}

static void read_attachment(const struct nlmsghdr *answer, void *context)
{
	struct attachments *all = context;
	struct attachment a;
	const void *settings = netlink_value(answer, GENL_HDRLEN, OAHASH_NF_ATTR_ATTACHMENT,
					     sizeof(a.settings));
	const void *counts = netlink_value(answer, GENL_HDRLEN, OAHASH_NF_ATTR_COUNTS,
					   sizeof(a.counts));

	if (!settings || !counts)
		return;
	memcpy(&a.settings, settings, sizeof(a.settings));
	memcpy(&a.counts, counts, sizeof(a.counts));
	all->at = must(reallocarray(all->at, all->count + 1, sizeof(a)));
	all->at[all->count++] = a;
}

struct attachments list_attachments(void)
{
	/* The kernel's attachments are those of other tables. */
	const int family = runs_under_local() ? -ENODEV : find_family(false);
	const struct netlink_request request = { .type = family, .flags = NLM_F_DUMP };
	struct attachments all = {};
	const int err = family < 0 ? family : ask(request, OAHASH_NF_LIST, read_attachment, &all);

	/* A sandbox may allow no netlink socket at all. */
	all.hidden = err == -EPERM || err == -EACCES || err == -EAFNOSUPPORT;
	if (err && !all.hidden && err != -ENODEV && err != -ENOENT)
		die("cannot list the attachments: %s", strerror(-err));
	return all;
}

const char *attachment_action(const struct oahash_attachment *settings)
{
	if (settings->action == OAHASH_NF_DROP)
		return "drop";
	return settings->action == OAHASH_NF_MARK ? "mark" : "add-marked";
}

const char *attachment_text(const struct oahash_attachment *s)
{
	return phrase("%s --%s%s%s%s%s%s", s->name, attachment_action(s),
		      s->mark ? phrase(" %#x", s->mark) : "",
		      s->flags & OAHASH_NF_DST ? " --by dst" : "",
		      s->unless[0] ? phrase(" --unless %s", s->unless) : "",
		      s->interface[0] ? phrase(" --interface %s", show_name(s->interface)) : "",
		      s->flags & OAHASH_NF_COUNT ? " --count" : "");
}
