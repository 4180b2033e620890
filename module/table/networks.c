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

#include "probe.h"

static noinline int probe_length(const struct oah_table *t, u32 since, const struct oah_net *net,
				 u32 length, const struct oah_request *r, u64 *now)
{
	u8 key[sizeof(struct oahash_net)];

	oah_net_cut(net, length, key);
	return oah_probe_key(oah_layout_with_key(t->layout, sizeof(key)), t, since, key, r, now);
}

/* One word of the set of lengths at which @f may hold a network that contains @net. */
static __always_inline u64 candidates(const struct oah_prefixes *f, const struct oah_net *net,
				      bool ipv4, u32 word)
{
	/* A length that is added during the search can be missed: it was not in use at @since. */
	u64 lengths = data_race(f->lengths[ipv4][word]), found = 0, lead;

	if (word == net->length / 64)
		lengths &= U64_MAX << oah_length_rank(net->length);
	if (!lengths)
		return 0;
	lead = oah_prefixes_lead(f, net, word);
	for (; lengths; lengths &= lengths - 1) {
		const u32 rank = __ffs64(lengths);

		if (oah_prefixes_may_hold(f, oah_prefixes_hash(lead, net->words[word], rank)))
			found |= 1ULL << rank;
	}
	return found;
}

static noinline u64 candidates_in_next(const struct oah_store *next, const struct oah_net *net,
				       bool ipv4, u32 word)
{
	return candidates(&next->prefixes, net, ipv4, word);
}

/* One search, for all of its steps. */
struct search {
	const struct oah_table *t;
	const struct oah_store *store;
	const struct oah_store *next;
	struct oah_request *r;
	u64 *now;
	u32 since;
	bool ipv4;
};

/* Tries the lengths of one word of the set, longest first. */
static __always_inline int match_in_word(struct search s, const struct oah_net *net, u32 word)
{
	u64 lengths;
	int ret = 0;

	if (net->length < 64 * word)
		return 0;
	lengths = candidates(&s.store->prefixes, net, s.ipv4, word);
	if (unlikely(s.next))
		lengths |= candidates_in_next(s.next, net, s.ipv4, word);
	for (; lengths && !ret; lengths &= lengths - 1) {
		s.r->length = 64 * word + 63 - __ffs64(lengths);
		ret = probe_length(s.t, s.since, net, s.r->length, s.r, s.now);
	}
	return ret;
}

static noinline int search(const struct oah_table *t, u32 since, struct oah_request *r, u64 *now)
{
	const struct oah_net net = oah_net_of(r->key);
	const struct search s = {
		t, READ_ONCE(t->store), READ_ONCE(t->next), r, now, since, oah_net_is_ipv4(&net),
	};

	if (!s.store)
		return -EIDRM;
	if (net.length > OAH_NET_BITS)
		return -EINVAL;
	return match_in_word(s, &net, 2) ?: match_in_word(s, &net, 1) ?: match_in_word(s, &net, 0);
}

/* As oah_probe_key(), and -EINVAL for an impossible length. A hit sets @r->length. */
int oah_match_longest(const struct oah_table *t, u32 since, struct oah_request *r)
{
	u64 now = 0;
	int ret = search(t, since, r, &now);

	if (ret < 0 || likely(!oah_journal_moved(&t->header.journal, since)))
		return ret;
	/*
	 * The clock was read part way. By then a longer network may have come, and the
	 * one that it replaces may have expired. So search again, judging by that time.
	 */
	if (now)
		ret = search(t, since, r, &now);
	/* Even with no probe made, a swap or a resize may have replaced the filters. */
	if (!ret && oah_journal_moved(&t->header.journal, since) &&
	    oah_journal_touches(&t->header.journal, since, 0, 0, 1))
		return -EAGAIN;
	return ret;
}
