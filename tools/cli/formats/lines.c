// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/macros.h"
#include "base/message.h"
#include "base/phrase.h"
#include "lines.h"

/* The longer of two marks that start alike comes first. */
static const struct mark {
	struct text bytes;
	const char *encoding;
} marks[] = {
	{ { "\xef\xbb\xbf", 3 }, NULL },
	{ { "\xff\xfe\0\0", 4 }, "UTF-32LE" },
	{ { "\0\0\xfe\xff", 4 }, "UTF-32BE" },
	{ { "\xff\xfe", 2 }, "UTF-16LE" },
	{ { "\xfe\xff", 2 }, "UTF-16BE" },
};

struct lines *lines_new(int fd, size_t longest, bool cr_is_text)
{
	struct lines *in = must(calloc(1, sizeof(*in)));

	in->fd = fd;
	in->longest = longest;
	in->cr_is_text = cr_is_text;
	in->capacity = 4 * LINES_READ_SIZE;
	in->buffer = must(malloc(in->capacity));
	return in;
}

void lines_free(struct lines *in)
{
	if (in->decoder)
		iconv_close(in->decoder);
	free(in->buffer);
	free(in);
}

static void consume_undecoded(struct lines *in, size_t size)
{
	in->undecoded_size -= size;
	memmove(in->undecoded, in->undecoded + size, in->undecoded_size);
}

/* Stays undecided while the bytes so far could be the start of a mark. */
static void detect_encoding(struct lines *in)
{
	for (const struct mark *mark = marks; mark < marks + ARRAY_SIZE(marks); mark++) {
		const bool whole = in->undecoded_size >= mark->bytes.size;

		if (memcmp(in->undecoded, mark->bytes.at,
			   whole ? mark->bytes.size : in->undecoded_size))
			continue;
		if (!whole && !in->at_end)
			return;
		if (!whole)
			continue;
		consume_undecoded(in, mark->bytes.size);
		if (mark->encoding)
			in->decoder = iconv_open("UTF-8", mark->encoding);
		if (in->decoder == (iconv_t)-1)
			die("cannot convert from %s: %s", mark->encoding, strerror(errno));
		break;
	}
	in->encoding_known = true;
}

static void decode(struct lines *in)
{
	char *from = in->undecoded, *to = in->buffer + in->end;
	size_t left = in->undecoded_size, room = in->capacity - in->end;

	if (!in->decoder) {
		to = mempcpy(to, from, left);
		left = 0;
	} else if (iconv(in->decoder, &from, &left, &to, &room) == (size_t)-1 &&
		   (errno != EINVAL || in->at_end)) {
		in->decoding_error = "not the UTF-16 or UTF-32 that the byte-order mark announces";
	}
	in->end = to - in->buffer;
	consume_undecoded(in, in->undecoded_size - left);
}

/* Keeps the unfinished line, and room for what one read can decode to. */
static void make_room(struct lines *in)
{
	if (in->start) {
		memmove(in->buffer, in->buffer + in->start, in->end - in->start);
		in->end -= in->start;
		in->searched -= in->start;
		in->start = 0;
	}
	if (in->capacity - in->end < 2 * LINES_READ_SIZE) {
		in->buffer = must(reallocarray(in->buffer, in->capacity, 2));
		in->capacity *= 2;
	}
}

bool lines_fill(struct lines *in)
{
	ssize_t size;

	in->error = in->error ?: in->decoding_error;
	if (in->error || in->at_end)
		return false;
	make_room(in);
	size = TEMP_FAILURE_RETRY(read(in->fd, in->undecoded + in->undecoded_size,
				       sizeof(in->undecoded) - in->undecoded_size));
	if (size < 0) {
		in->error = phrase("cannot read: %s", strerror(errno));
		return false;
	}
	in->at_end = !size;
	in->undecoded_size += size;
	in->bytes_read += size;
	if (!in->encoding_known)
		detect_encoding(in);
	if (in->encoding_known)
		decode(in);
	return true;
}

/* The offset of the next CR or LF that ends a line, or in->end. */
static size_t find_line_end(const struct lines *in)
{
	const bool cr_ends = !in->cr_is_text || !in->first_end_known;
	size_t at = in->searched;

	while (at < in->end && in->buffer[at] != '\n' && !(in->buffer[at] == '\r' && cr_ends))
		at++;
	return at;
}

bool lines_next(struct lines *in, struct line *line)
{
	const char *buffer = in->buffer;
	size_t end;

	/* A CR ends its line at once, though the next read may bring its LF. */
	if (in->after_cr && in->start < in->end) {
		in->after_cr = false;
		in->cr_is_text = in->cr_is_text && buffer[in->start] == '\n';
		in->start += buffer[in->start] == '\n';
		in->first_end_known = true;
		in->searched = in->start;
	}
	end = find_line_end(in);
	in->searched = end;
	if (end - in->start > in->longest) {
		in->error = phrase("overlong line, of more than %zu bytes", in->longest);
		return false;
	}
	if (end == in->end && (!in->at_end || end == in->start || in->decoding_error))
		return false;

	*line = (struct line) { .text = { buffer + in->start, end - in->start } };
	if (end < in->end && buffer[end] == '\r') {
		in->after_cr = true;
		line->crlf = end + 1 < in->end && buffer[end + 1] == '\n';
	} else if (line->text.size && buffer[end - 1] == '\r') {
		line->text.size--;
		line->crlf = true;
	}
	in->first_end_known = in->first_end_known || !in->after_cr;
	in->start = end + (end < in->end);
	in->searched = in->start;
	in->number++;
	return true;
}

struct text lines_pending(const struct lines *in)
{
	return (struct text) { in->buffer + in->start, in->searched - in->start };
}
