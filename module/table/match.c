// SPDX-License-Identifier: GPL-2.0
/*
 * A network is an ordinary key, made of an address and a length. The longest
 * match tries each length in use, longest first, and the first hit is the answer.
 *
 * The answer is the one that held at @since. Each probe is checked against the
 * journal. A network that the filter rules out was absent then too, as a filter
 * never loses a bit.
 */
#include <linux/bitops.h>

#include "match.h"
#include "probe.h"

static noinline int probe_length(const struct oah_table *t, u32 since, const struct oah_net *net,
				 u32 length, const struct oah_request *r)
{
	u8 key[sizeof(struct oahash_net)];

	oah_net_cut(net, length, key);
	return oah_probe_key(t, oah_layout_with_key(t->layout, sizeof(key)), since, key, r);
}

/* Returns a bit for each length in word @word of the set that @f may hold a network of @net at. */
static __always_inline u64 candidates(const struct oah_prefixes *f, const struct oah_net *net,
				      bool ipv4, u32 word)
{
	/* A length that is added meanwhile was not in use at the time that counts. */
	u64 lengths = data_race(f->lengths[ipv4][word]), found = 0, lead;

	if (word == net->length / 64)
		lengths &= U64_MAX >> (63 - net->length % 64);
	if (!lengths)
		return 0;
	lead = oah_prefixes_lead(f, net, word);
	for (; lengths; lengths &= lengths - 1) {
		const u32 bits = __ffs64(lengths);

		if (oah_prefixes_may_hold(f, oah_prefixes_hash(lead, net->words[word], bits)))
			found |= 1ULL << bits;
	}
	return found;
}

/* As oah_probe_key(), and -EINVAL for an impossible length. A hit sets @r->length. */
int oah_match_longest(const struct oah_table *t, u32 since, struct oah_request *r)
{
	const struct oah_store *store = READ_ONCE(t->store), *next = READ_ONCE(t->next);
	const struct oah_net net = oah_net_of(r->key);
	const bool ipv4 = oah_net_is_ipv4(&net);
	int word, ret = 0;

	if (!store)
		return -EIDRM;
	if (net.length > OAH_NET_BITS)
		return -EINVAL;

	for (word = net.length / 64; word >= 0; word--) {
		u64 lengths = candidates(&store->prefixes, &net, ipv4, word);

		if (unlikely(next))
			lengths |= candidates(&next->prefixes, &net, ipv4, word);
		while (lengths) {
			const u32 bits = fls64(lengths) - 1;

			ret = probe_length(t, since, &net, 64 * word + bits, r);
			if (ret) {
				r->length = 64 * word + bits;
				return ret;
			}
			lengths ^= 1ULL << bits;
		}
	}
	/* Even with no probe made, a swap or a resize may have replaced the filters. */
	if (unlikely(oah_journal_moved(&t->journal, since)) &&
	    oah_journal_touches(&t->journal, since, 0, 0, 1))
		return -EAGAIN;
	return 0;
}
