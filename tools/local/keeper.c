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

/* A pair of sockets, neither of which takes the place of a standard descriptor that is closed. */
void make_link(int ends[2])
{
	int low[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, low))
		err(FAILED, "socketpair");
	for (int i = 0; i < 2; i++) {
		ends[i] = fcntl(low[i], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
		if (ends[i] < 0)
			err(FAILED, "fcntl");
		close(low[i]);
	}
}

/*
 * Makes @first and @second the descriptors 0 and 1, and closes all others but standard
 * error. Whoever is at the other end of a pipe would wait for us to close it.
 */
void keep_only(int first, int second)
{
	if (dup2(first, 0) < 0 || dup2(second, 1) < 0)
		err(FAILED, "dup2");
	if (fcntl(STDERR_FILENO, F_GETFD) < 0)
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
	static const int shared[] = { RLIMIT_NOFILE, RLIMIT_CPU, RLIMIT_AS, RLIMIT_DATA };
	struct rlimit limit;

	keep_only(front, gate);
	if (setsid() < 0 || chdir("/"))
		err(FAILED, "cannot leave the session");
	/* The keeper works for every process inside, so it takes what it may. */
	for (size_t i = 0; i < ARRAY_SIZE(shared); i++)
		if (!getrlimit(shared[i], &limit))
			setrlimit(shared[i], &(struct rlimit) { limit.rlim_max, limit.rlim_max });
}

static pid_t start_command(const struct command *command, int front)
{
	int gate[2], listener;
	pid_t pid;

	if (prctl(PR_SET_CHILD_SUBREAPER, 1))
		err(FAILED, "cannot adopt orphans");
	make_link(gate);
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

/* Did the terminal send this signal to the front's whole process group? */
static bool is_for_the_group(const struct signalfd_siginfo *info, const struct command *command)
{
	switch (info->ssi_signo) {
	case SIGHUP:
		/* A terminal that hangs up tells only the leader of its session. */
		return info->ssi_code == SI_KERNEL && command->session != command->front;
	case SIGINT:
	case SIGQUIT:
	case SIGTSTP:
	case SIGTTIN:
	case SIGTTOU:
	case SIGWINCH:
		return info->ssi_code == SI_KERNEL;
	default:
		return false;
	}
}

/* Returns false if the front process has gone. It was killed then, and so is the command. */
static bool pass_signal_to(pid_t pid, const struct command *command)
{
	struct signalfd_siginfo info;

	if (recv(FRONT, &info, sizeof(info), 0) != sizeof(info)) {
		kill(pid, SIGKILL);
		return false;
	}
	if (is_for_the_group(&info, command)) {
		/*
		 * As a rule the command has it already. But one like timeout makes a group of
		 * its own, which would have changed nothing had it led the job in our place.
		 */
		if (getpgid(pid) == pid && command->group == command->front)
			kill(-pid, info.ssi_signo);
	} else if ((pid_t)info.ssi_pid != pid) {
		/* A command that signals its own process group has reached itself already. */
		kill(pid, info.ssi_signo);
	}
	return true;
}

static struct ending wait_for(pid_t pid, const struct command *command)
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
	while (!reap(pid, command->front, &ending)) {
		poll(fds, ARRAY_SIZE(fds), -1);
		if (fds[0].revents && !pass_signal_to(pid, command))
			fds[0].fd = -1;
		while (read(fds[1].fd, &info, sizeof(info)) > 0)
			;
	}
	return ending;
}

/* @front is a socket to the front process. All signals are blocked, and stay so. */
_Noreturn void keep(const struct command *command, int front)
{
	const struct ending ending = wait_for(start_command(command, front), command);

	/* Whoever reads the command's output waits until nobody has it open. */
	if (ending.keeper_stays)
		dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
	send(FRONT, &ending, sizeof(ending), MSG_NOSIGNAL);
	while (wait(NULL) > 0)
		;
	exit(0);
}
