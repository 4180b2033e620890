// SPDX-License-Identifier: MIT
/* The operations on one key, with keys and values as text. */
#include <errno.h>

#include "oahash.h"

struct converted {
	struct oahash_params params;
	unsigned char key[OAHASH_KEY_SIZE_MAX];
	unsigned char value[OAHASH_VALUE_SIZE_MAX];
};

static int convert_key(int table, const char *key, size_t length, struct converted *out)
{
	int err = oahash_params(table, &out->params);

	if (err)
		return err;
	return oahash_from_text(oahash_key_format(&out->params), key, length, out->key,
				sizeof(out->key), NULL);
}

static int convert_entry(int table, const char *key, size_t key_length, const char *value,
			 size_t value_length, struct converted *out)
{
	int ret = convert_key(table, key, key_length, out);

	if (ret < 0)
		return ret;
	/* A map needs a value, and a set takes none. */
	if (!value != !out->params.value_size)
		return -EINVAL;
	if (!value)
		return 0;
	return oahash_from_text(oahash_value_format(&out->params), value, value_length, out->value,
				sizeof(out->value), NULL);
}

int oahash_add_text(int table, const char *key, size_t key_length, const char *value,
		    size_t value_length, uint64_t ttl_ms)
{
	struct converted entry;
	int ret = convert_entry(table, key, key_length, value, value_length, &entry);

	if (ret < 0)
		return ret;
	return oahash_add(table, entry.key, value ? entry.value : NULL, NULL, ttl_ms);
}

int oahash_put_text(int table, const char *key, size_t key_length, const char *value,
		    size_t value_length, uint64_t ttl_ms, uint32_t flags)
{
	struct converted entry;
	int ret = convert_entry(table, key, key_length, value, value_length, &entry);

	if (ret < 0)
		return ret;
	return oahash_put(table, entry.key, value ? entry.value : NULL, ttl_ms, flags);
}

int oahash_lookup_text(int table, const char *key, size_t key_length, char *value, size_t room)
{
	struct converted entry;
	int ret = convert_key(table, key, key_length, &entry);

	if (ret >= 0)
		ret = oahash_lookup(table, entry.key, entry.params.value_size ? entry.value : NULL);
	if (ret <= 0 || !value)
		return ret;
	ret = oahash_to_text(oahash_value_format(&entry.params), entry.value,
			     entry.params.value_size, value, room);
	return ret < 0 ? ret : 1;
}

int oahash_remove_text(int table, const char *key, size_t key_length)
{
	struct converted entry;
	int ret = convert_key(table, key, key_length, &entry);

	return ret < 0 ? ret : oahash_remove(table, entry.key, NULL);
}

int oahash_incr_text(int table, const char *key, size_t key_length, int64_t by, int64_t *sum,
		     uint64_t ttl_ms)
{
	struct converted entry;
	int ret = convert_key(table, key, key_length, &entry);

	return ret < 0 ? ret : oahash_incr(table, entry.key, by, sum, ttl_ms);
}
