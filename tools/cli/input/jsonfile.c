// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <json-c/json.h>

#include "base/phrase.h"
#include "base/quote.h"
#include "base/types.h"
#include "jsonfile.h"
#include "tidy.h"

/* json-c builds a whole record in memory, at some 100 bytes a value and 800 an object. */
#define MOST_VALUES	4000000U
#define MOST_OBJECTS	500000U
#define MOST_DEPTH	64U

#define HIGH_SURROGATE	0xd800U
#define LOW_SURROGATE	0xdc00U
#define SURROGATES	0x400U
#define ESCAPE_SIZE	6

struct found {
	const char *member;
	struct json_object *value;
};

static bool is_huge_number(struct text number)
{
	return number.size > 18 && !parses_as(INT_FORMAT, number) &&
	       !parses_as(UINT_FORMAT, number);
}

/* The number in the escape that @text starts with, if it is half of a UTF-16 pair, or 0. */
static uint32_t surrogate_at(struct text text)
{
	char digits[5] = {};
	uint32_t unit;

	if (!text_drop_start(&text, "\\u") || text.size < 4)
		return 0;
	unit = strtoul(memcpy(digits, text.at, 4), NULL, 16);
	return unit >= HIGH_SURROGATE && unit < LOW_SURROGATE + SURROGATES ? unit : 0;
}

/* Follows the brackets of the new part of @record, so that json-c sees nothing past the limits. */
static const char *measure(struct json_frame *frame, struct text record)
{
	size_t i, digits;

	for (i = frame->size; i < record.size; i++) {
		const char c = record.at[i];

		if (frame->in_string) {
			frame->in_string = c != '"';
			frame->has_surrogate |= c == '\\' && surrogate_at(text_after(record, i));
			i += c == '\\';
		} else if (c == '"') {
			frame->in_string = true;
		} else if (c == '{' || c == '[') {
			frame->objects += c == '{';
			frame->values++;
			if (++frame->depth > MOST_DEPTH)
				return phrase("JSON nested more than %u deep", MOST_DEPTH);
		} else if (c == '}' || c == ']') {
			frame->depth -= frame->depth > 0;
		} else if (c == ',') {
			frame->values++;
		} else if (c == ':') {
			frame->members++;
		} else if (c == '\'') {
			return "not JSON, whose strings are in double quotes";
		} else if (c == '-' || isdigit((unsigned char)c)) {
			for (digits = 1; i + digits < record.size; digits++)
				if (!isdigit((unsigned char)record.at[i + digits]))
					break;
			frame->has_huge_number |= is_huge_number((struct text) { record.at + i,
										 digits });
			i += digits - 1;
		}
	}
	frame->size = record.size;
	if (frame->values > MOST_VALUES || frame->objects > MOST_OBJECTS)
		return phrase("a JSON document of more than %u values or %u objects; JSON lines have no such limit",
			      MOST_VALUES, MOST_OBJECTS);
	return frame->in_string ? "the line ends within a JSON string" : NULL;
}

static bool is_wanted(struct json *json, const char *member)
{
	for (uint32_t i = 0; i < json->name_count; i++) {
		if (!strcmp(member, json->names[i])) {
			json->names_seen |= 1U << i;
			json->members++;
			return true;
		}
	}
	return false;
}

static void add_found(struct json *json, struct json_object *value, const char *member)
{
	const struct found found = { member, value };

	buffer_add(&json->found, (struct text) { (const char *)&found, sizeof(found) });
}

/* @member is the wanted member that @value belongs to, or NULL. */
static void collect(struct json *json, struct json_object *value, const char *member)
{
	const uint64_t members = json->members;
	struct json_object_iter inner;

	if (json_object_is_type(value, json_type_array)) {
		for (size_t i = 0; i < json_object_array_length(value); i++)
			collect(json, json_object_array_get_idx(value, i), member);
		return;
	}
	if (json_object_is_type(value, json_type_object)) {
		json_object_object_foreachC(value, inner)
			collect(json, inner.val, is_wanted(json, inner.key) ? inner.key : NULL);
	}
	if (member && value && json->members == members)
		add_found(json, value, member);
}

bool json_is_empty(struct json_object *value)
{
	if (json_object_is_type(value, json_type_array))
		return !json_object_array_length(value);
	return !value ||
	       (json_object_is_type(value, json_type_object) && !json_object_object_length(value));
}

