// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "base/phrase.h"
#include "base/quote.h"
#include "json_advice.h"
#include "shapes.h"

#define MOST_MEMBERS	64
#define MOST_SHOWN	6

enum kind {
	KIND_KEY = 1,
	KIND_IPV6 = 2,
	KIND_OTHER = 4,
};

/* The members that hold a key, each with the kinds of value that it has. */
struct members {
	const char *names[MOST_MEMBERS];
	unsigned int kinds[MOST_MEMBERS];
	size_t count;
	bool has_lengths;	/* a member of its own may hold the prefix lengths */
};

static bool may_be_length(const struct json_item *item)
{
	static const char *const parts[] = { "mask", "prefix", "cidr", "bits", "len" };
	uint64_t length;

	if (parse_uint(item->text, &length) || length > 128)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (strcasestr(item->member, parts[i]))
			return true;
	return false;
}

static void note_item(struct members *members, struct oahash_format key,
		      const struct json_item *item)
{
	enum kind kind = KIND_OTHER;
	size_t i = 0;

	if (!item->why && is_clearly_key(key, item->text))
		kind = is_address(key) && text_has(item->text, ':') ? KIND_IPV6 : KIND_KEY;
	members->has_lengths |= key.type == OAHASH_TYPE_NET && may_be_length(item);
	while (i < members->count && strcmp(members->names[i], item->member))
		i++;
	if (i == members->count && kind != KIND_OTHER && i < MOST_MEMBERS)
		members->names[members->count++] = phrase("%s", item->member);
	if (i < members->count)
		members->kinds[i] |= kind;
}

/* Returns false unless it saw whole records only, and no bad one. */
static bool find_members(const struct sample *sample, struct oahash_format key,
			 struct members *members)
{
	struct lines *in = lines_new(sample->fd);
	struct json json = {};
	const char *why = NULL;
	struct json_item item;
	struct line line;

	lseek(sample->fd, 0, SEEK_SET);
	in->longest = JSON_LONGEST;
	while (!why && lines_fill(in)) {
		while (!why && lines_next(in, &line)) {
			why = json_take_line(&json, in, &line);
			while (json_next(&json, &item))
				note_item(members, key, &item);
		}
	}
	json_free(&json);
	lines_free(in);
	return !why;
}

/* Two members are one list if they divide it into IPv4 and IPv6. */
static bool is_one_list(const struct members *members)
{
	const unsigned int a = members->kinds[0], b = members->kinds[1];

	if (members->count != 2)
		return members->count == 1;
	return (a == KIND_KEY && b == KIND_IPV6) || (a == KIND_IPV6 && b == KIND_KEY);
}

const char *advise_on_json(const struct sample *sample, const struct syntax *syntax)
{
	struct syntax with_json = {
		.key = syntax->key,
		.passes_lines = syntax->passes_lines,
	};
	struct members members = {};
	const char *list = "";

	if (syntax->needs_value)
		return "the file is JSON; for a map, jq's @tsv writes its keys and values";
	if (!find_members(sample, syntax->key, &members) || is_text(syntax->key))
		return "the file is JSON; choose its members with --json-field NAME";
	if (!members.count)
		return "the file is JSON, but no member holds a key; jq -r can write its values";
	if (members.has_lengths)
		return "the file is JSON, and may have prefix lengths apart; jq -r can join them";

	with_json.json_fields = members.names;
	with_json.json_field_count = members.count;
	if (is_one_list(&members) && sample_loads(sample, &with_json)) {
		for (size_t i = 0; i < members.count; i++)
			list = phrase("%s --json-field %s", list, show_word(members.names[i]));
		return phrase("the file is JSON; use%s", list);
	}
	for (size_t i = 0; i < members.count && i < MOST_SHOWN; i++)
		list = phrase("%s%s%s", list, i ? ", " : "", show_text(text_of(members.names[i])));
	return phrase("the file is JSON, with keys in %s%s; choose members with --json-field NAME",
		      list, members.count > MOST_SHOWN ? " and more" : "");
}
