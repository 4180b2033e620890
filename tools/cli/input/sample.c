// SPDX-License-Identifier: GPL-2.0
#include <sys/mman.h>
#include <unistd.h>

#include "base/phrase.h"
#include "sample.h"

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
	sample_free(sample);
	return false;
}

void sample_free(struct sample *sample)
{
	close(sample->fd);
}

struct text sample_line(const struct sample *sample, uint64_t number)
{
	struct text rest = sample->text, line = {};

	for (; number && rest.size; number--) {
		line = (struct text) { rest.at, 0 };
		while (line.size < rest.size && !is_line_end(rest.at[line.size]))
			line.size++;
		rest = text_after(rest, line.size);
		text_drop_start(&rest, "\r");
		text_drop_start(&rest, "\n");
	}
	return number ? (struct text) {} : line;
}

const char *sample_obstacle(const struct sample *sample, const struct syntax *syntax)
{
	struct batch batch = batch_new(syntax);
	const char *obstacle = "1: no entry follows";
	struct syntax strict = *syntax;
	struct keyfile file;

	strict.skip_invalid = false;
	strict.only_looks_up = false;
	lseek(sample->fd, 0, SEEK_SET);
	keyfile_open(&file, sample->fd, "sample", &strict, &batch);
	file.parser.checks_only = true;
	file.quiet = true;
	file.on_trial = true;
	while (keyfile_read(&file))
		obstacle = NULL;
	/* A part of a file can end within quotes. */
	if (file.error && (sample->whole || !file.lines->at_end))
		obstacle = phrase("%s", file.error + strlen("sample:"));
	keyfile_close(&file);
	batch_free(&batch);
	return obstacle;
}

bool sample_loads(const struct sample *sample, const struct syntax *syntax)
{
	return !sample_obstacle(sample, syntax);
}
