/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes at which a table of a few keys wraps, resizes in many steps and splits its scans. */
#define OAH_SLOTS_PER_LOCK		3U
#define OAH_MIN_SLOTS		2U
#define OAH_BLOCK_SLOTS		tiny_block_slots
#define OAH_SLOTS_PER_ADD	1U
#define OAH_STEP_SLOTS		2U
#define OAH_REGION_SLOTS	4U
#define OAH_JOURNAL_SIZE	16U
#define OAH_JOURNAL_BLUR	0x3ffffffU
#define OAH_STRIPE_SLOTS	5U
#define OAH_SCAN_PICKS		3U
#define OAH_HASH_MASK		tiny_hash_mask

extern unsigned int tiny_block_slots, tiny_hash_mask;
