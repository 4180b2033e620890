// SPDX-License-Identifier: GPL-2.0
/* attach and detach. */
#include <ctype.h>
#include <errno.h>
#include <net/if.h>
#include <stdlib.h>
#include <unistd.h>

#include "../../local/control.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "commands/commands.h"
#include "firewall/attachments.h"
#include "firewall/ssh.h"
#include "table/settings.h"
#include "table/table.h"

#define ACTION_OPTIONS	(OPTION(OPT_DROP) | OPTION(OPT_MARK) | OPTION(OPT_ADD_MARKED))

static void copy_name(char *to, const char *name)
{
	if (oahash_check_name(name))
		check_named(name, -EINVAL);
	strcpy(to, name);
}

static uint32_t bits_option(const struct args *args, enum option_id id)
{
	const char *text = args->options[id];
	const bool hex = !strncasecmp(text, "0x", 2);
	const char *digits = hex ? text + 2 : text;
	const unsigned long long bits = strtoull(digits, NULL, hex ? 16 : 10);

	if (digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")] || !bits ||
	    bits > UINT32_MAX)
		die_of_option(args, id, "not a number from 1 to 0xffffffff, such as 4 or 0x100");
	return bits;
}

static void choose_action(const struct args *args, struct oahash_attachment *s)
{
	enum option_id chosen = OPT_DROP;

	s->action = OAHASH_NF_DROP;
	if (args->options[OPT_MARK]) {
		chosen = OPT_MARK;
		s->action = OAHASH_NF_MARK;
	} else if (args->options[OPT_ADD_MARKED]) {
		chosen = OPT_ADD_MARKED;
		s->action = OAHASH_NF_ADD_MARKED;
	} else if (!args->options[OPT_DROP]) {
		die("say what to do with a packet: --drop, --mark BITS or --add-marked BITS");
	}
	refuse_options(args, ACTION_OPTIONS & ~OPTION(chosen),
		       "an attachment does one thing; attach the table once for each");
	if (chosen != OPT_DROP)
		s->mark = bits_option(args, chosen);
}

static bool is_interface_name(const char *name)
{
	for (const char *c = name; *c; c++)
		if (!isgraph((unsigned char)*c) || strchr("/:", *c))
			return false;
	return *name && strlen(name) < IF_NAMESIZE && strcmp(name, ".") && strcmp(name, "..");
}

static void choose_interface(const struct args *args, struct oahash_attachment *s)
{
	const char *name = args->options[OPT_INTERFACE];
	char first_name[IF_NAMESIZE];

	if (!name)
		return;
	if (!is_interface_name(name))
		die_of_option(args, OPT_INTERFACE, "not the name of an interface; see 'ip link'");
	/* An interface may have further names, but a packet is judged by the first. */
	strcpy(s->interface, if_indextoname(if_nametoindex(name), first_name) ?: name);
}

static struct oahash_attachment choose_settings(const struct args *args)
{
	const char *by = args->options[OPT_BY] ?: "src";
	struct oahash_attachment s = {};

	copy_name(s.name, args->operands[0]);
	choose_action(args, &s);
	choose_interface(args, &s);
	if (strcmp(by, "src") && strcmp(by, "dst"))
		die_of_option(args, OPT_BY, "neither src nor dst");
	s.flags = (strcmp(by, "dst") ? 0 : OAHASH_NF_DST) |
		  (args->options[OPT_COUNT_PACKETS] ? OAHASH_NF_COUNT : 0);
	if (args->options[OPT_UNLESS])
		copy_name(s.unless, args->options[OPT_UNLESS]);
	if (!strcmp(s.unless, s.name))
		die_of_option(args, OPT_UNLESS, "the allow list must be another table");
	return s;
}

/* Dies if the table @name is why the kernel refused. */
static void blame_table(const char *name)
{
	const struct table table = open_table(name, 0);
	const uint32_t owner = table_info(&table).access.uid;

	if (owner)
		die("%s: root must own an attached table, and this one is %s's; if you trust its keys, run 'oahash alter %s --owner root'",
		    name, user_name(owner), name);
	if (!has_addresses(&table.params))
		die("%s: an attached table needs --key ip or --key net, not %s", name,
		    type_name(oahash_key_format(&table.params)));
}

static _Noreturn void die_of_rights(const char *verb)
{
	die("to %s a table, be root (CAP_NET_ADMIN in the initial user namespace)", verb);
}

