// SPDX-License-Identifier: GPL-2.0
/*
 * The caller's IDs and capabilities. They are read from /proc when a call first needs them,
 * which no operation on keys does. The keeper's user namespace stands for the initial one.
 */
#include <linux/nsfs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "local.h"

/* The kernel nests user namespaces no deeper. */
#define MOST_NAMESPACES	33

static __thread struct {
	char *status;	/* the text of /proc/PID/status */
	/* The caller's first, and the keeper's last. */
	struct user_namespace namespaces[MOST_NAMESPACES];
	bool has_namespaces;
} known;

void forget_credentials(void)
{
	free(known.status);
	known.status = NULL;
	known.has_namespaces = false;
}

/* What follows @label in the caller's status. It is empty if the caller has gone. */
static const char *status_line(const char *label)
{
	const char *line;

	if (!known.status) {
		FILE *file = fopen(caller_path("status"), "re");

		if (!file)
			return "";
		if (getdelim(&known.status, &(size_t) { 0 }, '\0', file) < 0 && known.status)
			known.status[0] = '\0';
		fclose(file);
	}
	line = known.status ? strstr(known.status, label) : NULL;
	return line ? line + strlen(label) : "";
}

static u32 effective_id(const char *label)
{
	u32 id;

	return sscanf(status_line(label), "%*u %u", &id) == 1 ? id : SHIM_OVERFLOW_ID;
}

kuid_t current_euid(void)
{
	return effective_id("\nUid:");
}

kgid_t current_egid(void)
{
	return effective_id("\nGid:");
}

bool in_egroup_p(kgid_t gid)
{
	const char *groups = status_line("\nGroups:");
	u32 group;
	int length;

	/* The next line starts with a letter, which ends this. */
	for (; sscanf(groups, "%u%n", &group, &length) == 1; groups += length)
		if (group == gid)
			return true;
	return gid == current_egid();
}

static bool is_the_keepers(int namespace)
{
	struct stat theirs, ours;

	return !fstat(namespace, &theirs) && !stat("/proc/self/ns/user", &ours) &&
	       theirs.st_ino == ours.st_ino;
}

const struct user_namespace *current_user_ns(void)
{
	struct user_namespace *ns = known.namespaces, *last = ns + MOST_NAMESPACES - 1;
	int fd, parent;

	if (known.has_namespaces)
		return known.namespaces;
	/* A kernel without user namespaces has no such file. */
	fd = open(caller_path("ns/user"), O_RDONLY | O_CLOEXEC);
	for (; fd >= 0 && !is_the_keepers(fd) && ns < last; ns++) {
		*ns = (struct user_namespace) { ns + 1, SHIM_OVERFLOW_ID };
		ioctl(fd, NS_GET_OWNER_UID, &ns->owner);
		parent = ioctl(fd, NS_GET_PARENT);
		close(fd);
		fd = parent;
	}
	if (fd >= 0)
		close(fd);
	*ns = (struct user_namespace) {};
	known.has_namespaces = true;
	return known.namespaces;
}

bool capable(int capability)
{
	return !current_user_ns()->parent &&
	       strtoull(status_line("\nCapEff:"), NULL, 16) >> capability & 1;
}

/* Read from outside a namespace, its map has the IDs of the reader's in the second column. */
static u32 map_id(enum shim_id_kind kind, u32 id, bool outwards)
{
	u32 first[2], count, mapped = SHIM_NO_ID;
	FILE *file;

	if (!current_user_ns()->parent)
		return id;
	file = fopen(caller_path(kind == SHIM_UID ? "uid_map" : "gid_map"), "re");
	if (!file)
		return SHIM_NO_ID;
	while (fscanf(file, "%u %u %u", &first[0], &first[1], &count) == 3)
		if (id - first[!outwards] < count)
			mapped = id - first[!outwards] + first[outwards];
	fclose(file);
	return mapped;
}

u32 shim_id_to_kernel(enum shim_id_kind kind, u32 id)
{
	return map_id(kind, id, true);
}

u32 shim_id_from_kernel(enum shim_id_kind kind, u32 id)
{
	return map_id(kind, id, false);
}
