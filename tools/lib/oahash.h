/* SPDX-License-Identifier: MIT */
/*
 * liboahash: hash tables in kernel memory, shared between processes.
 * liboahash(3) is the manual; <linux/oahash.h> has the structs and the errors.
 *
 * A failure is a negative errno. The library keeps no state, so every function
 * is safe in any thread and after fork(). The device and the tables are file
 * descriptors: close(2) them.
 */
#ifndef OAHASH_H
#define OAHASH_H

#include <linux/oahash.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

const char *oahash_version(void);
const char *oahash_strerror(int err);

/* Opens the device. -ENODEV means that the module is not loaded. */
int oahash_connect(void);

/* With no @name the table is anonymous. With no @access its mode is 0600. */
int oahash_create(int device, const char *name, const struct oahash_params *params,
		  const struct oahash_access *access);
int oahash_open(int device, const char *name, uint32_t flags);
int oahash_link(int device, int table, const char *name, const struct oahash_access *access);
int oahash_destroy(int device, const char *name);
/* Returns 1 and the table whose name follows @after ("" at first), or 0. */
int oahash_list(int device, const char *after, struct oahash_info *info);
int oahash_usage(int device, struct oahash_usage *usage);

/*
 * These return 1 if the key was found, removed or new, and 0 if not. @value is
 * NULL in a set, an output may be NULL, and a @ttl_ms of 0 is the default.
 */
int oahash_add(int table, const void *key, const void *value, void *value_out, uint64_t ttl_ms);
int oahash_lookup(int table, const void *key, void *value_out);
int oahash_remove(int table, const void *key, void *value_out);
int oahash_put(int table, const void *key, const void *value, uint64_t ttl_ms, uint32_t flags);
int oahash_incr(int table, const void *key, int64_t by, int64_t *sum, uint64_t ttl_ms);

/* As struct oahash_batch, but @done and @hits are only results. Zero what is not used. */
struct oahash_many {
	const void *keys;
	const void *values;
	void *values_out;
	const uint64_t *ttls_ms;
	uint8_t *results;
	uint64_t ttl_ms;
	uint32_t flags;
	uint32_t count;
	uint32_t done;
	uint32_t hits;
};

/* These return 0, or the reason why they stopped after @many->done keys. */
int oahash_add_many(int table, struct oahash_many *many);
int oahash_lookup_many(int table, struct oahash_many *many);
int oahash_remove_many(int table, struct oahash_many *many);
int oahash_put_many(int table, struct oahash_many *many);
int oahash_incr_many(int table, struct oahash_many *many);

/* These return the number of entries or slots stored, and 0 at the end. */
int oahash_scan(int table, struct oahash_cursor *cursor, void *keys, void *values,
		uint64_t *ttls_ms, uint32_t count);
int oahash_slots(int table, uint32_t index, struct oahash_slot *slots, uint32_t count);

int oahash_params(int table, struct oahash_params *params);
int oahash_info(int table, struct oahash_info *info);
int oahash_probes(int table, struct oahash_probes *probes);
int oahash_clear(int table);
int oahash_swap(int table, int other);

#ifdef __cplusplus
}
#endif

#endif
