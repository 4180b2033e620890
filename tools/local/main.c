// SPDX-License-Identifier: GPL-2.0
/*
 * The options, and the front process. That is the one which the user started, and it
 * stands in for the command: it passes signals on, and ends as the command ended.
 */
#include <ctype.h>
#include <getopt.h>
#include <poll.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/lifetime.h"
#include "control.h"
#include "local.h"

static const char help[] =
	"usage: oahash-local [OPTION...] COMMAND [ARG...]\n"
	"       oahash-local --advance DURATION\n"
	"\n"
	"Run COMMAND with oahash tables of its own. They need no module and no root, are shared\n"
	"by all that COMMAND starts, and end with the last of those. For development and tests.\n"
	"\n"
	"  --advance DURATION   from inside: move the tables' clock on, as by 30s, 2h or 7d\n"
	"  --max-user-bytes N   the memory of one user's tables; by default a quarter of all\n"
	"  --max-user-tables N  the number of one user's tables; by default 1024\n"
	"\n"
	"Examples:\n"
	"  oahash-local pytest\n"
	"  oahash-local gunicorn -w 4 app:app\n"
	"  oahash-local bash\n";

static int move_clock(const char *duration)
{
	uint64_t ms;

	if (parse_lifetime(duration, &ms) || ms == OAHASH_TTL_FOREVER)
		errx(FAILED, "--advance takes a duration from 1ms to 139y, with its unit, such as 30s, 2h or 7d");
	if (!ioctl(-1, LOCAL_IOC_ADVANCE, (unsigned long)ms))
		return 0;
	if (errno == ERANGE)
		errx(FAILED, "--advance: the clock cannot be moved by more than 400 years in all");
	errx(FAILED, "--advance works only inside oahash-local, as in a test that 'oahash-local COMMAND' runs");
}

static unsigned long parse_limit(const char *option, unsigned long most)
{
	unsigned long value;
	char *end;

	errno = 0;
	value = strtoul(optarg, &end, 10);
	if (!isdigit((unsigned char)*optarg) || *end || errno || value > most)
		errx(FAILED, "%s takes a plain number, up to %lu", option, most);
	return value;
}

/* Is this signal about the keeper, and so none of the command's business? */
static bool stays_here(const struct signalfd_siginfo *info, pid_t keeper)
{
	return (info->ssi_signo == SIGCHLD && info->ssi_code > 0) ||
	       (info->ssi_signo == SIGCONT && (pid_t)info->ssi_pid == keeper);
}

static struct ending pass_signals_on(int link, pid_t keeper)
{
	struct pollfd fds[] = { { link, POLLIN }, { .events = POLLIN } };
	struct signalfd_siginfo info;
	struct ending ending;
	sigset_t all;

	sigfillset(&all);
	fds[1].fd = signalfd(-1, &all, 0);
	if (fds[1].fd < 0)
		err(FAILED, "signalfd");
	while (!fds[0].revents)
		if (poll(fds, ARRAY_SIZE(fds), -1) > 0 && fds[1].revents &&
		    read(fds[1].fd, &info, sizeof(info)) > 0 && !stays_here(&info, keeper))
			send(link, &info, sizeof(info), MSG_NOSIGNAL);
	/* If the keeper has ended with a signal unread, an error comes before its message. */
	for (int tries = 0; tries < 2; tries++)
		if (recv(link, &ending, sizeof(ending), 0) == sizeof(ending))
			return ending;
	return (struct ending) { W_EXITCODE(FAILED, 0) };
}

static int end_like(int status)
{
	sigset_t one;

	if (WIFEXITED(status))
		return WEXITSTATUS(status);
	/* A core of this process would overwrite the command's. */
	setrlimit(RLIMIT_CORE, &(struct rlimit) {});
	signal(WTERMSIG(status), SIG_DFL);
	sigemptyset(&one);
	sigaddset(&one, WTERMSIG(status));
	raise(WTERMSIG(status));
	sigprocmask(SIG_UNBLOCK, &one, NULL);
	/* Process 1 of a container is immune to that. */
	return 128 + WTERMSIG(status);
}

static int stand_in_for(char **argv)
{
	struct command command = { argv, getpid(), getpgrp(), getsid(0) };
	struct ending ending;
	int link[2], status;
	pid_t keeper;
	sigset_t all;

	if (runs_under_local())
		errx(FAILED, "this is inside oahash-local already, which cannot be nested; run the command by itself");
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &command.blocked);
	sigaction(SIGCHLD, &(struct sigaction) { .sa_handler = SIG_DFL }, &command.on_child);
	make_link(link);
	keeper = fork();
	if (keeper < 0)
		err(FAILED, "fork");
	close(link[!keeper ? 0 : 1]);
	if (!keeper)
		keep(&command, link[1]);

	keep_only(link[0], link[0]);
	ending = pass_signals_on(0, keeper);
	if (!ending.keeper_stays && waitpid(keeper, &status, 0) == keeper && status) {
		if (status != W_EXITCODE(FAILED, 0))
			warnx("the process that kept the tables has failed or was killed");
		return FAILED;
	}
	return end_like(ending.status);
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "advance", required_argument, NULL, 'a' },
		{ "max-user-bytes", required_argument, NULL, 'b' },
		{ "max-user-tables", required_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{}
	};
	const char *duration = NULL;
	int option, count = 0;

	for (; (option = getopt_long(argc, argv, "+h", options, NULL)) != -1; count++) {
		switch (option) {
		case 'a':
			duration = optarg;
			break;
		case 'b':
			*shim_max_user_bytes = parse_limit("--max-user-bytes", ULONG_MAX);
			break;
		case 't':
			*shim_max_user_tables = parse_limit("--max-user-tables", UINT_MAX);
			break;
		case 'h':
			return fputs(help, stdout) < 0 ? FAILED : 0;
		case 'v':
			return puts("oahash-local " OAHASH_VERSION) < 0 ? FAILED : 0;
		default:
			errx(FAILED, "see 'oahash-local --help'");
		}
	}
	if (duration && (count > 1 || optind < argc))
		errx(FAILED, "--advance takes no command and no other option");
	if (duration)
		return move_clock(duration);
	if (optind == argc)
		errx(FAILED, "give a command to run, as in 'oahash-local bash'; see 'oahash-local --help'");
	return stand_in_for(argv + optind);
}