static _Noreturn void die_of_refusal(const struct oahash_attachment *s, int err)
{
	if (err == -EPERM)
		die_of_rights("attach");
	if (err == -ENOSPC)
		die("this network namespace has %d attachments, which is the limit",
		    OAHASH_NF_ATTACHMENTS_MAX);
	blame_table(s->name);
	if (s->unless[0])
		blame_table(s->unless);
	if (err == -ENODEV || err == -EPROTO)
		die("the module oahash_nf is missing, or the loaded oahash is too old for it; after an upgrade, reload the modules or reboot, and otherwise see what 'modprobe oahash_nf' says");
	if (err == -EOPNOTSUPP)
		die("%s: --count needs a table that was created with --value int", s->name);
	die("%s: %s", s->name, strerror(-err));
}

/* Whoever adds --interface to narrow an attachment would take the wide one to be gone. */
static void note_wider_attachment(const struct oahash_attachment *new)
{
	const struct attachments all = list_attachments();

	for (size_t i = 0; i < all.count; i++) {
		const struct oahash_attachment *s = &all.at[i].settings;

		if (!s->interface[0] && !strcmp(s->name, new->name) && s->action == new->action &&
		    !((s->flags ^ new->flags) & OAHASH_NF_DST))
			note("%s: it stays attached to the other interfaces too; to end that, detach it and attach it again",
			     s->name);
	}
	free(all.at);
}

/* The kernel would look for a table of the same name among its own. */
static void refuse_local_tables(const char *command)
{
	if (runs_under_local())
		die("%s needs the kernel module, and no packet reaches the tables of oahash-local; run it outside oahash-local",
		    command);
}

static enum status run_attach(const struct args *args)
{
	const struct oahash_attachment s = choose_settings(args);
	const char *address = NULL;
	int err;

	refuse_local_tables("attach");
	if (s.action == OAHASH_NF_DROP && !args->options[OPT_FORCE])
		address = ssh_cut_off_by(&s);
	if (address)
		die("%s: this would cut off your SSH connection, as the table has %s; put that in an allow list for --unless, choose another --interface, or use --force",
		    s.name, address);
	err = attach_table(&s);
	if (err)
		die_of_refusal(&s, err);
	if (!s.interface[0])
		return STATUS_YES;
	if (!if_nametoindex(s.interface))
		note("%s: there is no interface %s now, so nothing matches until there is", s.name,
		     s.interface);
	if (strcmp(s.interface, "lo"))
		note_wider_attachment(&s);
	return STATUS_YES;
}

const struct command attach_command = {
	.name = "attach",
	.usage = "NAME OPTION...",
	.summary = "drop or mark packets by a table of addresses",
	.run = run_attach,
	.least_operands = 1,
	.most_operands = 1,
	.options = ACTION_OPTIONS | OPTION(OPT_BY) | OPTION(OPT_UNLESS) | OPTION(OPT_INTERFACE) |
		   OPTION(OPT_COUNT_PACKETS) | OPTION(OPT_FORCE),
	.help =
		"  --drop             drop the packets whose address is in the table\n"
		"  --mark BITS        set these bits in their mark, for a rule to test\n"
		"  --add-marked BITS  add or renew the address of packets that have these bits\n"
		"  --by src|dst       which address; src by default\n"
		"  --unless TABLE     leave the addresses in TABLE alone\n"
		"  --interface IF     watch only IF; by default, all but the loopback\n"
		"  --count            count packets on the entry that matched, in a map to int\n"
		"  --force            drop even if that cuts off this SSH connection\n"
		EXAMPLES
		"  oahash attach deny --drop\n"
		"  oahash attach deny --mark 0x100 --by dst\n",
};

static enum status run_detach(const struct args *args)
{
	struct oahash_attachment s = {};
	int err;

	copy_name(s.name, args->operands[0]);
	refuse_local_tables("detach");
	err = detach_table(&s);
	if (!err)
		return STATUS_YES;
	if (err == -EPERM)
		die_of_rights("detach");
	if (err != -ESRCH && err != -ENODEV)
		die("%s: %s", show_name(s.name), strerror(-err));

	err = oahash_open(device(), s.name, 0);
	if (err != -EACCES)
		check_existing(s.name, err);
	note("%s: the table is not attached in this network namespace; see 'oahash list --attachments'",
	     s.name);
	return STATUS_NO;
}

const struct command detach_command = {
	.name = "detach",
	.usage = "NAME",
	.summary = "end a table's attachments",
	.run = run_detach,
	.least_operands = 1,
	.most_operands = 1,
	.help =
		EXAMPLES
		"  oahash detach deny\n",
};
