// SPDX-License-Identifier: GPL-2.0
/* Reaching into the process whose call is being answered, and saying why that is refused. */
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include "local.h"

#define YAMA	"/proc/sys/kernel/yama/ptrace_scope"

__thread struct caller caller;

/* A worker has no caller, and is never killed. */
bool shim_killed(void)
{
	return caller.pid && ioctl(caller.listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &caller.id);
}

/* A path in the caller's part of /proc. It lasts until this thread's next call of this. */
const char *caller_path(const char *format, ...)
{
	static __thread char path[PATH_MAX + 64];
	const int length = sprintf(path, "/proc/%d/", caller.pid);
	va_list args;

	va_start(args, format);
	vsnprintf(path + length, sizeof(path) - length, format, args);
	va_end(args);
	return path;
}

static size_t read_from(pid_t pid, void *to, const void *from, size_t size)
{
	const struct iovec here = { to, size }, there = { (void *)from, size };

	return size ? size - max(process_vm_readv(pid, &here, 1, &there, 1, 0), 0) : 0;
}

size_t shim_read_user(void *to, const void *from, size_t size)
{
	return read_from(caller.pid, to, from, size);
}

size_t copy_to_user(void *to, const void *from, size_t size)
{
	const struct iovec here = { (void *)from, size }, there = { to, size };

	/* The number of a caller that was killed may be another process's by now. */
	if (!size || shim_killed())
		return size;
	caller.was_written_to = true;
	return size - max(process_vm_writev(caller.pid, &here, 1, &there, 1, 0), 0);
}

/* Once for each thread, unless several take turns. */
void say_out_of_reach(void)
{
	static pid_t told;

	if (__atomic_exchange_n(&told, caller.pid, __ATOMIC_RELAXED) != caller.pid)
		warnx("process %d cannot use tables, because it has changed its user or is not dumpable; start oahash-local as that user, leave PR_SET_DUMPABLE on and the program's file readable, or give oahash-local CAP_SYS_PTRACE",
		      caller.pid);
}

static int yama_level(void)
{
	FILE *file = fopen(YAMA, "re");
	const int digit = file ? getc(file) : '0';

	if (file)
		fclose(file);
	return digit - '0';
}

/* Ends the program unless this process can reach its child @pid, which has not yet called exec. */
void check_reach(pid_t pid)
{
	static char probe;
	const struct iovec self = { &probe, 1 };
	char number[16] = "", copy;

	if (readlink("/proc/self", number, sizeof(number) - 1) < 0 || atoi(number) != getpid())
		errx(FAILED, "/proc is missing, or is that of another PID namespace; mount a proc of this one there");
	if (read_from(getpid(), &copy, &probe, 1) ||
	    process_vm_writev(getpid(), &self, 1, &self, 1, 0) < 0)
		errx(FAILED, "process_vm_readv() or process_vm_writev() is not allowed here (%s); allow both in the container's seccomp profile, as 'docker run --cap-add SYS_PTRACE' does",
		     strerror(errno));
	if (!read_from(pid, &copy, &probe, 1))
		return;
	if (yama_level() == 2)
		errx(FAILED, "Yama lets only an administrator read the command's memory (ptrace_scope is 2); run 'sudo sysctl kernel.yama.ptrace_scope=1', or run oahash-local as root");
	if (yama_level() == 3)
		errx(FAILED, "Yama lets nobody read the command's memory (ptrace_scope is 3); set kernel.yama.ptrace_scope=1 in /etc/sysctl.d and reboot, or use a virtual machine");
	errx(FAILED, "cannot read the command's memory; let SELinux or AppArmor allow ptrace between oahash-local and its children, and make the file oahash-local readable");
}
