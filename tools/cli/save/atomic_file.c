// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "atomic_file.h"
#include "base/alloc.h"
#include "base/macros.h"
#include "base/message.h"
#include "base/output.h"
#include "base/phrase.h"
#include "base/quote.h"

#define ACL	"system.posix_acl_access"

/* The name of the new file, from when it has one until it is renamed. */
static char *temporary;

static void remove_temporary(void)
{
	if (temporary)
		unlink(temporary);
}

static void remove_temporary_and_die(int number)
{
	remove_temporary();
	signal(number, SIG_DFL);
	raise(number);
}

static _Noreturn void fail(const struct atomic_file *file)
{
	if (file->stream == stdout)
		output_fail();
	die("cannot write %s: %s", show_name(file->path), strerror(errno));
}

static char *directory_of(const char *path)
{
	char *copy = must(strdup(path)), *directory = must(strdup(dirname(copy)));

	free(copy);
	return directory;
}

/* Gives @fd the ACL of @path, or none, whatever the directory's default ACL gave it. */
static bool copy_acl(const char *path, int fd)
{
	char *acl = must(malloc(XATTR_SIZE_MAX));
	const ssize_t size = getxattr(path, ACL, acl, XATTR_SIZE_MAX);
	bool copied;

	if (size >= 0)
		copied = !fsetxattr(fd, ACL, acl, size, 0);
	else if (errno == ENODATA)
		copied = !fremovexattr(fd, ACL) || errno == ENODATA;
	else
		copied = errno == EOPNOTSUPP;
	free(acl);
	return copied;
}

/* Makes an empty file with a name of its own in @directory, and sees to its removal. */
static int create_temporary(const char *directory)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGTERM };
	char *name = must(strdup(phrase("%s/.oahash-save-XXXXXX", directory)));
	const int fd = mkstemp(name);

	if (fd < 0)
		return fd;
	temporary = name;
	atexit(remove_temporary);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		if (signal(signals[i], remove_temporary_and_die) == SIG_IGN)
			signal(signals[i], SIG_IGN);
	return fd;
}

static const char *link_to(int fd)
{
	return phrase("/proc/self/fd/%d", fd);
}

static FILE *create_beside(const struct atomic_file *file, const struct stat *old)
{
	char *directory = directory_of(file->target);
	/* A file with no name leaves nothing behind, however the command ends. */
	int fd = open(directory, O_TMPFILE | O_RDWR, 0600);

	/* Some file systems have no such files, and naming one later takes /proc. */
	if (fd < 0 || access(link_to(fd), F_OK)) {
		close(fd);
		fd = create_temporary(directory);
	}
	if (fd < 0)
		fail(file);
	free(directory);

	/* With another owner, group or ACL, the old mode would let others in: stay private then. */
	if (old && !fchown(fd, old->st_uid, old->st_gid) && copy_acl(file->target, fd))
		fchmod(fd, old->st_mode & 0777);
	return fdopen(fd, "w+");
}

/* linkat() cannot replace a file, so a nameless one needs a temporary name for the rename. */
static bool give_temporary_name(int fd, const char *directory)
{
	const int placeholder = create_temporary(directory);

	return placeholder >= 0 && !close(placeholder) && !unlink(temporary) &&
	       !linkat(AT_FDCWD, link_to(fd), AT_FDCWD, temporary, AT_SYMLINK_FOLLOW);
}

struct atomic_file atomic_file_open(const char *path)
{
	struct atomic_file file = { .path = path };
	struct stat old;
	const bool exists = !stat(path, &old);

	if (!strcmp(path, "-")) {
		file.path = "standard output";
		file.stream = stdout;
	} else if (exists && !S_ISREG(old.st_mode)) {
		file.stream = fopen(path, "w");
	} else {
		/* Replace a symbolic link's target, not the link. A dangling link is an error. */
		file.target = exists || !lstat(path, &old) ? realpath(path, NULL) : strdup(path);
		file.stream = file.target ? create_beside(&file, exists ? &old : NULL) : NULL;
	}
	if (!file.stream)
		fail(&file);
	if (isatty(fileno(file.stream)))
		die("%s is a terminal, and a save file is not text; use dump",
		    show_name(file.path));
	return file;
}

void atomic_file_check(const struct atomic_file *file)
{
	if (ferror(file->stream))
		fail(file);
}

void atomic_file_commit(struct atomic_file *file)
{
	char *directory;
	int fd;

	atomic_file_check(file);
	if (fflush(file->stream))
		fail(file);
	if (!file->target)
		return;

	directory = directory_of(file->target);
	fd = open(directory, O_RDONLY | O_DIRECTORY);
	if (fd < 0 || fsync(fileno(file->stream)) ||
	    (!temporary && !give_temporary_name(fileno(file->stream), directory)) ||
	    fclose(file->stream) || rename(temporary, file->target))
		fail(file);
	temporary = NULL;
	/* The rename survives a crash only once the directory is synced too. */
	if (fsync(fd))
		fail(file);
	close(fd);
	free(directory);
	free(file->target);
}
