/* SPDX-License-Identifier: GPL-2.0 */
/* Other users, who reach the device through the descriptor that they inherit. */
#ifndef USERS_H
#define USERS_H

#include <grp.h>
#include <sys/prctl.h>

#include "helpers.h"

enum { OWNER = 61001, MEMBER, STRANGER, TEAM = 61100 };

/* Each has a group of their own number, and all but STRANGER are in TEAM. */
static inline bool become(uid_t uid)
{
	return !setgroups(uid != STRANGER, &(gid_t) { TEAM }) && !setgid(uid) && !setuid(uid) &&
	       !prctl(PR_SET_DUMPABLE, 1);
}

static inline bool become_root_in_a_namespace(void)
{
	char uid_map[32], gid_map[32];

	sprintf(uid_map, "0 %u 1", geteuid());
	sprintf(gid_map, "0 %u 1", getegid());
	return !unshare(CLONE_NEWUSER) && write_file("/proc/self/setgroups", "deny") &&
	       write_file("/proc/self/uid_map", uid_map) &&
	       write_file("/proc/self/gid_map", gid_map) && !geteuid();
}

/* True in a new process of user @uid. The parent waits for that to exit. */
static inline bool fork_as(struct __test_metadata *_metadata, uid_t uid)
{
	pid_t pid = fork();

	ASSERT_TRUE(pid ? child_succeeds(pid) : become(uid));
	return !pid;
}

/* Runs the statement that follows as @uid. */
#define AS_USER(uid)	for (; fork_as(_metadata, uid); _exit(0))

#endif
