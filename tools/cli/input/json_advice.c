// SPDX-License-Identifier: GPL-2.0
#include <json-c/json.h>
#include <unistd.h>

#include "advice.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "shapes.h"

#define MOST_PATHS	6
/* Comparing each member with each other takes too long in a larger object. */
#define MOST_MEMBERS	32

struct survey {
	struct oahash_format key;
	struct buffer path;		/* of the value that is being looked at */
	const char *paths[MOST_PATHS];	/* that have keys */
	size_t path_count;
	bool has_more_paths, has_other_values;
	uint64_t keys, pairs;		/* keys that make a range or network with another member */
	const char *pair;		/* the names of the first two */
};

static struct text scalar_of(struct json_object *value)
{
	const bool is_scalar = value && !json_object_is_type(value, json_type_object) &&
			       !json_object_is_type(value, json_type_array);

	return text_of(is_scalar ? json_object_get_string(value) : "");
}

static void note_value(struct survey *survey, struct text value)
{
	const struct text path = { survey->path.at, survey->path.size };
	size_t i = 0;

	if (!is_text(survey->key) && !is_clearly_key(survey->key, value)) {
		survey->has_other_values = true;
		return;
	}
	survey->keys++;
	while (i < survey->path_count && !text_is(path, survey->paths[i]))
		i++;
	if (i == MOST_PATHS)
		survey->has_more_paths = true;
	else if (i == survey->path_count)
		survey->paths[survey->path_count++] = phrase_copy(path).at;
}

/* The elements of an array have no names. */
static void note_pair(struct survey *survey, struct json_object *a, struct json_object *b,
		      const char *a_name, const char *b_name)
{
	if (a == b || !pair_of(scalar_of(a), scalar_of(b)))
		return;
	survey->pairs += 1 + is_clearly_key(survey->key, scalar_of(b));
	if (!survey->pair)
		survey->pair = !a_name ? "the two in an array" :
			       phrase("%s and %s", show_text(text_of(a_name)),
				      show_text(text_of(b_name)));
}

static void note_pairs(struct survey *survey, struct json_object *object)
{
	struct json_object_iter a, b;

	json_object_object_foreachC(object, a)
		json_object_object_foreachC(object, b)
			note_pair(survey, a.val, b.val, a.key, b.key);
}

/* @name is that of @value in its parent, or NULL for a whole document. */
static void walk(struct survey *survey, struct json_object *value, const char *name)
{
	const size_t parent_size = survey->path.size;
	const bool is_element = name && !strcmp(name, "*");
	struct json_object_iter member;

	survey->has_other_values |= name && is_clearly_key(survey->key, text_of(name));
	buffer_add(&survey->path, text_of(name ? "/" : ""));
	for (; name && *name; name++)
		buffer_add(&survey->path, *name == '~' ? text_of("~0") :
					  *name == '/' ? text_of("~1") : (struct text) { name, 1 });
	if (json_is_empty(value)) {
		/* It may be the list that is meant. */
		survey->has_other_values = true;
	} else if (json_object_is_type(value, json_type_array)) {
		if (is_address(survey->key) && is_element && json_object_array_length(value) == 2)
			note_pair(survey, json_object_array_get_idx(value, 0),
				  json_object_array_get_idx(value, 1), NULL, NULL);
		for (size_t i = 0; i < json_object_array_length(value); i++)
			walk(survey, json_object_array_get_idx(value, i), "*");
	} else if (json_object_is_type(value, json_type_object)) {
		if (is_address(survey->key) && json_object_object_length(value) <= MOST_MEMBERS)
			note_pairs(survey, value);
		json_object_object_foreachC(value, member)
			walk(survey, member.val, member.key);
	} else {
		note_value(survey, scalar_of(value));
	}
	survey->path.size = parent_size;
}

/* Returns why the sample is no JSON after all, or NULL. */
static const char *take_survey(const struct sample *sample, struct survey *survey)
{
	struct lines *in = lines_new(sample->fd);
	struct json json = {};
	const char *why = NULL;
	struct line line;

	lseek(sample->fd, 0, SEEK_SET);
	in->longest = JSON_LONGEST;
	while (!why && lines_fill(in)) {
		while (!why && lines_next(in, &line)) {
			why = json_take_line(&json, in, &line);
			for (size_t i = 0; !why && json.roots &&
			     i < json_object_array_length(json.roots); i++)
				walk(survey, json_object_array_get_idx(json.roots, i), NULL);
		}
	}
	json_free(&json);
	lines_free(in);
	free(survey->path.at);
	return why;
}

const char *advise_on_json(const struct sample *sample, const struct syntax *syntax)
{
	struct survey survey = { .key = syntax->key };
	const struct syntax by_path = {
		.key = syntax->key, .passes_lines = syntax->passes_lines,
		.json_fields = survey.paths, .json_field_count = 1, .json_by_path = true,
	};
	const char *why, *list = "";

	if (syntax->needs_value && !syntax->may_lack_values)
		return "the file is JSON; for a map, jq's @tsv writes its keys and values";
	why = take_survey(sample, &survey);
	if (why && sample->whole)
		return phrase("the file starts as JSON, but: %s", why);
	if (!survey.path_count)
		return sample->whole ? "the file is JSON, but none of its values is a key" :
				       "the file is JSON; pick its keys with --json-path";
	if (survey.path_count == 1 && !survey.has_other_values && !survey.pairs &&
	    sample_try(sample, by_path).loads)
		return phrase("the file is JSON; use --json-path %s", show_word(survey.paths[0]));
	for (size_t i = 0; i < survey.path_count; i++)
		list = phrase("%s%s%s", list, i ? ", " : "", show_word(survey.paths[i]));
	if (2 * survey.pairs > survey.keys)
		return phrase("the file is JSON, with addresses at %s; %s may be one range or network, which no option joins, but jq can",
			      list, survey.pair);
	return phrase("the file is JSON, with keys at %s%s; pick those that you mean with --json-path%s",
		      list, survey.has_more_paths ? " and more" : "", and_dry_run(syntax));
}
