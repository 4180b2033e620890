// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <errno.h>

#include "base/phrase.h"
#include "base/types.h"
#include "savefile.h"

#define MAGIC_SIZE	(sizeof(SAVE_MAGIC) - 1)
#define CHECKSUM_SIZE	16
#define KNOWN_FLAGS	(OAHASH_TABLE_EVICT | OAHASH_TABLE_NETWORKS | OAHASH_TABLE_MAPPABLE)

static const char damaged[] = "the file is damaged: a checksum does not match";

static void account(struct savefile *file, const void *bytes, size_t size)
{
	if (file->unchecked)
		return;
	if (!file->bytes)
		crypto_generichash_blake2b_init(&file->checksum, NULL, 0, CHECKSUM_SIZE);
	crypto_generichash_blake2b_update(&file->checksum, bytes, size);
	file->bytes += size;
}

/* The checksum covers every byte so far, so that no block can be dropped, repeated or moved. */
static void checksum_so_far(const struct savefile *file, unsigned char *sum)
{
	crypto_generichash_blake2b_state copy = file->checksum;

	crypto_generichash_blake2b_final(&copy, sum, CHECKSUM_SIZE);
}

/* Converts between the machine's byte order and little-endian, in either direction. */
static void order_numbers(void *numbers, uint32_t count)
{
	for (unsigned char *at = numbers; count--; at += sizeof(uint64_t)) {
		uint64_t number;

		memcpy(&number, at, sizeof(number));
		number = htole64(number);
		memcpy(at, &number, sizeof(number));
	}
}

static void order_block(const struct oahash_params *params, struct save_block *block)
{
	if (is_number(oahash_key_format(params)))
		order_numbers(block->keys, block->count);
	if (is_number(oahash_value_format(params)))
		order_numbers(block->values, block->count);
	order_numbers(block->deadlines_ms, block->count);
}

static size_t deadlines_size(const struct oahash_params *params, uint32_t count)
{
	return params->ttl_ms ? count * sizeof(uint64_t) : 0;
}

static void put(struct savefile *file, const void *bytes, size_t size)
{
	account(file, bytes, size);
	fwrite(bytes, 1, size, file->stream);
}

static void put_number(struct savefile *file, uint64_t number, size_t size)
{
	number = htole64(number);
	put(file, &number, size);
}

static void put_checksum(struct savefile *file)
{
	unsigned char sum[CHECKSUM_SIZE];

	checksum_so_far(file, sum);
	put(file, sum, sizeof(sum));
}

/* The header's fields in their order, each as wide as its member. */
#define HEADER_FIELDS(field, h)								\
	do {										\
		field((h).params.key_size);	field((h).params.value_size);		\
		field((h).params.key_type);	field((h).params.value_type);		\
		field((h).params.hash);		field((h).params.max_keys);		\
		field((h).params.size_hint);	field((h).params.ttl_ms);		\
		field((h).params.slots);	field((h).params.step);			\
		field((h).access.mode);		field((h).access.uid);			\
		field((h).access.gid);		field((h).saved_at_ms);			\
	} while (0)
#define PUT_FIELD(member)	put_number(file, member, sizeof(member))
#define GET_FIELD(member)	((member) = get_number(file, sizeof(member)))

void savefile_write_header(struct savefile *file, const struct save_header *header)
{
	/* Version 1 where it will do, so that an older release can read the file. */
	const uint32_t version = header->params.flags ? 2 : 1;

	file->header = *header;
	put(file, SAVE_MAGIC, MAGIC_SIZE);
	PUT_FIELD(version);
	HEADER_FIELDS(PUT_FIELD, file->header);
	if (version >= 2)
		PUT_FIELD(header->params.flags);
	put_checksum(file);
}

void savefile_write_block(struct savefile *file, struct save_block *block)
{
	const struct oahash_params *params = &file->header.params;

	order_block(params, block);
	put_number(file, block->count, sizeof(block->count));
	put(file, block->keys, block->count * params->key_size);
	put(file, block->values, block->count * params->value_size);
	put(file, block->deadlines_ms, deadlines_size(params, block->count));
	put_checksum(file);
}

/* After the first error, this gives zeroes. */
static void get(struct savefile *file, void *bytes, size_t size)
{
	if (!file->error && fread(bytes, 1, size, file->stream) != size)
		file->error = ferror(file->stream) ? strerror(errno) : "the file is truncated";
	if (file->error)
		memset(bytes, 0, size);
	account(file, bytes, size);
}

static uint64_t get_number(struct savefile *file, size_t size)
{
	uint64_t number = 0;

	get(file, &number, size);
	return le64toh(number);
}

static const char *get_checksum(struct savefile *file)
{
	unsigned char expected[CHECKSUM_SIZE], found[CHECKSUM_SIZE];

	if (!file->unchecked)
		checksum_so_far(file, expected);
	get(file, found, sizeof(found));
	if (file->error || file->unchecked)
		return file->error;
	return memcmp(expected, found, sizeof(found)) ? damaged : NULL;
}

const char *savefile_read_header(struct savefile *file)
{
	const struct oahash_params *params = &file->header.params;
	char start[MAGIC_SIZE];
	uint32_t version;
	const char *why;

	get(file, start, sizeof(start));
	if (file->error)
		return file->error;
	if (memcmp(start, SAVE_MAGIC, MAGIC_SIZE))
		return "not a file that oahash save wrote; for a list of keys, use add --file";
	version = get_number(file, sizeof(version));
	if (version > SAVE_VERSION)
		return phrase("format version %u is later than version %d, which this oahash reads; upgrade oahash",
			      version, SAVE_VERSION);
	HEADER_FIELDS(GET_FIELD, file->header);
	if (version >= 2)
		GET_FIELD(file->header.params.flags);
	why = get_checksum(file);
	if (why)
		return why;
	if (params->flags & ~(uint64_t)KNOWN_FLAGS)
		return "the table has a setting that this oahash does not know; upgrade oahash";
	if (version != (params->flags ? 2 : 1) ||
	    !params->key_size || params->key_size > OAHASH_KEY_SIZE_MAX ||
	    params->value_size > OAHASH_VALUE_SIZE_MAX || file->header.access.mode & ~0666U)
		return "the file is damaged: its settings are impossible";
	return NULL;
}

const char *savefile_read_block(struct savefile *file, struct save_block *block)
{
	const struct oahash_params *params = &file->header.params;
	const char *why;

	block->count = get_number(file, sizeof(block->count));
	if (block->count > SAVE_BLOCK_ENTRIES)
		return "the file is damaged: a block is too large";
	get(file, block->keys, block->count * params->key_size);
	get(file, block->values, block->count * params->value_size);
	get(file, block->deadlines_ms, deadlines_size(params, block->count));
	why = get_checksum(file);
	if (why)
		return why;
	if (!block->count && fgetc(file->stream) != EOF)
		return "the file is damaged: there is data after its end";
	order_block(params, block);
	return NULL;
}
