/* SPDX-License-Identifier: GPL-2.0 */
/* The JSON that commands print. */
#ifndef JSON_H
#define JSON_H

#include <json-c/json.h>
#include <stdbool.h>
#include <stdio.h>

#include "alloc.h"

/* NULL becomes null. */
static inline void add_string(json_object *object, const char *name, const char *value)
{
	json_object_object_add(object, name, value ? must(json_object_new_string(value)) : NULL);
}

static inline void add_number(json_object *object, const char *name, uint64_t value)
{
	json_object_object_add(object, name, must(json_object_new_uint64(value)));
}

/* A setting of 0 is not in use, and becomes null. */
static inline void add_setting(json_object *object, const char *name, uint64_t value)
{
	json_object_object_add(object, name, value ? must(json_object_new_uint64(value)) : NULL);
}

static inline void add_boolean(json_object *object, const char *name, bool value)
{
	json_object_object_add(object, name, must(json_object_new_boolean(value)));
}

static inline void print_json(json_object *object)
{
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_PRETTY |
					    JSON_C_TO_STRING_SPACED |
					    JSON_C_TO_STRING_NOSLASHESCAPE));
}

#endif
