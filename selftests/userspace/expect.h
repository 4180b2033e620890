/* SPDX-License-Identifier: GPL-2.0 */
/* What tests expect of the command's reader. */
#ifndef EXPECT_H
#define EXPECT_H

#include <sys/socket.h>

#include "kselftest_harness.h"
#include "read_back.h"

#define BYTES(literal) ((struct text) { literal, sizeof(literal) - 1 })

/* One byte a read, as from a slow pipe. */
static int trickle(struct text bytes)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends))
		abort();
	if (!fork()) {
		for (size_t i = 0; i < bytes.size && write(ends[1], bytes.at + i, 1) == 1; i++)
			;
		_exit(0);
	}
	close(ends[1]);
	return ends[0];
}

/* @notes is a part of what standard error gets. "" means nothing at all, and NULL anything. */
static void expect_reading(struct __test_metadata *_metadata, struct syntax syntax,
			   struct text bytes, struct text dump, const char *notes)
{
	struct reading readings[] = {
		read_back(&syntax, bytes),
		read_back_fd(&syntax, trickle(bytes)),
	};

	for (struct reading *r = readings; r < readings + 2; r++) {
		EXPECT_STREQ("", r->error ?: "");
		EXPECT_TRUE(dump.size == r->dump_size && !memcmp(dump.at, r->dump, dump.size))
			TH_LOG("wanted %s, got %s", dump.at, r->dump);
		EXPECT_TRUE(!notes || (*notes ? !!strstr(r->notes, notes) : !*r->notes))
			TH_LOG("wanted '%s' for %s, got '%s'", notes, bytes.at, r->notes);
		reading_free(r);
	}
}

/* The error starts with @start, and has @cause. It advises --skip only if @cause does. */
static void expect_error(struct __test_metadata *_metadata, struct syntax syntax, struct text bytes,
			 const char *start, const char *cause)
{
	struct reading r = read_back(&syntax, bytes);

	ASSERT_NE(NULL, r.error) TH_LOG("accepted, but should be %s%s", start, cause);
	EXPECT_TRUE(!strncmp(r.error, start, strlen(start)) && strstr(r.error, cause) &&
		    !strstr(r.error, "--skip") == !strstr(cause, "--skip"))
		TH_LOG("wanted '%s', got %s", cause, r.error);
	reading_free(&r);
}

#define READS_AS(syntax, bytes, dump, notes) \
	expect_reading(_metadata, syntax, BYTES(bytes), BYTES(dump), notes)
#define REFUSES_AS(syntax, bytes, start, cause) \
	expect_error(_metadata, syntax, BYTES(bytes), start, cause)
#define READS(key, value, bytes, dump)		READS_AS(syntax_of(key, value), bytes, dump, NULL)
#define REFUSES(key, value, bytes, start, why)	REFUSES_AS(syntax_of(key, value), bytes, start, why)

#endif
