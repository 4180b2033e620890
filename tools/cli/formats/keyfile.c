// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "keyfile.h"

/* Far more than any entry takes, with room for a comment. Digests have no limit. */
#define LONGEST_LINE	8192U

void batch_init(struct batch *batch, const struct syntax *syntax, uint32_t capacity)
{
	*batch = (struct batch) {
		.keys = must(calloc(capacity, syntax->key.size)),
		.values = must(calloc(capacity, syntax->value.size ?: 1)),
		.results = must(calloc(capacity, 1)),
		.sources = must(calloc(capacity, sizeof(*batch->sources))),
	};
}

void batch_free(struct batch *batch)
{
	free(batch->keys);
	free(batch->values);
	free(batch->results);
	free(batch->sources);
}

struct entry batch_next_entry(const struct batch *batch, const struct syntax *syntax)
{
	return (struct entry) {
		.key = batch->keys + (size_t)batch->count * syntax->key.size,
		.value = batch->values + (size_t)batch->count * syntax->value.size,
	};
}

void keyfile_open(struct keyfile *file, int fd, const char *name, const struct syntax *syntax,
		  uint64_t skip)
{
	const size_t longest = syntax->key.kind == OAHASH_TYPE_DIGEST ? SIZE_MAX : LONGEST_LINE;

	*file = (struct keyfile) {
		.syntax = syntax,
		.name = name,
		.lines = lines_new(fd, longest, is_text(syntax->key) || is_text(syntax->value)),
		.mark = phrase_mark(),
		.skip = skip,
	};
}

void keyfile_close(struct keyfile *file)
{
	lines_free(file->lines);
	free(file->error);
}

static void fail(struct keyfile *file, uint64_t number, struct text text, const char *why)
{
	file->error = must(strdup(phrase("%s:%" PRIu64 ": %s: %s", show_name(file->name),
					 number, show_text(text), why)));
}

static void take_line(struct keyfile *file, struct batch *batch, const struct line *line)
{
	struct entry entry = batch_next_entry(batch, file->syntax);
	const char *why = parse_line(file->syntax, line->text, &entry);
	const uint64_t number = file->lines->number;

	if (why && entry.maybe_header && !file->seen_entry)
		why = phrase("%s; if it is a header row, use --skip %" PRIu64, why, number);
	if (why) {
		fail(file, number, line->text, why);
	} else if (!entry.blank) {
		batch->sources[batch->count++] = (struct source) { *line, entry.key_text, number };
		file->seen_entry = true;
	}
}

bool keyfile_read(struct keyfile *file, struct batch *batch)
{
	struct lines *in = file->lines;
	struct line line;

	phrase_release(file->mark);
	batch->count = 0;
	while (!file->error && batch->count < BATCH_KEYS) {
		if (lines_next(in, &line)) {
			if (in->number > file->skip)
				take_line(file, batch, &line);
		} else if (batch->count) {
			break;
		} else if (!lines_fill(in)) {
			if (in->error)
				fail(file, in->number + 1, lines_pending(in), in->error);
			break;
		}
	}
	return batch->count;
}
