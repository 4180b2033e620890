/* SPDX-License-Identifier: GPL-2.0 */
/* The command's key reader, from bytes to what dump would print, with no table between. */
#ifndef READ_BACK_H
#define READ_BACK_H

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "formats/keyfile.h"

struct reading {
	char *dump, *raw, *error;
	size_t dump_size, raw_size;
};

static struct syntax syntax_of(const char *key, const char *value)
{
	struct syntax syntax = { .needs_value = value };

	if (parse_type(key, false, &syntax.key) ||
	    (value && parse_type(value, true, &syntax.value)))
		abort();
	return syntax;
}

static struct reading read_back_fd(const struct syntax *syntax, int fd, uint64_t skip)
{
	struct reading r = {};
	FILE *dump = open_memstream(&r.dump, &r.dump_size);
	FILE *raw = open_memstream(&r.raw, &r.raw_size);
	struct keyfile file;
	struct batch batch;

	batch_init(&batch, syntax, BATCH_KEYS);
	keyfile_open(&file, fd, "keys", syntax, skip);
	while (keyfile_read(&file, &batch)) {
		for (uint32_t i = 0; i < batch.count; i++) {
			const void *key = batch.keys + i * syntax->key.size;
			const void *value = batch.values + i * syntax->value.size;

			print_entry(dump, syntax, key, value);
			fwrite(key, 1, syntax->key.size, raw);
			fwrite(value, 1, syntax->value.size, raw);
		}
	}
	r.error = file.error ? strdup(file.error) : NULL;
	keyfile_close(&file);
	batch_free(&batch);
	fclose(dump);
	fclose(raw);
	close(fd);
	return r;
}

static struct reading read_back(const struct syntax *syntax, struct text bytes, uint64_t skip)
{
	int fd = memfd_create("keys", 0);

	if (pwrite(fd, bytes.at, bytes.size, 0) != (ssize_t)bytes.size)
		abort();
	return read_back_fd(syntax, fd, skip);
}

static void reading_free(struct reading *r)
{
	free(r->dump);
	free(r->raw);
	free(r->error);
}

#endif
