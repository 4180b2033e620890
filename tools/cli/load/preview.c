// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <stdio.h>

#include "base/output.h"
#include "input/print.h"
#include "preview.h"

#define SHOWN_KEYS	5U
#define SCAN_KEYS	4096U

struct keys {
	struct buffer bytes;
	size_t size;	/* of each */
	size_t sorted;	/* how many at the start are in order, with no repeat */
};

/* The first few keys that would come, or go. */
struct examples {
	char keys[SHOWN_KEYS][OAHASH_KEY_SIZE_MAX];
	uint32_t count;
	struct buffer lines;
};

struct preview {
	const struct table *table;
	struct syntax syntax;
	enum change change;
	struct keys present, coming;
	bool *is_named;		/* for each key that is present: the input has it */
	uint64_t named;
	struct examples come, go;
};

static size_t count_of(const struct keys *keys)
{
	return keys->bytes.size / keys->size;
}

static char *key_at(const struct keys *keys, size_t i)
{
	return keys->bytes.at + i * keys->size;
}

static int compare_keys(const void *a, const void *b, void *size)
{
	return memcmp(a, b, *(const size_t *)size);
}

/* Also drops repeats. */
static void sort_keys(struct keys *keys)
{
	const size_t count = count_of(keys);

	qsort_r(keys->bytes.at, count, keys->size, compare_keys, &keys->size);
	keys->sorted = 0;
	for (size_t i = 0; i < count; i++)
		if (!i || memcmp(key_at(keys, keys->sorted - 1), key_at(keys, i), keys->size))
			memmove(key_at(keys, keys->sorted++), key_at(keys, i), keys->size);
	keys->bytes.size = keys->sorted * keys->size;
}

/* Returns the index of @key, or -1. bsearch() cannot pass the size on. */
static ssize_t find_key(const struct keys *keys, const void *key)
{
	size_t low = 0, high = keys->sorted;

	while (low < high) {
		const size_t middle = (low + high) / 2;
		const int order = memcmp(key, key_at(keys, middle), keys->size);

		if (!order)
			return middle;
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return -1;
}

struct preview *preview_new(const struct table *table, const struct syntax *syntax,
			    enum change change)
{
	struct preview *preview = must(calloc(1, sizeof(*preview)));
	struct keys *present = &preview->present;
	struct oahash_cursor cursor = {};
	int count;

	preview->table = table;
	preview->syntax = (struct syntax) { .key = syntax->key, .literal = syntax->literal };
	preview->change = change;
	present->size = syntax->key.size;
	preview->coming.size = syntax->key.size;
	buffer_room(&preview->coming.bytes, 1);
	do {
		char *room = buffer_room(&present->bytes, SCAN_KEYS * present->size);

		count = check(table->name,
			      oahash_scan(table->fd, &cursor, room, NULL, NULL, SCAN_KEYS));
		present->bytes.size += count * present->size;
	} while (count);
	sort_keys(present);
	preview->is_named = must(calloc(present->sorted + 1, sizeof(bool)));
	return preview;
}

/* @source is NULL for a key that is known only from the table. */
static void add_example(const struct syntax *syntax, struct examples *examples, const char *sign,
			const void *key, const struct source *source)
{
	if (examples->count == SHOWN_KEYS)
		return;
	for (uint32_t i = 0; i < examples->count; i++)
		if (!memcmp(examples->keys[i], key, syntax->key.size))
			return;
	memcpy(examples->keys[examples->count++], key, syntax->key.size);
	buffer_add(&examples->lines, text_of(sign));
	if (source && is_digest(syntax->key))
		print_text_field(&examples->lines, syntax, source->key_text);
	else
		print_field(&examples->lines, syntax, syntax->key, key);
	buffer_add_byte(&examples->lines, '\n');
}

void preview_batch(struct preview *preview, const struct batch *batch)
{
	struct keys *coming = &preview->coming;

	for (uint32_t i = 0; i < batch->count; i++) {
		const char *key = (const char *)batch_key(batch, i);
		const ssize_t found = find_key(&preview->present, key);

		if (found >= 0) {
			preview->named += !preview->is_named[found];
			preview->is_named[found] = true;
		}
		if (preview->change == CHANGE_REMOVES && found >= 0) {
			add_example(&preview->syntax, &preview->go, "- ", key, &batch->sources[i]);
		} else if (preview->change != CHANGE_REMOVES && found < 0) {
			add_example(&preview->syntax, &preview->come, "+ ", key,
				    &batch->sources[i]);
			buffer_add(&coming->bytes, (struct text) { key, coming->size });
		}
	}
	/* So that a long input of few keys takes little memory. */
	if (count_of(coming) > 2 * coming->sorted + SCAN_KEYS)
		sort_keys(coming);
}

uint64_t preview_print(struct preview *preview)
{
	const struct keys *present = &preview->present;
	uint64_t coming, going = preview->change == CHANGE_REMOVES ? preview->named : 0;

	for (size_t i = 0; preview->change == CHANGE_REPLACES && i < present->sorted; i++) {
		if (preview->is_named[i])
			continue;
		add_example(&preview->syntax, &preview->go, "- ", key_at(present, i), NULL);
		going++;
	}
	sort_keys(&preview->coming);
	coming = preview->coming.sorted;
	printf("%s: %" PRIu64 " %s would come, %" PRIu64 " would go, and %" PRIu64 " would stay\n",
	       preview->table->name, coming, coming == 1 ? "key" : "keys", going,
	       present->sorted - going);
	output_flush();
	output_write(&preview->come.lines);
	output_write(&preview->go.lines);
	return present->sorted - going + coming;
}