/* Collects what is at @rest below @value. @rest is the end of path @i. */
static void follow(struct json *json, struct json_object *value, const char *rest, uint32_t i)
{
	const int size = *rest ? 1 + strcspn(rest + 1, "/") : 0;
	const bool is_any = text_is((struct text) { rest, size }, "/*");
	struct json_object_iter member;
	struct json_object *inner;

	json->names_seen |= !size << i;
	json->met_empty |= (is_any && json_is_empty(value)) << i;
	if (json_object_is_type(value, json_type_array) && (is_any || !size)) {
		for (size_t at = 0; at < json_object_array_length(value); at++)
			follow(json, json_object_array_get_idx(value, at), rest + size, i);
	} else if (json_object_is_type(value, json_type_object) && is_any) {
		json_object_object_foreachC(value, member)
			follow(json, member.val, rest + size, i);
	} else if (value && !size) {
		add_found(json, value, json->names[i]);
	} else if (value && !is_any) {
		if (json_pointer_getf(value, &inner, "%.*s", size, rest))
			json->led_nowhere |= 1U << i;
		else
			follow(json, inner, rest + size, i);
	}
}

static uint64_t count_members(struct json_object *value)
{
	struct json_object_iter member;
	uint64_t count = 0;

	if (json_object_is_type(value, json_type_array)) {
		for (size_t i = 0; i < json_object_array_length(value); i++)
			count += count_members(json_object_array_get_idx(value, i));
	} else if (json_object_is_type(value, json_type_object)) {
		json_object_object_foreachC(value, member)
			count += 1 + count_members(member.val);
	}
	return count;
}

/* How often a wanted name is written as that of a member. */
static uint64_t count_written(const struct json *json, struct text record)
{
	uint64_t count = 0;

	for (uint32_t i = 0; i < json->name_count; i++) {
		const size_t size = strlen(json->names[i]);
		const char *at = record.at;

		for (; size && (at = memmem(at, text_end(record) - at, json->names[i], size));) {
			struct text rest = text_after(record, at + size - record.at);

			if (at - record.at >= 2 && at[-1] == '"' && at[-2] != '\\' &&
			    text_drop_start(&rest, "\"")) {
				while (rest.size && isspace((unsigned char)*rest.at))
					rest = text_after(rest, 1);
				count += text_drop_start(&rest, ":");
			}
			at++;
		}
	}
	return count;
}

static const char *read_roots(struct json *json, struct text rest, int flags)
{
	if (!json->tokener)
		json->tokener = must(json_tokener_new_ex(MOST_DEPTH + 1));
	json_tokener_set_flags(json->tokener, flags | JSON_TOKENER_ALLOW_TRAILING_CHARS);
	json_object_put(json->roots);
	json->roots = must(json_object_new_array());
	while (rest.size) {
		struct json_object *root;

		json->error_at = rest.at;
		if (*rest.at != '{' && *rest.at != '[')
			return "text follows the end of the JSON";
		json_tokener_reset(json->tokener);
		root = json_tokener_parse_ex(json->tokener, rest.at, rest.size);
		rest = text_after(rest, json_tokener_get_parse_end(json->tokener));
		if (!root) {
			const enum json_tokener_error err = json_tokener_get_error(json->tokener);

			json->error_at = rest.at;
			return phrase("not JSON: %s", json_tokener_error_desc(err));
		}
		rest = trim(rest);
		if (json_object_array_add(json->roots, root))
			die("out of memory");
	}
	json->error_at = NULL;
	return NULL;
}

/*
 * The strict mode of json-c 0.18 refuses every byte past ASCII. So it judges a copy
 * that has none, and the record itself is then read without that mode.
 */
static const char *read_past_ascii(struct json *json, struct text record)
{
	char *copy = must(malloc(record.size));
	const char *why;

	for (size_t i = 0; i < record.size; i++)
		copy[i] = isascii(record.at[i]) ? record.at[i] : '?';
	why = read_roots(json, (struct text) { copy, record.size }, JSON_TOKENER_STRICT);
	if (why)
		json->error_at = record.at + (json->error_at - copy);
	free(copy);
	return why ?: read_roots(json, record, 0);
}

static char *put_utf8(char *out, uint32_t point)
{
	int shift = point > 0xffff ? 18 : 12;

	*out++ = (shift == 18 ? 0xf0 : 0xe0) | point >> shift;
	while (shift) {
		shift -= 6;
		*out++ = 0x80 | (point >> shift & 0x3f);
	}
	return out;
}

/*
 * json-c turns each lone surrogate, and some valid pairs, into U+FFFD. So it reads the good
 * @record again, from a copy that has them in UTF-8. A lone one keeps its own number.
 */
static const char *read_surrogates(struct json *json, struct text record)
{
	char *copy = must(malloc(record.size)), *end = copy;
	const char *why;

	for (size_t size; record.size; record = text_after(record, size)) {
		const uint32_t high = surrogate_at(record);
		const uint32_t low = high ? surrogate_at(text_after(record, ESCAPE_SIZE)) : 0;

		if (!high) {
			size = *record.at == '\\' && record.size > 1 ? 2 : 1;
			end = mempcpy(end, record.at, size);
		} else if (high >= LOW_SURROGATE || low < LOW_SURROGATE) {
			size = ESCAPE_SIZE;
			end = put_utf8(end, high);
		} else {
			size = 2 * ESCAPE_SIZE;
			end = put_utf8(end, 0x10000 + (high - HIGH_SURROGATE) * SURROGATES +
				       (low - LOW_SURROGATE));
		}
	}
	why = read_roots(json, (struct text) { copy, end - copy }, 0);
	json->error_at = NULL;
	free(copy);
	return why;
}

