/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Networks as keys, and a filter that tells which of them an array may hold.
 *
 * A longest match tries the address at every length in use, and real lists use
 * some twenty. The filter is a Bloom filter with a cheap hash, which rules out
 * most of those tries before they cost a SipHash and a probe. Keys that are
 * chosen to defeat it only bring the probes back.
 *
 * A remove clears no bit. Once the filter has taken in many more keys than the
 * array holds, the worker copies the array, and so builds a new filter.
 */
#ifndef OAH_PREFIXES_H
#define OAH_PREFIXES_H

#include <linux/oahash.h>

#include "array/slot.h"

#define OAH_NET_BITS	128
#define OAH_IPV4_FROM	96
/* Words of 64 bits that a set of the lengths 0 to 128 takes. */
#define OAH_NET_WORDS	3
#define OAH_GOLDEN_RATIO	0x9e3779b97f4a7c15ULL

/* A struct oahash_net in the CPU's byte order. The last word is zero. */
struct oah_net {
	u64 words[OAH_NET_WORDS];
	u32 length;
};

struct oah_prefixes {
	u64 *filter;	/* NULL unless the keys are networks */
	u32 size;	/* in words */
	u64 salt;
	u64 lengths[2][OAH_NET_WORDS];	/* in use for IPv6 and for IPv4, by rank */
};

static __always_inline struct oah_net oah_net_of(const u8 *key)
{
	return (struct oah_net) {
		.words = { get_unaligned_be64(key), get_unaligned_be64(key + 8) },
		.length = key[offsetof(struct oahash_net, length)],
	};
}

static __always_inline bool oah_net_is_ipv4(const struct oah_net *net)
{
	return net->length >= OAH_IPV4_FROM && !net->words[0] && net->words[1] >> 32 == 0xffff;
}

/* Stores the key of the network of @length bits that contains @net. */
static inline void oah_net_cut(const struct oah_net *net, u32 length, u8 *key)
{
	const u64 mask = ~(U64_MAX >> length % 64);

	put_unaligned_be64(length < 64 ? net->words[0] & mask : net->words[0], key);
	put_unaligned_be64(length < 64 ? 0 : length < 128 ? net->words[1] & mask : net->words[1],
			   key + 8);
	key[offsetof(struct oahash_net, length)] = length;
}

/* Can this key be stored? With host bits set, no lookup would ever find it. */
static inline bool oah_net_is_valid(const u8 *key)
{
	const struct oah_net net = oah_net_of(key);
	u8 cut[sizeof(struct oahash_net)];

	oah_net_cut(&net, net.length, cut);
	return net.length <= OAH_NET_BITS && !memcmp(cut, key, sizeof(cut));
}

/* A length's bit within its word of a set of lengths. Longer ones come first. */
static __always_inline u32 oah_length_rank(u32 length)
{
	return 63 - length % 64;
}

/* Two bytes for each slot. Then about one in 200 absent networks passes the filter. */
static inline u32 oah_prefixes_size(u32 slots)
{
	return slots / 4 + 1;
}

static __always_inline u64 oah_prefixes_mix(u64 x)
{
	return (x ^ x >> 32) * OAH_GOLDEN_RATIO;
}

/* The part of the filter's hash that covers the first @words words of @net. */
static __always_inline u64 oah_prefixes_lead(const struct oah_prefixes *f,
					     const struct oah_net *net, u32 words)
{
	u64 lead = f->salt;
	u32 i;

	for (i = 0; i < words; i++)
		lead = oah_prefixes_mix(lead ^ net->words[i]);
	return lead;
}

/* The filter's hash for a network that ends in @word, after its @lead. */
static __always_inline u64 oah_prefixes_hash(u64 lead, u64 word, u32 rank)
{
	/* The leading 1 keeps networks of different lengths apart. */
	return (lead + ((word >> 1 | 1ULL << 63) >> rank)) * OAH_GOLDEN_RATIO;
}

static __always_inline u64 *oah_prefixes_word(const struct oah_prefixes *f, u64 hash)
{
	return &f->filter[(hash >> 32) * f->size >> 32];
}

static __always_inline u64 oah_prefixes_bits(u64 hash)
{
	return 1ULL << (hash >> 26 & 63) | 1ULL << (hash >> 20 & 63);
}

static __always_inline bool oah_prefixes_may_hold(const struct oah_prefixes *f, u64 hash)
{
	/* Lookups read it without the lock. Bits are only ever set. */
	const u64 word = data_race(*oah_prefixes_word(f, hash));

	return !(~word & oah_prefixes_bits(hash));
}

static inline void oah_prefixes_note(struct oah_prefixes *f, const u8 *key)
{
	const struct oah_net net = oah_net_of(key);
	const u32 words = net.length / 64, rank = oah_length_rank(net.length);
	const u64 hash = oah_prefixes_hash(oah_prefixes_lead(f, &net, words), net.words[words],
					   rank);
	u64 *lengths = &f->lengths[oah_net_is_ipv4(&net)][words];

	*oah_prefixes_word(f, hash) |= oah_prefixes_bits(hash);
	/* Every lookup reads this cache line, so it is written only when it changes. */
	if (!(*lengths >> rank & 1))
		*lengths |= 1ULL << rank;
}

#endif
