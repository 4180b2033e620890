// SPDX-License-Identifier: MIT
/* The operations on one key, with keys and values as text. */
#include <errno.h>

#include "types.h"

struct converted {
	struct oahash_format key_format, value_format;
	bool networks;
	unsigned char key[OAHASH_KEY_SIZE_MAX];
	unsigned char value[OAHASH_VALUE_SIZE_MAX];
};

static int convert(int table, enum oahash_op op, struct oahash_text *text, uint16_t flags,
		   struct converted *out)
{
	struct oahash_params params;
	int ret = oahash_params(table, &params);

	if (ret)
		return ret;
	out->networks = params.flags & OAHASH_TABLE_NETWORKS;
	out->key_format = oahash_key_format(&params);
	out->key_format.flags = flags;
	out->value_format = oahash_value_format(&params);
	out->value_format.flags = flags;
	ret = oahash_from_text(out->key_format, text->key, text->key_length, out->key,
			       sizeof(out->key), &text->why);
	if (ret < 0 || (op != OAHASH_OP_ADD && op != OAHASH_OP_PUT))
		return ret;
	if (!text->value != !params.value_size) {
		text->why = text->value ? "a set takes no value" : "a map needs a value";
		return -EINVAL;
	}
	if (!text->value)
		return 0;
	return oahash_from_text(out->value_format, text->value, text->value_length, out->value,
				sizeof(out->value), &text->why);
}

static int print_match(const struct converted *entry, struct oahash_text *text)
{
	text->match_length = oahash_to_text(entry->key_format, entry->key, entry->key_format.size,
					    text->match, sizeof(text->match));
	return 1;
}

static int look_up_domain(int table, struct converted *entry, struct oahash_text *text, void *value)
{
	unsigned char keys[OAHASH_MATCHES_MAX][DIGEST_SIZE];
	uint8_t size, best;
	struct oahash_many many = {
		.keys = keys, .values_out = value, .results = &best, .count = 1,
	};
	int ret;

	memcpy(keys, entry->key, DIGEST_SIZE);
	size = oah_add_wildcards((struct span) { text->key, text->key_length }, *keys,
				 sizeof(keys));
	ret = oahash_lookup_first(table, &size, &many, NULL);
	if (ret < 0 || !best)
		return ret;
	ret = oahash_match_to_text(text->key, text->key_length, best - 1, text->match,
				   sizeof(text->match));
	if (ret < 0)
		return print_match(entry, text);
	text->match_length = ret;
	return 1;
}

static int look_up(int table, struct converted *entry, struct oahash_text *text, void *value)
{
	struct oahash_net *net = (struct oahash_net *)entry->key;
	int ret;

	if (entry->key_format.type == OAHASH_TYPE_DOMAIN)
		return look_up_domain(table, entry, text, value);
	ret = entry->networks ? oahash_lookup_net(table, net, net, value) :
				oahash_lookup(table, entry->key, value);
	return ret > 0 ? print_match(entry, text) : ret;
}

static int apply(int table, enum oahash_op op, struct oahash_text *text, uint16_t flags)
{
	struct converted entry;
	int ret = convert(table, op, text, flags, &entry);
	void *value;

	if (ret < 0)
		return ret;
	text->why = NULL;
	value = entry.value_format.size ? entry.value : NULL;
	switch (op) {
	case OAHASH_OP_ADD:
		ret = oahash_add(table, entry.key, value, value, text->ttl_ms);
		break;
	case OAHASH_OP_LOOKUP:
		ret = look_up(table, &entry, text, value);
		break;
	case OAHASH_OP_REMOVE:
		ret = oahash_remove(table, entry.key, value);
		break;
	case OAHASH_OP_PUT:
		return oahash_put(table, entry.key, value, text->ttl_ms, text->flags);
	case OAHASH_OP_INCR:
		return oahash_incr(table, entry.key, text->by, &text->sum, text->ttl_ms);
	default:
		return -EINVAL;
	}
	if (value && (ret > 0 || (!ret && op == OAHASH_OP_ADD)))
		text->value_out_length = oahash_to_text(entry.value_format, value,
							entry.value_format.size, text->value_out,
							sizeof(text->value_out));
	return ret;
}

int oahash_apply_text(int table, enum oahash_op op, struct oahash_text *text)
{
	text->why = NULL;
	text->value_out_length = 0;
	text->value_out[0] = '\0';
	text->match_length = 0;
	text->match[0] = '\0';
	if (text->text_flags & ~(OAHASH_LITERAL | OAHASH_TELL_TOO_LONG))
		return -EINVAL;
	return apply(table, op, text, text->text_flags | OAHASH_TELL_TOO_LONG);
}

int oahash_add_text(int table, const char *key, size_t key_length, const char *value,
		    size_t value_length, uint64_t ttl_ms)
{
	struct oahash_text text = {
		.key = key, .key_length = key_length, .value = value, .value_length = value_length,
		.ttl_ms = ttl_ms,
	};

	return apply(table, OAHASH_OP_ADD, &text, 0);
}

int oahash_put_text(int table, const char *key, size_t key_length, const char *value,
		    size_t value_length, uint64_t ttl_ms, uint32_t flags)
{
	struct oahash_text text = {
		.key = key, .key_length = key_length, .value = value, .value_length = value_length,
		.ttl_ms = ttl_ms, .flags = flags,
	};

	return apply(table, OAHASH_OP_PUT, &text, 0);
}

int oahash_lookup_text(int table, const char *key, size_t key_length, char *value, size_t room)
{
	struct oahash_text text = { .key = key, .key_length = key_length };
	const int ret = apply(table, OAHASH_OP_LOOKUP, &text, 0);

	if (ret <= 0 || !value)
		return ret;
	if (text.value_out_length >= room)
		return -EMSGSIZE;
	memcpy(value, text.value_out, text.value_out_length + 1);
	return ret;
}

int oahash_remove_text(int table, const char *key, size_t key_length)
{
	struct oahash_text text = { .key = key, .key_length = key_length };

	return apply(table, OAHASH_OP_REMOVE, &text, 0);
}

int oahash_incr_text(int table, const char *key, size_t key_length, int64_t by, int64_t *sum,
		     uint64_t ttl_ms)
{
	struct oahash_text text = {
		.key = key, .key_length = key_length, .by = by, .ttl_ms = ttl_ms,
	};
	const int ret = apply(table, OAHASH_OP_INCR, &text, 0);

	if (ret >= 0 && sum)
		*sum = text.sum;
	return ret;
}
