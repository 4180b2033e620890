/* SPDX-License-Identifier: GPL-2.0 */
/* A store is a slot array with its two indexes: a tree of deadlines, and a filter of networks. */
#ifndef OAH_STORE_H
#define OAH_STORE_H

#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/oahash.h>

#include "array/array.h"
#include "memory/memory.h"
#include "table.h"

/*
 * A tree that finds the early deadlines of an array.
 *
 * The homes are cut into regions of OAH_REGION_SLOTS. Each leaf is a lower bound
 * on the deadlines of the keys whose home is in one region, and each other node
 * is the earlier of its children. A remove or a renewal leaves a bound too early
 * until the region is next swept.
 *
 * Node 1 is the root, and node n has the children 2n and 2n + 1. A node holds
 * the time from its bound to OAH_NEVER, so that zeroed memory is an empty tree.
 */

#ifndef OAH_REGION_SLOTS
#define OAH_REGION_SLOTS	64U
#endif

struct oah_deadlines {
	u64 *nodes;	/* NULL in a table without expiry */
	u32 leaves;
};

static inline u32 oah_deadlines_leaves(u32 slots)
{
	return 1U << order_base_2(DIV_ROUND_UP(slots, OAH_REGION_SLOTS));
}

static inline u64 oah_deadlines_earliest(const struct oah_deadlines *d)
{
	return d->nodes ? OAH_NEVER - d->nodes[1] : OAH_NEVER;
}

/* A key with this @home has got @deadline. */
static __always_inline void oah_deadlines_note(struct oah_deadlines *d, u32 home, u64 deadline)
{
	const u64 urgency = OAH_NEVER - deadline;
	u32 n;

	for (n = d->leaves + home / OAH_REGION_SLOTS; n && d->nodes[n] < urgency; n /= 2)
		d->nodes[n] = urgency;
}

/* @earliest is now the earliest deadline in @region. */
static inline void oah_deadlines_set(struct oah_deadlines *d, u32 region, u64 earliest)
{
	u64 urgency = OAH_NEVER - earliest;
	u32 n;

	for (n = d->leaves + region; n && d->nodes[n] != urgency; n /= 2) {
		d->nodes[n] = urgency;
		urgency = max(urgency, d->nodes[n ^ 1]);
	}
}

/*
 * Finds a region whose bound is @latest or earlier, as the root's must be. Of
 * several, it takes one that is near @home.
 */
static inline u32 oah_deadlines_find(const struct oah_deadlines *d, u64 latest, u32 home)
{
	const u64 urgency = OAH_NEVER - latest;
	const u32 wanted = home / OAH_REGION_SLOTS;
	u32 n = 1, bit;

	for (bit = d->leaves / 2; bit; bit /= 2) {
		n = 2 * n + !!(wanted & bit);
		n ^= d->nodes[n] < urgency;
	}
	return n - d->leaves;
}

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

/* resize.c: what a reservation has to do with a store's size. It goes with the store in a swap. */
struct oah_origin {
	bool provisional;	/* the size was a guess, and is cut to fit after the load */
	/* A store that was sized tightly does not grow for these keys, until then. */
	u32 tight_keys;
	u64 tight_until_ms;
};

struct oah_store {
	struct oah_array array;
	u32 networks_noted;	/* by the filter of prefixes, since it was empty */
	struct oah_origin origin;

	u32 slot_width ____cacheline_aligned_in_smp;	/* hashes for each home, rounded up */
	struct oah_deadlines deadlines;
	struct oah_prefixes prefixes;
};

/* Loads, in eighths. */
#define OAH_LOAD_SHRINK	1
#define OAH_LOAD_HALF	4
#define OAH_LOAD_GROW	6
#define OAH_LOAD_MOST	7

static inline u32 oah_keys_at(u32 load, u32 slots)
{
	return (u64)slots * load / 8;
}

u32 oah_store_size_for_hint(const struct oah_table *t, u32 keys);
u32 oah_store_size_for(const struct oah_table *t, u32 keys, u32 load);
u32 oah_store_largest(const struct oah_table *t);
u32 oah_store_peak(const struct oah_store *store);
u64 oah_store_cost(const struct oah_table *t, u32 size);
u64 oah_stores_cost(const struct oah_table *t);
struct oah_store *oah_store_alloc(const struct oah_table *t, u32 size, enum oah_alloc_mode mode);
void oah_store_free(const struct oah_table *t, struct oah_store *store);

static __always_inline void oah_store_set_deadline(struct oah_store *store, struct oah_layout l,
						   u8 *slot, u32 hash, u64 deadline)
{
	oah_slot_set_deadline(l, slot, deadline);
	oah_deadlines_note(&store->deadlines, oah_array_home(&store->array, hash), deadline);
}

/* As oah_array_add(). The caller fills in the value and the deadline. */
static __always_inline bool oah_store_add(struct oah_store *store, struct oah_layout l,
					  struct oah_probe *p, const u8 *key)
{
	if (unlikely(!oah_array_add(&store->array, l, p, key)))
		return false;
	if (l.key_size == sizeof(struct oahash_net) && store->prefixes.filter) {
		oah_prefixes_note(&store->prefixes, key);
		store->networks_noted += store->networks_noted < U32_MAX;
	}
	return true;
}

/* Has the filter of prefixes taken in so many keys, most gone by now, that it rules out little? */
static inline bool oah_filter_is_stale(const struct oah_store *store)
{
	return store->networks_noted / 5 > store->array.size / 4;
}

#endif
