/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks of zeroed memory, which are freed once no lookup can still be reading them. */
#ifndef OAH_BLOCK_H
#define OAH_BLOCK_H

#include <linux/types.h>

u64 oah_block_cost(u64 bytes);
u64 oah_block_trim(u64 bytes);
void *oah_block_alloc(u64 cost, gfp_t gfp);
u64 oah_block_free(void *memory);
u64 oah_blocks_dying(void);
void oah_blocks_bury(void);

#endif
