/* SPDX-License-Identifier: GPL-2.0 */
/* JSON documents and JSON lines, as the values of the members with chosen names. */
#ifndef JSONFILE_H
#define JSONFILE_H

#include "base/buffer.h"
#include "lines.h"

#define JSON_LONGEST	(32U << 20)

/* A string or a number; anything else has a @why. These last until the next line is taken. */
struct json_item {
	const char *member;
	struct text text;
	const char *why;
};

/* How much of a record has been seen, and what is in it. */
struct json_frame {
	size_t size;
	uint32_t depth, values, objects;
	bool in_string, has_huge_number;
};

/* Start with @names and @name_count set. With no names, every member counts. */
struct json {
	const char *const *names;
	uint32_t name_count;
	bool only_lines;	/* no record goes on in the next line */

	uint64_t records, members;
	uint32_t names_seen;	/* a bit for each of @names */
	const char *error_at;	/* within the record, or NULL */

	struct json_frame frame;
	bool had_whole_line;
	struct json_tokener *tokener;
	struct json_object *roots;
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

static inline bool json_is_unfinished(const struct json *json)
{
	return json->frame.size;
}

static inline bool json_has_next(const struct json *json)
{
	return json->taken < json->found.size;
}

#endif
