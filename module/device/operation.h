/* SPDX-License-Identifier: GPL-2.0 */
/* Which arguments an operation takes, on one key or on a batch. */
#ifndef OAH_OPERATION_H
#define OAH_OPERATION_H

#include "table/request.h"

static __always_inline int oah_check_extras(const struct oah_shape *shape, enum oah_op op,
					    const struct oahash_extras *extras)
{
	if ((extras->expected && op != OAH_PUT && op != OAH_REMOVE) ||
	    (extras->length_out && op != OAH_LOOKUP))
		return -EINVAL;
	if ((extras->expected && !shape->value_size) || (extras->length_out && !shape->networks))
		return -EOPNOTSUPP;
	return 0;
}

static __always_inline int oah_check_operation(const struct oah_shape *shape, enum oah_op op,
					       u32 flags, bool has_value, bool has_ttl)
{
	if (flags && (op != OAH_PUT || (flags != OAHASH_KEEP_TTL && flags != OAHASH_EXTEND)))
		return -EINVAL;
	if (op == OAH_LOOKUP || op == OAH_REMOVE)
		return has_value || has_ttl ? -EINVAL : 0;
	if (has_ttl && !shape->expires)
		return -EOPNOTSUPP;
	if (op == OAH_INCR)
		return shape->value_size == sizeof(u64) ? 0 : -EOPNOTSUPP;
	if (!shape->value_size)
		return has_value ? -EOPNOTSUPP : 0;
	return has_value ? 0 : -EINVAL;
}

#endif
