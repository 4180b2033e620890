/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A keyed table's hash, which is SipHash-2-4. The kernel has that too, but a view needs
 * the same function in userspace. Inlined, it also saves a tenth of a whole lookup.
 */
#ifndef OAH_SIP_H
#define OAH_SIP_H

#include "../array/base.h"

struct oah_seed {
	u64 words[2];
};

struct oah_sip {
	u64 a, b, c, d;
};

static __always_inline u64 oah_rotate(u64 word, u32 by)
{
	return word << by | word >> (64 - by);
}

static __always_inline void oah_sip_mix(u64 *sum, u64 *other, u32 by)
{
	*sum += *other;
	*other = oah_rotate(*other, by) ^ *sum;
}

static __always_inline void oah_sip_round(struct oah_sip *s)
{
	oah_sip_mix(&s->a, &s->b, 13);
	oah_sip_mix(&s->c, &s->d, 16);
	s->a = oah_rotate(s->a, 32);
	oah_sip_mix(&s->a, &s->d, 21);
	oah_sip_mix(&s->c, &s->b, 17);
	s->c = oah_rotate(s->c, 32);
}

static __always_inline void oah_sip_absorb(struct oah_sip *s, u64 word)
{
	s->d ^= word;
	oah_sip_round(s);
	oah_sip_round(s);
	s->a ^= word;
}

/* The bytes after the last whole word. */
static __always_inline u64 oah_sip_tail(const u8 *key, u32 size)
{
	u64 tail = 0;
	u32 i;

	if (size >= 8)
		return size % 8 ? get_unaligned_le64(key + size - 8) >> (64 - size % 8 * 8) : 0;
	if (size >= 4)
		tail = get_unaligned_le32(key);
	for (i = size & 4; i < size; i++)
		tail |= (u64)key[i] << 8 * i;
	return tail;
}

static __always_inline u64 oah_sip(const u8 *key, u32 size, const struct oah_seed *seed)
{
	struct oah_sip s = {
		0x736f6d6570736575ULL ^ seed->words[0], 0x646f72616e646f6dULL ^ seed->words[1],
		0x6c7967656e657261ULL ^ seed->words[0], 0x7465646279746573ULL ^ seed->words[1],
	};
	u32 i;

	for (i = 0; i + 8 <= size; i += 8)
		oah_sip_absorb(&s, get_unaligned_le64(key + i));
	oah_sip_absorb(&s, (u64)size << 56 | oah_sip_tail(key, size));
	s.c ^= 0xff;
	oah_sip_round(&s);
	oah_sip_round(&s);
	oah_sip_round(&s);
	oah_sip_round(&s);
	return s.a ^ s.b ^ s.c ^ s.d;
}

/*
 * An IPv4 address or network starts with 12 fixed bytes, which are left out. SipHash
 * takes in the length, so the short form collides with no other key of the table.
 */
static __always_inline u32 oah_key_hash(const struct oah_seed *seed, const u8 *key, u32 size)
{
	if ((size == 16 || size == 17) && !get_unaligned_le64(key) &&
	    get_unaligned_le32(key + 8) == 0xffff0000)
		return oah_sip(key + 12, size - 12, seed);
	return oah_sip(key, size, seed);
}

#endif
