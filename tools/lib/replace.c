// SPDX-License-Identifier: MIT
/* Replacing all keys of a table with keys that were loaded unseen. */
#include <errno.h>
#include <unistd.h>

#include "oahash.h"

int oahash_stage(int device, uint32_t owner, const struct oahash_params *params)
{
	const int fd = owner == geteuid() ? -EPERM : oahash_create_for(device, owner, params);

	/* The caller is no administrator, cannot name that user, or has an old module. */
	if (fd == -EPERM || fd == -EINVAL || fd == -E2BIG)
		return oahash_create(device, NULL, params, NULL);
	return fd;
}

int oahash_commit(int table, int staged)
{
	struct oahash_counters counters;
	int err;

	/* A module with no counters does not evict either. */
	if (!oahash_counters(staged, &counters) && counters.evictions)
		return -ENOSPC;
	err = oahash_swap_keys(table, staged);
	/* An old module has no alter, so the two tables still have the same settings. */
	return err == -E2BIG ? oahash_swap(table, staged) : err;
}
