// SPDX-License-Identifier: MIT
/* Views of tables. */
#include <errno.h>
#include <stdlib.h>

#include "oahash.h"

struct oahash_view {
	int table;
};

int oahash_view_open(int table, struct oahash_view **view)
{
	struct oahash_params params;
	const int err = oahash_params(table, &params);

	if (err)
		return err;
	*view = malloc(sizeof(**view));
	if (!*view)
		return -ENOMEM;
	(*view)->table = table;
	return 0;
}

int oahash_view_lookup(struct oahash_view *view, const void *key, void *value_out)
{
	return oahash_lookup(view->table, key, value_out);
}

void oahash_view_close(struct oahash_view *view)
{
	free(view);
}
