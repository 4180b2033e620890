// SPDX-License-Identifier: GPL-2.0
/*
 * The callers' descriptors of the device and of tables.
 *
 * Each is one end of a socket pair, and is known again by its inode. So it can be
 * duplicated, inherited and passed on as a real one can. The keeper has the other end,
 * which hangs up at the last close. A socket cannot be mapped, so views use the ioctl.
 */
#include <poll.h>
#include <pthread.h>
#include <search.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "local.h"

struct descriptor {
	ino_t inode;	/* of the callers' end */
	int theirs;	/* that end, until a caller has it */
	int ours;
	int flags;	/* O_CLOEXEC or 0 */
	struct file *file;
};

static int hangups;
/* Whoever has this may wait for a table's worker. It nests outside the other. */
static pthread_mutex_t releasing = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t tree_mutex = PTHREAD_MUTEX_INITIALIZER;
static void *descriptors;

/* The one that this thread's call has made, from get_unused_fd_flags() until the hand-over. */
static __thread struct descriptor *fresh;

static int compare_inodes(const void *a, const void *b)
{
	const struct descriptor *first = a, *second = b;

	return (first->inode > second->inode) - (first->inode < second->inode);
}

static void destroy(struct descriptor *d)
{
	pthread_mutex_lock(&tree_mutex);
	tdelete(d, &descriptors, compare_inodes);
	pthread_mutex_unlock(&tree_mutex);
	close(d->ours);
	if (d->file)
		fput(d->file);
	free(d);
}

void release_closed_files(void)
{
	struct epoll_event event;

	pthread_mutex_lock(&releasing);
	while (epoll_wait(hangups, &event, 1, 0) > 0)
		destroy(event.data.ptr);
	pthread_mutex_unlock(&releasing);
}

static void *watch_for_hangups(void *unused)
{
	for (;;) {
		poll(&(struct pollfd) { hangups, POLLIN }, 1, -1);
		release_closed_files();
	}
	return NULL;
}

void start_files(void)
{
	hangups = epoll_create1(0);
	if (hangups < 0 || !start_thread(watch_for_hangups))
		err(FAILED, "cannot watch for closed descriptors");
}

/* Returns a reference to the file of the caller's @fd, or the error of an ioctl on it. */
struct file *file_of(int fd)
{
	struct file *file = NULL;
	struct descriptor **found;
	struct stat node;

	if (stat(caller_path("fd/%d", fd), &node)) {
		if (errno != EACCES && errno != EPERM)
			return ERR_PTR(-EBADF);
		say_out_of_reach();
		return ERR_PTR(-EPERM);
	}
	pthread_mutex_lock(&tree_mutex);
	found = tfind(&(struct descriptor) { node.st_ino }, &descriptors, compare_inodes);
	if (found && S_ISSOCK(node.st_mode))
		file = (*found)->file;
	if (file)
		kref_get(&file->refs);
	pthread_mutex_unlock(&tree_mutex);
	return file ?: ERR_PTR(-ENOTTY);
}

struct file *fget(int fd)
{
	struct file *file = file_of(fd);

	return IS_ERR(file) ? NULL : file;
}

/* A descriptor cannot be taken back from a caller, so its lack has to be foreseen. */
static bool has_a_free_number(void)
{
	struct rlimit limit;
	struct stat node;

	if (prlimit(caller.pid, RLIMIT_NOFILE, NULL, &limit))
		return true;
	for (int fd = min(limit.rlim_cur, (rlim_t)INT_MAX); fd--;)
		if (lstat(caller_path("fd/%d", fd), &node))
			return true;
	return false;
}

static int connect_ends(struct descriptor *d)
{
	struct stat node;
	int ends[2];
	bool known;

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
		return -ENFILE;
	d->ours = ends[0];
	d->theirs = ends[1];
	/* So that a read of the descriptor ends at once. */
	shutdown(d->ours, SHUT_WR);
	d->inode = fstat(d->theirs, &node) ? 0 : node.st_ino;

	pthread_mutex_lock(&tree_mutex);
	known = tsearch(d, &descriptors, compare_inodes);
	pthread_mutex_unlock(&tree_mutex);
	if (known && !epoll_ctl(hangups, EPOLL_CTL_ADD, d->ours,
				&(struct epoll_event) { .data.ptr = d }))
		return 0;
	close(d->theirs);
	return -ENFILE;
}

/* This does all that can fail in the keeper. The number comes from hand_over_new_file(). */
int get_unused_fd_flags(int flags)
{
	struct descriptor *d;
	int err;

	if (!has_a_free_number())
		return -EMFILE;
	/* The credentials of a caller that has gone could not be read. */
	if (shim_killed())
		return -EINTR;
	d = malloc(sizeof(*d));
	if (!d)
		return -ENOMEM;
	*d = (struct descriptor) { .ours = -1, .flags = flags & O_CLOEXEC };
	err = connect_ends(d);
	if (err)
		destroy(d);
	else
		fresh = d;
	return err;
}

void fd_install(int fd, struct file *file)
{
	pthread_mutex_lock(&tree_mutex);
	fresh->file = file;
	pthread_mutex_unlock(&tree_mutex);
}

/* If no caller has that end by now, this makes it hang up like any other. */
void put_unused_fd(int fd)
{
	close(fresh->theirs);
	fresh = NULL;
}

/* Returns @result, unless the call has installed a file. It then gives the caller that. */
long hand_over_new_file(long result)
{
	struct seccomp_notif_addfd add = { .id = caller.id };

	if (!fresh)
		return result;
	add.srcfd = fresh->theirs;
	add.newfd_flags = fresh->flags;
	result = ioctl(caller.listener, SECCOMP_IOCTL_NOTIF_ADDFD, &add);
	if (result < 0)
		result = -errno;
	put_unused_fd(0);
	return result;
}

/* Whoever runs under oahash-local may open its device. */
long open_device(int flags)
{
	struct file *file = shim_new_file(shim_device_fops, NULL, flags);
	int fd;

	if (IS_ERR(file))
		return PTR_ERR(file);
	fd = get_unused_fd_flags(flags);
	if (fd < 0)
		fput(file);
	else
		fd_install(fd, file);
	return hand_over_new_file(fd);
}
