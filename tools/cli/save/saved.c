// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>

#include "base/alloc.h"
#include "base/message.h"
#include "base/quote.h"
#include "saved.h"

/* The table's clock starts anew at each boot, so deadlines on disk go by the date. */
uint64_t date_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static void age_block(const struct save_header *header, struct save_block *block)
{
	const uint32_t key_size = header->params.key_size, value_size = header->params.value_size;
	/* Early in boot the date can be before the save. That must give no key extra time. */
	const uint64_t now = MAX(date_ms(), header->saved_at_ms);
	uint32_t kept = 0;

	if (!header->params.ttl_ms)
		return;
	for (uint32_t i = 0; i < block->count; i++) {
		const uint64_t deadline = block->deadlines_ms[i];

		if (deadline <= now)
			continue;
		memmove(block->keys + kept * key_size, block->keys + i * key_size, key_size);
		memmove(block->values + kept * value_size, block->values + i * value_size,
			value_size);
		block->deadlines_ms[kept++] = deadline == OAHASH_TTL_FOREVER ?
					     deadline : MIN(deadline - now, OAHASH_TTL_MAX);
	}
	block->count = kept;
}

bool saved_read_block(struct savefile *file, const char *path, struct save_block *block)
{
	const char *why = savefile_read_block(file, block);

	if (why)
		die("%s: %s (nothing was changed)", show_name(path), why);
	if (!block->count)
		return false;
	age_block(&file->header, block);
	return true;
}

void saved_read_header(struct savefile *file, const char *path)
{
	const char *why = savefile_read_header(file);

	if (why)
		die("%s: %s", show_name(path), why);
}

uint64_t saved_count(FILE *stream)
{
	struct savefile file = { .stream = stream, .unchecked = true };
	struct save_block *block = must(malloc(sizeof(*block)));
	const off_t start = ftello(stream);
	uint64_t count = 0;

	if (!savefile_read_header(&file)) {
		while (!savefile_read_block(&file, block) && block->count) {
			age_block(&file.header, block);
			count += block->count;
		}
	}
	free(block);
	fseeko(stream, start, SEEK_SET);
	return count;
}
