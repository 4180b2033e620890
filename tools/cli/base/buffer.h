/* SPDX-License-Identifier: GPL-2.0 */
/* Bytes that grow at their end. A zeroed buffer is empty. */
#ifndef BUFFER_H
#define BUFFER_H

#include <stdlib.h>

#include "alloc.h"
#include "text.h"

struct buffer {
	char *at;
	size_t size, capacity;
};

/* Returns room for @more bytes at the end. The caller adds what it uses to @buffer->size. */
static inline char *buffer_room(struct buffer *buffer, size_t more)
{
	if (buffer->capacity - buffer->size <= more) {
		buffer->capacity = 2 * (buffer->size + more + 1);
		buffer->at = must(realloc(buffer->at, buffer->capacity));
	}
	return buffer->at + buffer->size;
}

static inline void buffer_add(struct buffer *buffer, struct text text)
{
	memcpy(buffer_room(buffer, text.size), text.at, text.size);
	buffer->size += text.size;
}

static inline void buffer_add_byte(struct buffer *buffer, char byte)
{
	*buffer_room(buffer, 1) = byte;
	buffer->size++;
}

#endif
