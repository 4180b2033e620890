// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "alloc.h"
#include "phrase.h"

struct phrase {
	struct phrase *older;
	char text[];
};

static struct phrase *newest;

char *phrase_alloc(size_t size)
{
	struct phrase *made = must(malloc(sizeof(*made) + size));

	made->older = newest;
	newest = made;
	return made->text;
}

struct text phrase_copy(struct text text)
{
	char *copy = phrase_alloc(text.size + 1);

	*(char *)mempcpy(copy, text.at, text.size) = '\0';
	return (struct text) { copy, text.size };
}

const char *phrase(const char *format, ...)
{
	va_list args, again;
	size_t size;
	char *text;

	va_start(args, format);
	va_copy(again, args);
	size = vsnprintf(NULL, 0, format, args) + 1;
	text = phrase_alloc(size);
	vsnprintf(text, size, format, again);
	va_end(again);
	va_end(args);
	return text;
}

struct phrase *phrase_mark(void)
{
	return newest;
}

void phrase_release(const struct phrase *mark)
{
	while (newest != mark) {
		struct phrase *older = newest->older;

		free(newest);
		newest = older;
	}
}
