// SPDX-License-Identifier: GPL-2.0
/*
 * The keeper is the process that has the tables. It starts the command, and lives until
 * the last of the command's descendants has ended, since none of them can open a file
 * without it. It also adopts their orphans: Yama lets only an ancestor reach their memory.
 */
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "local.h"

/* The keeper's own descriptors, from keep_only(). */
#define FRONT	0
#define GATE	1

/*
 * Makes @first and @second the descriptors 0 and 1, and closes all others but standard error.
 * A pipe that the command closes must not stay open in a process of ours.
 */
void keep_only(int first, int second)
{
	const bool has_stderr = first != STDERR_FILENO && second != STDERR_FILENO;

	first = fcntl(first, F_DUPFD, STDERR_FILENO + 1);
	second = fcntl(second, F_DUPFD, STDERR_FILENO + 1);
	if (dup2(first, 0) < 0 || dup2(second, 1) < 0)
		err(FAILED, "dup2");
	if (!has_stderr || fcntl(STDERR_FILENO, F_GETFD) < 0)
		dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
	closefrom(STDERR_FILENO + 1);
}

/* A message of one byte, with one descriptor. */
struct parcel {
	struct msghdr message;
	struct iovec part;
	char byte;
	char control[CMSG_SPACE(sizeof(int))] __aligned(sizeof(long));
};

static struct cmsghdr *prepare_parcel(struct parcel *p)
{
	*p = (struct parcel) { .part = { &p->byte, 1 } };
	p->message = (struct msghdr) {
		.msg_iov = &p->part, .msg_iovlen = 1,
		.msg_control = p->control, .msg_controllen = sizeof(p->control),
	};
	return CMSG_FIRSTHDR(&p->message);
}

/* Not pidfd_getfd(), which containers forbid. */
static void send_descriptor(int socket, int fd)
{
	struct parcel parcel;
	struct cmsghdr *header = prepare_parcel(&parcel);

	header->cmsg_len = CMSG_LEN(sizeof(fd));
	header->cmsg_level = SOL_SOCKET;
	header->cmsg_type = SCM_RIGHTS;
	memcpy(CMSG_DATA(header), &fd, sizeof(fd));
	if (sendmsg(socket, &parcel.message, MSG_NOSIGNAL) < 0)
		_exit(FAILED);
}

/* Returns -1 if the sender has failed. */
static int receive_descriptor(int socket)
{
	struct parcel parcel;
	struct cmsghdr *header = prepare_parcel(&parcel);
	int fd = -1;

	if (recvmsg(socket, &parcel.message, 0) > 0 && header->cmsg_type == SCM_RIGHTS)
		memcpy(&fd, CMSG_DATA(header), sizeof(fd));
	return fd;
}

static _Noreturn void become_command(const struct command *command, int gate)
{
	const int listener = install_filter();
	char go;

	/* Without the keeper, the command's every open() would fail. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	send_descriptor(gate, listener);
	close(listener);
	if (read(gate, &go, 1) != 1)
		_exit(FAILED);
	sigaction(SIGCHLD, &command->on_child, NULL);
	sigprocmask(SIG_SETMASK, &command->blocked, NULL);
	execvp(command->argv[0], command->argv);
	if (errno == ENOENT) {
		warnx("there is no such command; is it in PATH?");
		_exit(127);
	}
	warn("cannot run the command");
	_exit(126);
}

/* The command keeps the terminal, the working directory and the limits that it was given. */
static void step_aside(int front, int gate)
{
	struct rlimit files;

	keep_only(front, gate);
	if (setsid() < 0 || chdir("/"))
		err(FAILED, "cannot leave the session");
	/* The keeper has a descriptor for each of the tables' descriptors. */
	if (!getrlimit(RLIMIT_NOFILE, &files))
		setrlimit(RLIMIT_NOFILE, &(struct rlimit) { files.rlim_max, files.rlim_max });
}

static pid_t start_command(const struct command *command, int front)
{
	int gate[2], listener;
	pid_t pid;

	if (prctl(PR_SET_CHILD_SUBREAPER, 1) ||
	    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, gate))
		err(FAILED, "cannot prepare for the command");
	pid = fork();
	if (pid < 0)
		err(FAILED, "fork");
	close(gate[!pid ? 0 : 1]);
	if (!pid)
		become_command(command, gate[1]);

	step_aside(front, gate[0]);
	listener = receive_descriptor(GATE);
	/* The child has said why. */
	if (listener < 0)
		exit(FAILED);
	check_reach(pid);
	start_server(listener);
	send(GATE, "", 1, MSG_NOSIGNAL);
	return pid;
}

/* The front process stops and goes on with the command, for the sake of a shell's jobs. */
static void signal_front(pid_t front, int signal)
{
	if (getppid() == front)
		kill(front, signal);
}

/* Collects the children that have ended. Returns true if the command was among them. */
static bool reap(pid_t command, pid_t front, struct ending *ending)
{
	bool ended = false;
	int status;
	pid_t pid;

	while ((pid = waitpid(-1, &status, WNOHANG | WUNTRACED | WCONTINUED)) > 0) {
		if (pid != command)
			continue;
		signal_front(front, WIFSTOPPED(status) ? SIGSTOP : SIGCONT);
		ended = WIFEXITED(status) || WIFSIGNALED(status);
		ending->status = status;
	}
	ending->keeper_stays = !pid;
	return ended;
}

/* Returns false if the front process has gone. It was killed then, and so is the command. */
static bool pass_signal_to(pid_t command)
{
	struct signalfd_siginfo info;

	if (recv(FRONT, &info, sizeof(info), 0) != sizeof(info)) {
		kill(command, SIGKILL);
		return false;
	}
	/* A command that signals its own process group has reached itself already. */
	if ((pid_t)info.ssi_pid != command)
		kill(command, info.ssi_signo);
	return true;
}

static struct ending wait_for(pid_t command, pid_t front)
{
	struct pollfd fds[] = { { FRONT, POLLIN }, { .events = POLLIN } };
	struct signalfd_siginfo info;
	struct ending ending = {};
	sigset_t child;

	sigemptyset(&child);
	sigaddset(&child, SIGCHLD);
	fds[1].fd = signalfd(-1, &child, SFD_NONBLOCK);
	if (fds[1].fd < 0)
		err(FAILED, "signalfd");
	while (!reap(command, front, &ending)) {
		if (poll(fds, ARRAY_SIZE(fds), -1) > 0 && fds[0].revents && !pass_signal_to(command))
			fds[0].fd = -1;
		while (read(fds[1].fd, &info, sizeof(info)) > 0)
			;
	}
	return ending;
}

/* @front is a socket to the front process. All signals are blocked, and stay so. */
_Noreturn void keep(const struct command *command, int front)
{
	const pid_t front_pid = getppid();
	const struct ending ending = wait_for(start_command(command, front), front_pid);

	/* Whoever reads the command's output waits until nobody has it open. */
	if (ending.keeper_stays)
		dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
	send(FRONT, &ending, sizeof(ending), MSG_NOSIGNAL);
	while (wait(NULL) > 0)
		;
	exit(0);
}
