// SPDX-License-Identifier: GPL-2.0
#include "base/quote.h"
#include "covered.h"

#define MOST_KEYS	1000
#define MOST_NAMED	10

static char *keys[MOST_KEYS];
static uint32_t key_count;

void covered_remember(struct job *job, uint32_t count)
{
	const struct oahash_format format = job->syntax.key;

	for (uint32_t i = 0; i < count && key_count < MOST_KEYS; i++) {
		char net[OAHASH_TEXT_SIZE];
		struct text text = { net, 0 };

		if (is_digest(format))
			text = job->batch.sources[i].key_text;
		else
			text.size = oahash_to_text(format, batch_key(&job->batch, i), format.size,
						   net, sizeof(net));
		keys[key_count++] = must(strndup(text.at, text.size));
	}
}

void covered_report(const struct job *job)
{
	for (uint32_t i = 0, named = 0; i < key_count && named < MOST_NAMED; i++) {
		struct oahash_text lookup = {
			.key = keys[i],
			.key_length = strlen(keys[i]),
			.text_flags = job->syntax.key.flags,
		};

		if (oahash_apply_text(job->table.fd, OAHASH_OP_LOOKUP, &lookup) <= 0)
			continue;
		note("%s: %s still matches the entry %s", job->table.name, show_name(keys[i]),
		     lookup.match);
		named++;
	}
}
