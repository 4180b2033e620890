// SPDX-License-Identifier: GPL-2.0
/* Not by gzread(), which ignores a later member whose header is damaged. */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/phrase.h"
#include "base/rereadable.h"
#include "gzip.h"

#define MOST_GIB	1
#define CHUNK_SIZE	65536U
/* For inflateInit2(): the largest window, and a gzip header. */
#define GZIP_WINDOW	(16 + MAX_WBITS)

struct gzip {
	int fd;
	FILE *copy;		/* of a stream */
	bool is_copying;
	bool within_member;	/* a file is one or more members, each with a checksum */
	bool is_padded;		/* zero bytes may follow the last member */
	uint64_t packed, unpacked;
	z_stream stream;
	unsigned char chunk[CHUNK_SIZE];
};

static void take_chunk(struct gzip *in, size_t size)
{
	if (in->is_copying && fwrite(in->chunk, 1, size, in->copy) != size)
		rewind_copy(in->copy);
	in->stream.next_in = in->chunk;
	in->stream.avail_in = size;
	in->packed += size;
}

/* Unpacks what it can without another read. */
static const char *inflate_chunk(struct gzip *in)
{
	int result;

	if (!in->within_member && (in->is_padded || !*in->stream.next_in)) {
		in->is_padded = true;
		in->stream.avail_in--;
		return *in->stream.next_in++ ? "the gzip file is damaged: it has a gap" : NULL;
	}
	if (!in->within_member)
		inflateReset(&in->stream);
	result = inflate(&in->stream, Z_NO_FLUSH);
	in->within_member = result != Z_STREAM_END;
	if (result == Z_OK || result == Z_STREAM_END)
		return NULL;
	return phrase("the gzip file is damaged: %s", in->stream.msg ?: zError(result));
}

ssize_t gzip_read(struct gzip *in, void *to, size_t room, const char **why)
{
	in->stream.next_out = to;
	in->stream.avail_out = room;
	while (in->stream.avail_out == room && !*why) {
		if (!in->stream.avail_in) {
			const ssize_t size = TEMP_FAILURE_RETRY(read(in->fd, in->chunk,
								     CHUNK_SIZE));

			if (size < 0)
				*why = phrase("cannot read: %s", strerror(errno));
			else if (!size && in->within_member)
				*why = "the gzip file ends too soon, as if a download was cut off";
			if (size <= 0)
				break;
			take_chunk(in, size);
		}
		*why = inflate_chunk(in);
		in->unpacked += room - in->stream.avail_out;
		if (MAX(in->packed, in->unpacked) > (uint64_t)MOST_GIB << 30)
			*why = phrase("the gzip file has more than %d GiB in it; if that is right, unpack it to a file first",
				      MOST_GIB);
	}
	return *why ? -1 : (ssize_t)(room - in->stream.avail_out);
}

struct gzip *gzip_open(int fd, struct text start, const char **why)
{
	struct gzip *in = must(calloc(1, sizeof(*in)));
	const off_t end_of_start = lseek(fd, 0, SEEK_CUR);
	char discarded[CHUNK_SIZE];

	if (inflateInit2(&in->stream, GZIP_WINDOW) != Z_OK)
		die("out of memory");
	in->fd = fd;
	in->is_copying = end_of_start < 0;
	in->copy = in->is_copying ? open_nameless() : NULL;
	if (in->is_copying)
		rewind_copy(in->copy);
	memcpy(in->chunk, start.at, start.size);
	take_chunk(in, start.size);
	while (gzip_read(in, discarded, sizeof(discarded), why) > 0)
		;
	if (*why)
		return in;

	if (in->is_copying) {
		rewind_copy(in->copy);
		in->fd = fileno(in->copy);
	}
	if (lseek(in->fd, in->is_copying ? 0 : end_of_start - start.size, SEEK_SET) < 0)
		*why = phrase("cannot read: %s", strerror(errno));
	in->is_copying = false;
	in->is_padded = false;
	in->packed = 0;
	in->unpacked = 0;
	return in;
}

void gzip_close(struct gzip *in)
{
	if (in->copy)
		fclose(in->copy);
	inflateEnd(&in->stream);
	free(in);
}

uint64_t gzip_offset(const struct gzip *in)
{
	return in->packed - in->stream.avail_in;
}
