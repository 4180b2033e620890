// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sodium.h>
#include <stdio_ext.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/message.h"
#include "base/output.h"
#include "base/progress.h"
#include "base/quote.h"
#include "commands.h"

#define LONGEST_NAME	16

static void print_overview(FILE *out)
{
	fputs("Usage: oahash COMMAND [ARGUMENT...]\n\n"
	      "Sets and maps in kernel memory, shared between processes.\n\n", out);
	for (const struct command *c = commands; c->name; c++)
		fprintf(out, "  %-7s %-20s %s\n", c->name, c->usage, c->summary);
	fputs("\nWith keys as arguments, the exit status is 0 if each was added, found or\n"
	      "removed, and 1 if not. Every error is 2.\n"
	      "See 'oahash COMMAND --help', 'oahash --version' and oahash(1).\n", out);
}

static void print_help(const struct command *c)
{
	printf("Usage: oahash %s %s\n\nTo %s.\n%s%s", c->name, c->usage, c->summary,
	       c->options ? "\n" : "", c->help);
}

/* Levenshtein's, for a @name of at most LONGEST_NAME bytes. */
static size_t edit_distance(const char *typed, const char *name)
{
	const size_t length = strlen(name);
	size_t row[LONGEST_NAME + 1];

	for (size_t j = 0; j <= length; j++)
		row[j] = j;
	for (; *typed; typed++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= length; j++) {
			size_t replaced = diagonal + (*typed != name[j - 1]);

			diagonal = row[j];
			row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[length];
}

static const struct command *find_command(const char *typed)
{
	const struct command *nearest = NULL;
	size_t least = 3;

	for (const struct command *c = commands; c->name; c++) {
		size_t distance = edit_distance(typed, c->name);

		if (distance < least) {
			least = distance;
			nearest = c;
		}
	}
	if (!nearest)
		die("%s is not a command; see 'oahash --help'", show_text(text_of(typed)));
	if (least)
		die("%s is not a command; did you mean '%s'?", show_text(text_of(typed)),
		    nearest->name);
	return nearest;
}

static enum status dispatch(int argc, char **argv)
{
	const struct command *command;
	struct args args;

	if (!strcmp(argv[0], "--version")) {
		printf("oahash %s\n", oahash_version());
		return STATUS_YES;
	}
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help")) {
		if (argc > 1)
			print_help(find_command(argv[1]));
		else
			print_overview(stdout);
		return STATUS_YES;
	}

	command = find_command(argv[0]);
	parse_args(argc, argv, command->options, &args);
	/* Status 0 would say "yes" to a script whose key happens to be --help. */
	if (args.options[OPT_HELP] && args.count && command->most_operands == INT_MAX)
		die("for help, run 'oahash %s --help' alone; a key that starts with -- needs -- before it",
		    command->name);
	if (args.options[OPT_HELP]) {
		print_help(command);
		return STATUS_YES;
	}
	if (args.count < command->least_operands || args.count > command->most_operands)
		die("usage: oahash %s %s", command->name, command->usage);
	return command->run(&args);
}

/* A closed standard descriptor must stay unusable, and not become a file that we open. */
static void occupy_standard_descriptors(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0)
			open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int argc, char **argv)
{
	enum status status;

	occupy_standard_descriptors();
	/* Failed writes are reported, with the status of every other error. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	__fsetlocking(stdout, FSETLOCKING_BYCALLER);
	setvbuf(stderr, NULL, _IOLBF, 0);
	if (sodium_init() < 0)
		die("cannot initialise libsodium");

	if (argc < 2) {
		print_overview(stderr);
		return STATUS_ERROR;
	}
	status = dispatch(argc - 1, argv + 1);
	progress_end();
	flush_output();
	return status;
}
