/* SPDX-License-Identifier: GPL-2.0 */
/* The format of save files, which docs/save-format.md specifies. */
#ifndef SAVEFILE_H
#define SAVEFILE_H

#include <oahash.h>
#include <sodium.h>
#include <stdbool.h>
#include <stdio.h>

/* A transfer as text would change the high byte or the line ends, and so be noticed. */
#define SAVE_MAGIC		"\x89OAH\r\n\x1a\n"
#define SAVE_VERSION		2
#define SAVE_BLOCK_ENTRIES	1024U
/* For an owner or a group that had no ID in the user namespace of the save. */
#define SAVE_NO_OWNER		UINT32_MAX

struct save_header {
	struct oahash_params params;
	struct oahash_access access;
	uint64_t saved_at_ms;
};

/* Deadlines are milliseconds since 1970, or OAHASH_TTL_FOREVER. */
struct save_block {
	uint32_t count;
	unsigned char keys[SAVE_BLOCK_ENTRIES * OAHASH_KEY_SIZE_MAX];
	unsigned char values[SAVE_BLOCK_ENTRIES * OAHASH_VALUE_SIZE_MAX];
	uint64_t deadlines_ms[SAVE_BLOCK_ENTRIES];
};

/* Start with @stream set and the rest zero. */
struct savefile {
	crypto_generichash_blake2b_state checksum;
	FILE *stream;
	struct save_header header;
	uint64_t bytes;
	const char *error;
	bool unchecked;	/* skip the checksums, for a reading that only counts */
};

/* Errors in writing are left in the stream. A block of no entries ends the file. */
void savefile_write_header(struct savefile *file, const struct save_header *header);
/* Leaves @block in the file's byte order. */
void savefile_write_block(struct savefile *file, struct save_block *block);

/* These return NULL once what they read has passed its checksum, or why the file is refused. */
const char *savefile_read_header(struct savefile *file);
const char *savefile_read_block(struct savefile *file, struct save_block *block);

#endif
