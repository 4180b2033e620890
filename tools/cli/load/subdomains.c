// SPDX-License-Identifier: GPL-2.0
#include "base/phrase.h"
#include "subdomains.h"

#define KEY_SIZE	16
#define MOST_KEYS	1024

/* The wildcards of several names, each name's together and the most specific first. */
struct wildcards {
	unsigned char keys[MOST_KEYS][KEY_SIZE];
	unsigned char values[MOST_KEYS * OAHASH_VALUE_SIZE_MAX];
	uint64_t ttls_ms[MOST_KEYS];
	uint8_t found[MOST_KEYS];
	uint32_t entry[MOST_KEYS];	/* of the batch */
	uint8_t match[MOST_KEYS];	/* the index among that entry's matches */
	uint32_t count;
};

static void add_wildcards(struct wildcards *all, const struct syntax *syntax,
			  const struct batch *batch, uint32_t entry)
{
	const struct text name = batch->sources[entry].key_text;
	unsigned char keys[OAHASH_MATCHES_MAX][KEY_SIZE];
	const int count = oahash_matches_from_text(syntax->key, name.at, name.size, keys,
						   sizeof(keys), NULL);

	for (int match = 1; match < count; match++) {
		memcpy(all->keys[all->count], keys[match], KEY_SIZE);
		all->entry[all->count] = entry;
		all->match[all->count++] = match;
	}
}

static uint32_t look_up(const struct table *table, const struct syntax *syntax,
			struct wildcards *all, struct batch *batch)
{
	const struct oahash_more more = { .ttls_out = syntax->with_ttl ? all->ttls_ms : NULL };
	struct oahash_many many = {
		.keys = all->keys,
		.values_out = all->values,
		.results = all->found,
		.count = all->count,
	};
	uint32_t hits = 0;

	check(table->name, oahash_apply_many(table->fd, OAHASH_OP_LOOKUP, &many, &more));
	for (uint32_t i = 0; i < all->count; i++) {
		const uint32_t entry = all->entry[i];
		struct text *name = &batch->sources[entry].key_text;
		char match[OAHASH_TEXT_SIZE];

		if (!all->found[i] || batch->results[entry])
			continue;
		oahash_match_to_text(name->at, name->size, all->match[i], match, sizeof(match));
		*name = phrase_copy(text_of(match));
		memcpy(batch_value(batch, entry), all->values + i * batch->value_size,
		       batch->value_size);
		batch->ttls_left_ms[entry] = all->ttls_ms[i];
		batch->results[entry] = 1;
		hits++;
	}
	all->count = 0;
	return hits;
}

uint32_t match_subdomains(const struct table *table, const struct syntax *syntax,
			  struct batch *batch)
{
	static struct wildcards all;
	uint32_t hits = 0;

	for (uint32_t entry = 0; entry < batch->count; entry++) {
		if (!batch->results[entry])
			add_wildcards(&all, syntax, batch, entry);
		if (all.count > MOST_KEYS - OAHASH_MATCHES_MAX)
			hits += look_up(table, syntax, &all, batch);
	}
	return all.count ? hits + look_up(table, syntax, &all, batch) : hits;
}
