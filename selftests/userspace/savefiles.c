// SPDX-License-Identifier: GPL-2.0
/* The sample of the save format, whole and damaged, through the command's reader. */
#include "kselftest_harness.h"
#include "formats/savefile.h"

static struct save_block block, end;

FIXTURE(sample) {
	unsigned char bytes[512];
	size_t size;
};

FIXTURE_SETUP(sample)
{
	FILE *file = fopen(SAMPLE, "r");

	ASSERT_NE(NULL, file);
	self->size = fread(self->bytes, 1, sizeof(self->bytes), file);
	fclose(file);
}

FIXTURE_TEARDOWN(sample) {}

static const char *read_all(void *bytes, size_t size, struct save_header *header)
{
	struct savefile file = { .stream = fmemopen(bytes, size, "r") };
	const char *why = savefile_read_header(&file) ?: savefile_read_block(&file, &block) ?:
			  savefile_read_block(&file, &end);

	*header = file.header;
	fclose(file.stream);
	return why;
}

TEST_F(sample, reads_as_specified)
{
	static const int64_t values[] = { -2, 0x0102030405060708, 3 };
	struct save_header header;

	ASSERT_EQ(NULL, read_all(self->bytes, self->size, &header));
	EXPECT_EQ(OAHASH_TYPE_STR, header.params.key_type);
	EXPECT_EQ(OAHASH_TYPE_INT, header.params.value_type);
	EXPECT_EQ(100, header.params.max_keys);
	EXPECT_EQ(10, header.params.size_hint);
	EXPECT_EQ(3600000, header.params.ttl_ms);
	EXPECT_EQ(0640, header.access.mode);
	EXPECT_EQ(1700000000000, header.saved_at_ms);
	ASSERT_EQ(3, block.count);
	EXPECT_EQ(0, memcmp(block.keys, "ever\0late\0past\0", 15));
	EXPECT_EQ(0, memcmp(block.values, values, sizeof(values)));
	EXPECT_EQ(OAHASH_TTL_FOREVER, block.deadlines_ms[0]);
	EXPECT_EQ(4102444800000, block.deadlines_ms[1]);
	EXPECT_EQ(1700003600000, block.deadlines_ms[2]);
	EXPECT_EQ(0, end.count);
}

TEST_F(sample, cut_at_any_byte)
{
	struct save_header header;

	for (size_t size = 0; size < self->size; size++)
		ASSERT_STREQ("the file is truncated", read_all(self->bytes, size, &header) ?: "");
	ASSERT_NE(NULL, read_all(self->bytes, self->size + 1, &header));
}

TEST_F(sample, any_byte_changed_to_any_other)
{
	struct save_header header;

	for (size_t i = 0; i < self->size; i++) {
		for (int change = 1; change < 256; change++) {
			self->bytes[i] ^= change;
			ASSERT_NE(NULL, read_all(self->bytes, self->size, &header));
			self->bytes[i] ^= change;
		}
	}
}

TEST_F(sample, from_a_later_version)
{
	struct save_header header;

	self->bytes[8] = 2;
	ASSERT_NE(NULL, strstr(read_all(self->bytes, self->size, &header), "version 2 is later"));
}

TEST_HARNESS_MAIN
