/* SPDX-License-Identifier: GPL-2.0 */
/* JSON documents and JSON lines, as the values that have chosen names or paths. */
#ifndef JSONFILE_H
#define JSONFILE_H

#include "base/buffer.h"
#include "lines.h"

struct json_object;

#define JSON_LONGEST	(32U << 20)
#define JSON_MOST_NAMES	16

/* A string or a number; anything else has a @why. These last until the next line is taken. */
struct json_item {
	struct text text;
	const char *why;
};

/* How much of a record has been seen, and what is in it. */
struct json_frame {
	size_t size;
	uint32_t depth, values, objects, members;
	bool in_string, has_huge_number, has_surrogate;
};

/* Start with the first four set. */
struct json {
	const char *const *names;
	uint32_t name_count;
	bool by_path;		/* @names are JSON pointers, in which * is any element */
	bool only_lines;	/* no record goes on in the next line */

	uint64_t records, members;
	uint32_t names_seen, met_empty, led_nowhere;	/* a bit for each of @names */
	const char *error_at;	/* within the record, or NULL */

	struct json_frame frame;
	bool had_whole_line;
	struct json_tokener *tokener;
	struct json_object *roots;	/* an array of the last record's documents */
	struct buffer found;
	size_t taken;
};

/*
 * Returns NULL, or why the record is bad. A record that goes on in the next line is
 * given back to @in, and json_is_unfinished() is then true.
 */
const char *json_take_line(struct json *json, struct lines *in, const struct line *line);
bool json_next(struct json *json, struct json_item *item);
void json_free(struct json *json);

/* Whether @value is null, or an array or object with nothing in it. */
bool json_is_empty(struct json_object *value);
/* Why @path is no JSON pointer, or NULL. */
const char *json_check_path(const char *path);
/* Says that name @i was not found. */
const char *json_lacks(const struct json *json, uint32_t i);

/* A bit for each name that is right. An empty list confirms a path that has failed nowhere. */
static inline uint32_t json_confirmed(const struct json *json)
{
	return json->names_seen | (json->met_empty & ~json->led_nowhere);
}

static inline bool json_is_unfinished(const struct json *json)
{
	return json->frame.size;
}

static inline bool json_has_next(const struct json *json)
{
	return json->taken < json->found.size;
}

#endif
