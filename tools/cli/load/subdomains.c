// SPDX-License-Identifier: GPL-2.0
#include "base/phrase.h"
#include "subdomains.h"

#define KEY_SIZE	16
#define MOST_KEYS	1024

/* The wildcards of several names, in a group for each name. */
struct wildcards {
	unsigned char keys[MOST_KEYS][KEY_SIZE];
	uint32_t key_count, group_count;
	uint8_t sizes[MOST_KEYS];
	uint32_t entries[MOST_KEYS];	/* of the batch */
	unsigned char values[MOST_KEYS * OAHASH_VALUE_SIZE_MAX];
	uint64_t ttls_ms[MOST_KEYS];
	uint8_t matches[MOST_KEYS];
};

static void add_wildcards(struct wildcards *all, const struct syntax *syntax,
			  const struct batch *batch, uint32_t entry)
{
	const struct text name = batch->sources[entry].key_text;
	unsigned char keys[OAHASH_MATCHES_MAX][KEY_SIZE];
	/* The first key is the name's own. */
	const int count = oahash_matches_from_text(syntax->key, name.at, name.size, keys,
						   sizeof(keys), NULL) - 1;

	if (count <= 0)
		return;
	memcpy(all->keys[all->key_count], keys[1], count * KEY_SIZE);
	all->key_count += count;
	all->entries[all->group_count] = entry;
	all->sizes[all->group_count++] = count;
}

static uint32_t look_up(const struct table *table, const struct syntax *syntax,
			struct wildcards *all, struct batch *batch)
{
	struct oahash_many many = {
		.keys = all->keys,
		.values_out = batch->value_size ? all->values : NULL,
		.results = all->matches,
		.count = all->group_count,
	};

	check(table->name, oahash_lookup_first(table->fd, all->sizes, &many,
					       syntax->with_ttl ? all->ttls_ms : NULL));
	for (uint32_t i = 0; i < all->group_count; i++) {
		const uint32_t entry = all->entries[i];
		struct text *name = &batch->sources[entry].key_text;
		char match[OAHASH_TEXT_SIZE];

		if (!all->matches[i])
			continue;
		oahash_match_to_text(name->at, name->size, all->matches[i], match, sizeof(match));
		*name = phrase_copy(text_of(match));
		memcpy(batch_value(batch, entry), all->values + i * batch->value_size,
		       batch->value_size);
		batch->ttls_left_ms[entry] = all->ttls_ms[i];
		batch->results[entry] = 1;
	}
	all->key_count = 0;
	all->group_count = 0;
	return many.hits;
}

uint32_t match_subdomains(const struct table *table, const struct syntax *syntax,
			  struct batch *batch)
{
	static struct wildcards all;
	uint32_t hits = 0;

	for (uint32_t entry = 0; entry < batch->count; entry++) {
		if (!batch->results[entry])
			add_wildcards(&all, syntax, batch, entry);
		if (all.key_count > MOST_KEYS - OAHASH_MATCHES_MAX)
			hits += look_up(table, syntax, &all, batch);
	}
	return hits + look_up(table, syntax, &all, batch);
}
