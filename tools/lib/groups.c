// SPDX-License-Identifier: MIT
/* Finding the first key of each group, such as the most specific entry for a domain name. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "oahash.h"

/* Gives each group the answers of its first key that @all has found. */
static void pick_first(const uint8_t *sizes, const struct oahash_many *all, const uint64_t *ttls_ms,
		       size_t value_size, struct oahash_many *many, uint64_t *ttls_out)
{
	size_t start = 0;

	for (size_t i = 0; i < many->count; start += sizes[i++]) {
		const uint8_t *found = memchr(all->results + start, 1, sizes[i]);
		/* A key that was not found has zeroes for answers. */
		const size_t best = found ? (size_t)(found - all->results) : start;

		many->hits += !!found;
		if (many->results)
			many->results[i] = found ? best - start + 1 : 0;
		if (value_size)
			memcpy((char *)many->values_out + i * value_size,
			       (const char *)all->values_out + best * value_size, value_size);
		if (ttls_out)
			ttls_out[i] = ttls_ms[best];
	}
	many->done = many->count;
}

int oahash_lookup_first(int table, const uint8_t *sizes, struct oahash_many *many,
			uint64_t *ttls_out)
{
	struct oahash_many all = { .keys = many->keys };
	struct oahash_params params = {};
	struct oahash_more more = {};
	uint64_t *room;
	int err;

	many->done = 0;
	many->hits = 0;
	for (size_t i = 0; i < many->count; i++)
		if (!sizes[i] || __builtin_add_overflow(all.count, sizes[i], &all.count))
			return -EINVAL;
	err = many->values_out ? oahash_params(table, &params) : 0;
	if (err || !all.count)
		return err;
	room = calloc(all.count, sizeof(*ttls_out) + 1 + params.value_size);
	if (!room)
		return -ENOMEM;
	more.ttls_out = room;
	all.results = (uint8_t *)(room + all.count);
	all.values_out = params.value_size ? all.results + all.count : NULL;

	err = oahash_apply_many(table, OAHASH_OP_LOOKUP, &all, ttls_out ? &more : NULL);
	if (!err)
		pick_first(sizes, &all, room, params.value_size, many, ttls_out);
	free(room);
	return err;
}
