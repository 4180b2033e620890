// SPDX-License-Identifier: GPL-2.0
/* count, list and stat. */
#include <grp.h>
#include <json-c/json.h>
#include <pwd.h>

#include "base/alloc.h"
#include "base/macros.h"
#include "base/phrase.h"
#include "base/quote.h"
#include "commands.h"
#include "table.h"

#define BAR_WIDTH	40
#define LIST_FORMAT	"%-20s %-7s %-7s %10s %12s %-7s %-4s %s\n"

enum status cmd_count(const struct args *args)
{
	const struct table table = open_table(args->operands[0], 0);

	printf("%llu\n", (unsigned long long)table_info(&table).keys);
	return STATUS_YES;
}

static const char *owner_name(const struct oahash_access *access)
{
	const struct passwd *user = getpwuid(access->uid);
	const struct group *group = getgrgid(access->gid);
	const char *name = user ? show_name(user->pw_name) : phrase("%u", access->uid);

	return group ? phrase("%s:%s", name, show_name(group->gr_name)) :
		       phrase("%s:%u", name, access->gid);
}

static void add_string(json_object *object, const char *name, const char *value)
{
	json_object_object_add(object, name, value ? must(json_object_new_string(value)) : NULL);
}

static void add_number(json_object *object, const char *name, uint64_t value)
{
	json_object_object_add(object, name, must(json_object_new_uint64(value)));
}

/* A setting that is 0 when it is not in use. */
static void add_setting(json_object *object, const char *name, uint64_t value)
{
	json_object_object_add(object, name, value ? must(json_object_new_uint64(value)) : NULL);
}

static void add_ratio(json_object *object, const char *name, uint64_t part, uint64_t whole)
{
	const double ratio = whole ? (double)part / whole : 0;

	json_object_object_add(object, name,
			       must(json_object_new_double_s(ratio, phrase("%.3f", ratio))));
}

static void add_flag(json_object *object, const char *name, bool value)
{
	json_object_object_add(object, name, must(json_object_new_boolean(value)));
}

/* Both the JSON and the text for people are made from this. */
static json_object *describe(const struct oahash_info *info)
{
	const struct oahash_params *params = &info->params;
	json_object *table = must(json_object_new_object());
	char name[TYPE_NAME_SIZE];

	add_string(table, "name", info->name);
	add_string(table, "owner", owner_name(&info->access));
	add_number(table, "uid", info->access.uid);
	add_number(table, "gid", info->access.gid);
	add_string(table, "mode", phrase("%04o", info->access.mode));
	if (info->flags & OAHASH_INFO_UNREADABLE)
		return table;
	add_string(table, "key", type_name(key_type_of(params), name));
	add_string(table, "value",
		   params->value_size ? type_name(value_type_of(params), name) : NULL);
	add_string(table, "hash", params->hash == OAHASH_HASH_MOD ? "mod" : "keyed");
	add_setting(table, "step", params->step);
	add_setting(table, "max_keys", params->max_keys);
	add_setting(table, "size_hint", params->size_hint);
	add_string(table, "ttl", params->ttl_ms ? format_ttl(params->ttl_ms) : NULL);
	add_setting(table, "ttl_ms", params->ttl_ms == OAHASH_TTL_FOREVER ? 0 : params->ttl_ms);
	add_number(table, "keys", info->keys);
	add_number(table, "slots", info->slots);
	add_ratio(table, "load", info->keys, info->slots);
	add_number(table, "bytes", info->bytes);
	add_number(table, "resizes", info->resizes);
	add_flag(table, "resizing", info->flags & OAHASH_INFO_RESIZING);
	return table;
}

static const char *field(json_object *object, const char *name)
{
	return json_object_get_string(json_object_object_get(object, name)) ?: "-";
}

static void print_json(json_object *object)
{
	puts(json_object_to_json_string_ext(object,
					    JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED));
}

static void print_list(json_object *tables)
{
	for (size_t i = 0; i < json_object_array_length(tables); i++) {
		json_object *t = json_object_array_get_idx(tables, i);

		if (!i)
			printf(LIST_FORMAT, "NAME", "KEY", "VALUE", "KEYS", "BYTES", "TTL", "MODE",
			       "OWNER");
		printf(LIST_FORMAT, field(t, "name"), field(t, "key"), field(t, "value"),
		       field(t, "keys"), field(t, "bytes"), field(t, "ttl"), field(t, "mode"),
		       field(t, "owner"));
	}
}

enum status cmd_list(const struct args *args)
{
	json_object *tables = must(json_object_new_array());
	struct oahash_info info = {};

	while (check(OAHASH_DEVICE, oahash_list(device(), info.name, &info)))
		json_object_array_add(tables, describe(&info));
	if (args->options[OPT_JSON])
		print_json(tables);
	else
		print_list(tables);
	json_object_put(tables);
	return STATUS_YES;
}

static void add_probes(json_object *table, const struct oahash_probes *probes)
{
	json_object *histogram = must(json_object_new_array());
	uint64_t keys = 0;

	for (int bin = 0; bin < OAHASH_PROBE_BINS; bin++) {
		json_object_array_add(histogram, must(json_object_new_uint64(probes->keys[bin])));
		keys += probes->keys[bin];
	}
	add_ratio(table, "probes_mean", probes->total, keys);
	add_number(table, "probes_max", probes->longest);
	json_object_object_add(table, "probes", histogram);
}

static void draw_probes(const struct oahash_probes *probes)
{
	uint64_t tallest = 0;

	for (int bin = 0; bin < OAHASH_PROBE_BINS; bin++)
		if (probes->keys[bin] > tallest)
			tallest = probes->keys[bin];
	if (tallest)
		printf("\n%6s %10s\n", "probes", "keys");
	for (uint32_t bin = 0; bin < OAHASH_PROBE_BINS && bin < probes->longest; bin++) {
		const uint64_t keys = probes->keys[bin];

		printf("%5u%c %10llu ", bin + 1, bin == OAHASH_PROBE_BINS - 1 ? '+' : ' ',
		       (unsigned long long)keys);
		for (uint64_t drawn = 0; drawn < keys * BAR_WIDTH; drawn += tallest)
			putchar('#');
		putchar('\n');
	}
}

enum status cmd_stat(const struct args *args)
{
	static const char *const rows[] = {
		"name", "owner", "mode", "key", "value", "hash", "step", "max_keys", "size_hint",
		"ttl", "keys", "slots", "load", "bytes", "resizes", "probes_mean", "probes_max",
	};
	const struct table table = open_table(args->operands[0], 0);
	const struct oahash_info info = table_info(&table);
	json_object *description = describe(&info);
	struct oahash_probes probes;

	check(table.name, oahash_probes(table.fd, &probes));
	add_probes(description, &probes);
	if (args->options[OPT_JSON]) {
		print_json(description);
	} else {
		for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
			if (json_object_object_get(description, rows[i]))
				printf("%-12s %s\n", rows[i], field(description, rows[i]));
		draw_probes(&probes);
	}
	json_object_put(description);
	return STATUS_YES;
}