/* Returns false if json-c may have hidden a value, as it keeps one member of each name. */
static bool find_values(struct json *json, struct text record)
{
	const uint64_t members = json->members;

	if (!json->by_path) {
		collect(json, json->roots, NULL);
		return count_written(json, record) <= json->members - members;
	}
	for (size_t root = 0; root < json_object_array_length(json->roots); root++)
		for (uint32_t i = 0; i < json->name_count; i++)
			follow(json, json_object_array_get_idx(json->roots, root), json->names[i],
			       i);
	return count_members(json->roots) == json->frame.members;
}

static const char *parse(struct json *json, struct text record)
{
	const char *why = read_roots(json, record, JSON_TOKENER_STRICT);

	if (why && json->error_at < text_end(record) && !isascii(*json->error_at))
		why = read_past_ascii(json, record);
	if (!why && json->frame.has_surrogate)
		why = read_surrogates(json, record);
	if (why)
		return why;
	json->records++;
	if (find_values(json, record))
		return NULL;
	json->found.size = 0;
	return "an object has two members of one name, which would hide a key";
}

static const char *check_start(struct text start)
{
	if (*start.at == '{' || *start.at == '[')
		return NULL;
	if (text_drop_start(&start, "\"{") || text_drop_start(&start, "\"["))
		return "JSON within quotes, as a spreadsheet saves it; use the original file";
	return "not JSON, which starts with { or [";
}

/* Among JSON lines, one that broke off must not swallow the next. */
static bool may_go_on(const struct json *json, struct text start)
{
	return !json->only_lines && (!json->had_whole_line || text_drop_end(&start, "{") ||
				     text_drop_end(&start, "["));
}

const char *json_take_line(struct json *json, struct lines *in, const struct line *line)
{
	const bool is_first = !json_is_unfinished(json);
	const struct text start = is_first ? trim(line->text) : line->text;
	const char *why = NULL;

	if (is_first) {
		json_object_put(json->roots);
		json->roots = NULL;
		json->error_at = NULL;
		json->found.size = 0;
		json->taken = 0;
		json->frame = (struct json_frame) {};
		if (!start.size || is_comment(start))
			return NULL;
		why = check_start(start);
	}
	if (!why && line->overlong)
		why = phrase("JSON of more than %zu MiB in one piece", in->longest >> 20);
	why = why ?: measure(&json->frame, line->text);
	if (!why && json->frame.depth && !line->unterminated &&
	    (!is_first || may_go_on(json, start))) {
		lines_join_next(in, line);
		return NULL;
	}
	json->frame.size = 0;
	if (why)
		return why;
	if (json->frame.depth && json->only_lines && !line->unterminated)
		return "the JSON does not end on this line, and only whole lines can be passed on";
	if (json->frame.depth)
		return "the JSON never ends, as if it was cut off";
	json->had_whole_line = is_first;
	return parse(json, trim(line->text));
}

bool json_next(struct json *json, struct json_item *item)
{
	struct found found;

	if (!json_has_next(json))
		return false;
	memcpy(&found, json->found.at + json->taken, sizeof(found));
	json->taken += sizeof(found);
	*item = (struct json_item) { .text = text_of(found.member) };

	switch (json_object_get_type(found.value)) {
	case json_type_string:
		item->text.at = json_object_get_string(found.value);
		item->text.size = json_object_get_string_len(found.value);
		break;
	case json_type_int:
		/* json-c gives the nearest number that it can hold. */
		if (json->frame.has_huge_number &&
		    (json_object_get_uint64(found.value) == UINT64_MAX ||
		     json_object_get_int64(found.value) == INT64_MIN)) {
			item->why = "this member has a number beyond 64 bits; write it as a string";
			break;
		}
		item->text = text_of(json_object_get_string(found.value));
		break;
	case json_type_double:
		item->text = text_of(json_object_get_string(found.value));
		break;
	default:
		item->why = "this member has an object, true or false, not a string or a number";
	}
	return true;
}

void json_free(struct json *json)
{
	json_object_put(json->roots);
	if (json->tokener)
		json_tokener_free(json->tokener);
	free(json->found.at);
}

const char *json_check_path(const char *path)
{
	if (*path && *path != '/')
		return "not a JSON pointer, which starts with /, as in '/new/*/value'";
	for (; (path = strchr(path, '~')); path++)
		if (path[1] != '0' && path[1] != '1')
			return "not a JSON pointer, in which ~ is written ~0, and / in a name ~1";
	return NULL;
}

const char *json_lacks(const struct json *json, uint32_t i)
{
	return phrase("%s %s", json->by_path ? "nothing is at" : "no member is named",
		      show_text(text_of(json->names[i])));
}
