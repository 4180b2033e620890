// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/phrase.h"
#include "base/quote.h"
#include "sample.h"
#include "tidy.h"

/* A file has no more comments than this before its first entry. */
#define MOST_DROPPED	100000

static bool is_line_end(char c)
{
	return c == '\n' || c == '\r';
}

bool sample_take(struct sample *sample, struct keyfile *file)
{
	const uint64_t dropped = file->lines->lines_dropped;
	struct text text;
	char *copy;

	if (dropped && (file->seen_entry || file->layout.width || dropped > MOST_DROPPED))
		return false;
	text = lines_sample(file->lines, &sample->whole);
	sample->is_all = sample->whole && !file->has_siblings;
	/* JSON can be one long line, and that is still worth a look. */
	if (!sample->whole && (text_has(text, '\n') || text_has(text, '\r')))
		while (!is_line_end(text.at[text.size - 1]))
			text.size--;
	copy = phrase_alloc(dropped + text.size);
	memcpy((char *)memset(copy, '\n', dropped) + dropped, text.at, text.size);
	sample->text = (struct text) { copy, dropped + text.size };
	sample->fd = memfd_create("sample", MFD_CLOEXEC);
	if (write(sample->fd, copy, sample->text.size) == (ssize_t)sample->text.size)
		return true;
	close(sample->fd);
	return false;
}

static char *rest_of(const struct source *source)
{
	const struct text line = source->line, key = source->key_text;
	struct text before = line, after = {};

	/* A key that was unquoted is a copy. */
	if (key.at >= line.at && text_end(key) <= text_end(line)) {
		before.size = key.at - line.at;
		after = trim(text_after(line, before.size + key.size));
	}
	before = trim(before);
	return must(strdup(phrase("%.*s%s%.*s", (int)before.size, before.at,
				  before.size && after.size ? " " : "", (int)after.size,
				  after.at ?: "")));
}

/* Shows both from the first word that differs. */
static const char *compare(const char *a, uint64_t a_line, const char *b, uint64_t b_line)
{
	size_t start = 0;

	for (size_t i = 0; a[i] == b[i]; i++)
		if (strchr(" \t,;|", a[i]))
			start = i + 1;
	return phrase("line %" PRIu64 " has %s, and line %" PRIu64 " has %s", a_line,
		      show_text(text_of(a + start)), b_line, show_text(text_of(b + start)));
}

struct trial sample_try(const struct sample *sample, struct syntax syntax)
{
	struct batch batch = batch_new(&syntax);
	uint64_t first_line = 0, other_line = 0, line = 0;
	char *first = NULL, *other = NULL;
	struct trial trial = {};
	struct keyfile file;

	syntax.skip_invalid = false;
	lseek(sample->fd, 0, SEEK_SET);
	keyfile_open(&file, sample->fd, "sample", &syntax, &batch);
	file.parser.checks_only = true;
	file.quiet = true;
	while (keyfile_read(&file)) {
		for (const struct source *s = batch.sources; s < batch.sources + batch.count; s++) {
			if (s->line_number == line || other_line)
				continue;
			line = s->line_number;
			free(other);
			other = rest_of(s);
			if (!trial.lines++) {
				first = must(strdup(other));
				first_line = line;
			} else if (strcmp(first, other)) {
				other_line = line;
			}
		}
	}
	trial.loads = sample->is_all && trial.lines && !file.error;
	trial.rest = phrase("%s", first ?: "");
	trial.difference = other_line ? compare(first, first_line, other, other_line) : NULL;
	keyfile_close(&file);
	batch_free(&batch);
	free(first);
	free(other);
	return trial;
}
