// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "message.h"
#include "quote.h"
#include "rereadable.h"

FILE *open_nameless(void)
{
	int fd = open(secure_getenv("TMPDIR") ?: "/tmp", O_TMPFILE | O_EXCL | O_RDWR, 0600);

	/* Early in boot or in a sandbox there may be no place to write. Memory has to do then. */
	if (fd < 0)
		fd = memfd_create("oahash", 0);
	return fd < 0 ? NULL : fdopen(fd, "w+");
}

void rewind_copy(FILE *copy)
{
	if (!copy || ferror(copy) || fflush(copy))
		die("cannot keep a copy of the input: %s; set TMPDIR to a place with room",
		    strerror(errno));
	rewind(copy);
}

FILE *open_rereadable(const char *path, const char *magic)
{
	FILE *in = strcmp(path, "-") ? fopen(path, "r") : stdin, *copy;
	char chunk[16384];
	size_t size;

	if (!in)
		die("%s: %s", show_name(path), strerror(errno));
	if (lseek(fileno(in), 0, SEEK_CUR) >= 0)
		return in;

	copy = open_nameless();
	while (copy && !ferror(copy) && (size = fread(chunk, 1, sizeof(chunk), in))) {
		struct text start = { chunk, size };

		fwrite(chunk, 1, size, copy);
		if (!text_drop_start(&start, magic))
			break;
		magic = "";
	}
	if (ferror(in))
		die("%s: %s", show_name(path), strerror(errno));
	rewind_copy(copy);
	return copy;
}
