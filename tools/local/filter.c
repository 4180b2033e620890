// SPDX-License-Identifier: GPL-2.0
/*
 * The seccomp filter, which sends the keeper every ioctl with our magic number, and every
 * open that could be of the device. A filter cannot see the path.
 */
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/oahash.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "local.h"

#ifndef SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
#define SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV	(1UL << 5)
#endif

/* A machine's 32-bit programs have numbers of their own, which its headers do not name. */
static const struct call {
	u32 arch;
	u32 number;
	enum call_kind kind;
} calls[] = {
#if defined(__x86_64__)
	{ AUDIT_ARCH_X86_64, SYS_ioctl, CALL_IOCTL },
	{ AUDIT_ARCH_X86_64, SYS_open, CALL_OPEN },
	{ AUDIT_ARCH_X86_64, SYS_openat, CALL_OPENAT },
	{ AUDIT_ARCH_X86_64, SYS_openat2, CALL_OPENAT2 },
	{ AUDIT_ARCH_X86_64, __X32_SYSCALL_BIT | 514, CALL_IOCTL },
	{ AUDIT_ARCH_X86_64, __X32_SYSCALL_BIT | SYS_openat, CALL_OPENAT },
	{ AUDIT_ARCH_I386, 54, CALL_IOCTL },
	{ AUDIT_ARCH_I386, 5, CALL_OPEN },
	{ AUDIT_ARCH_I386, 295, CALL_OPENAT },
	{ AUDIT_ARCH_I386, SYS_openat2, CALL_OPENAT2 },
#elif defined(__aarch64__)
	{ AUDIT_ARCH_AARCH64, SYS_ioctl, CALL_IOCTL },
	{ AUDIT_ARCH_AARCH64, SYS_openat, CALL_OPENAT },
	{ AUDIT_ARCH_AARCH64, SYS_openat2, CALL_OPENAT2 },
	{ AUDIT_ARCH_ARM, 54, CALL_IOCTL },
	{ AUDIT_ARCH_ARM, 5, CALL_OPEN },
	{ AUDIT_ARCH_ARM, 322, CALL_OPENAT },
	{ AUDIT_ARCH_ARM, SYS_openat2, CALL_OPENAT2 },
#else
#error "oahash-local knows the system calls of x86-64 and arm64 only"
#endif
};

/* For a call that the filter has sent. */
enum call_kind kind_of(const struct seccomp_data *data)
{
	const struct call *call = calls;

	while (call->arch != data->arch || call->number != (u32)data->nr)
		call++;
	return call->kind;
}

/* The longest test of one call's arguments, with its two verdicts. */
#define TEST_LENGTH	6
#define CALL_LENGTH	(4 + TEST_LENGTH)

#define LOAD(member)	BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, member))
#define KEEP(mask)	BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask)
/* These pass over so many instructions if the test holds, and if it does not. */
#define IF_EQUAL(n, yes, no)	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, n, yes, no)
#define IF_ANY(bits, yes, no)	BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, bits, yes, no)
#define NOTIFY		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF)
#define ALLOW		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* Opens of directories and of files to be written are common, and need not be slowed down. */
#define TEST_FLAGS(arg) {							\
	LOAD(args[arg]), IF_ANY(O_DIRECTORY | O_PATH, 3, 0),			\
	KEEP(O_ACCMODE | O_CREAT), IF_EQUAL(O_WRONLY | O_CREAT, 1, 0), NOTIFY, ALLOW,	\
}

static const struct sock_filter tests[][TEST_LENGTH] = {
	[CALL_IOCTL] = {
		LOAD(args[1]), KEEP(_IOC_TYPEMASK << _IOC_TYPESHIFT),
		IF_EQUAL(OAHASH_IOC_MAGIC << _IOC_TYPESHIFT, 0, 1), NOTIFY, ALLOW, ALLOW,
	},
	[CALL_OPEN] = TEST_FLAGS(1),
	[CALL_OPENAT] = TEST_FLAGS(2),
	[CALL_OPENAT2] = { NOTIFY, ALLOW, ALLOW, ALLOW, ALLOW, ALLOW },
};

static int load(const struct sock_fprog *program)
{
	/* With the second flag, no signal makes the kernel restart a call that we have begun. */
	return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER,
		       SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV,
		       program);
}

static _Noreturn void die_of_refusal(void)
{
	if (errno == EINVAL)
		warnx("this kernel lacks the seccomp notifications of Linux 5.19; use a later kernel, and no emulator or sandbox in its place");
	else if (errno == EBUSY)
		warnx("a container or sandbox around this process intercepts system calls already, and Linux allows only one; run oahash-local outside it, or turn that interception off");
	else
		warnx("seccomp() is not allowed here (%s); allow it in the container's seccomp profile, or use a kernel with CONFIG_SECCOMP_FILTER",
		      strerror(errno));
	_exit(FAILED);
}

/* For this process and its descendants. Returns the descriptor on which their calls arrive. */
int install_filter(void)
{
	struct sock_filter code[ARRAY_SIZE(calls) * CALL_LENGTH + 1], *at = code;
	const struct sock_fprog program = { ARRAY_SIZE(code), code };
	int listener;

	for (const struct call *call = calls; call < calls + ARRAY_SIZE(calls); call++) {
		const struct sock_filter choice[] = {
			LOAD(arch), IF_EQUAL(call->arch, 0, 2 + TEST_LENGTH),
			LOAD(nr), IF_EQUAL(call->number, 0, TEST_LENGTH),
		};

		at = mempcpy(at, choice, sizeof(choice));
		at = mempcpy(at, tests[call->kind], sizeof(tests[0]));
	}
	*at = (struct sock_filter)ALLOW;

	listener = load(&program);
	/* Only an administrator may filter a process that could gain privileges. */
	if (listener < 0 && errno == EACCES && !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		listener = load(&program);
	if (listener < 0)
		die_of_refusal();
	return listener;
}
