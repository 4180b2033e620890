/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The bytes of one slot. They are packed, so no field is aligned:
 *
 *	ex (2) | key | value | deadline (6, only in tables with expiry)
 */
#ifndef OAH_SLOT_H
#define OAH_SLOT_H

#include "base.h"

#define OAH_EX_SIZE		2
#define OAH_EX_MAX		65535U
#define OAH_DEADLINE_SIZE	6
#define OAH_NEVER		((1ULL << 48) - 1)

/* Passed by value to inline functions, so that constant sizes specialise them. */
struct oah_layout {
	u32 key_size;
	u32 value_size;
	u32 slot_size;
	bool expires;
};

static __always_inline struct oah_layout oah_layout(u32 key_size, u32 value_size, bool expires)
{
	return (struct oah_layout) {
		.key_size = key_size,
		.value_size = value_size,
		.slot_size = OAH_EX_SIZE + key_size + value_size + expires * OAH_DEADLINE_SIZE,
		.expires = expires,
	};
}

#define OAH_SET8	oah_layout(8, 0, false)

static __always_inline bool oah_layout_is(struct oah_layout l, struct oah_layout other)
{
	return l.key_size == other.key_size && l.slot_size == other.slot_size;
}

/* @l again, for a caller that has checked its key size and wants that as a constant. */
static __always_inline struct oah_layout oah_layout_with_key(struct oah_layout l, u32 key_size)
{
	l.key_size = key_size;
	return l;
}

/*
 * Calls the inline function @fn with the layout @l, whose sizes are constants if
 * they are common ones. Each of these calls compiles to code of its own.
 */
#define OAH_SPECIALISED(fn, l, ...)							\
	(oah_layout_is(l, OAH_SET8) ? fn(OAH_SET8, __VA_ARGS__) :			\
	 (l).key_size == 16 ? fn(oah_layout_with_key(l, 16), __VA_ARGS__) :		\
	 fn(l, __VA_ARGS__))

static __always_inline u32 oah_slot_ex(const u8 *slot)
{
	return get_unaligned((const u16 *)slot);
}

static __always_inline void oah_slot_set_ex(u8 *slot, u32 ex)
{
	put_unaligned(ex, (u16 *)slot);
}

static __always_inline u8 *oah_slot_key(u8 *slot)
{
	return slot + OAH_EX_SIZE;
}

static __always_inline u8 *oah_slot_value(struct oah_layout l, u8 *slot)
{
	return oah_slot_key(slot) + l.key_size;
}

static __always_inline u64 oah_word(const u8 *bytes)
{
	return get_unaligned((const u64 *)bytes);
}

/* Does the slot, reached with probe number @ex, have @key? */
static __always_inline bool oah_slot_has_key(struct oah_layout l, u8 *slot, const u8 *key, u32 ex)
{
	const u8 *stored = oah_slot_key(slot);

	if (l.key_size == 8)
		return oah_word(stored) == oah_word(key);
	if (l.key_size == 16)
		return oah_word(stored + 8) == oah_word(key + 8) &&
		       oah_word(stored) == oah_word(key);
	/* A key with another count has another home. */
	return oah_slot_ex(slot) == ex && !memcmp(stored, key, l.key_size);
}

/* The last millisecond in which the key is present. */
static __always_inline u64 oah_slot_deadline(struct oah_layout l, u8 *slot)
{
	if (!l.expires)
		return OAH_NEVER;
	/* Loads the slot's last 8 bytes at once. A slot with a deadline has at least 9. */
	return get_unaligned_le64(slot + l.slot_size - sizeof(u64)) >> 16;
}

static __always_inline void oah_slot_set_deadline(struct oah_layout l, u8 *slot, u64 deadline)
{
	u8 *end = slot + l.slot_size;

	put_unaligned_le16(deadline, end - OAH_DEADLINE_SIZE);
	put_unaligned_le32(deadline >> 16, end - sizeof(u32));
}

static __always_inline bool oah_slot_expired(struct oah_layout l, u8 *slot, u64 now)
{
	return l.expires && oah_slot_deadline(l, slot) < now;
}

#endif
