// SPDX-License-Identifier: GPL-2.0
/* Tables of networks, and the longest match. */
#include <arpa/inet.h>

#include "helpers.h"

SUITE(networks)

#define NETWORKS(...) \
	oahash_create(dev, NULL, PARAMS(17, .flags = OAHASH_TABLE_NETWORKS, __VA_ARGS__), NULL)
#define NET(address, length)	((struct oahash_net[]) { net_of(address, length) })

static struct oahash_net net_of(const char *address, int length)
{
	struct oahash_net net = { { [10] = 0xff, 0xff }, 96 + length };

	if (inet_pton(AF_INET6, address, net.address) == 1)
		net.length = length;
	else if (inet_pton(AF_INET, address, net.address + 12) != 1)
		abort();
	return net;
}

/* The length of the match, -1 for none, or an error. */
static int longest(int table, const struct oahash_net *net)
{
	uint8_t length = 0xff;
	struct oahash_entry_ext arg = { { ADDRESS(net) }, { .length_out = ADDRESS(&length) } };
	const int ret = CALL(table, OAHASH_EXT(OAHASH_IOC_LOOKUP), &arg);

	return ret == 1 ? length : ret ?: -1 - length;
}

TEST_F(networks, nested_networks_come_and_go_independently)
{
	int table = NETWORKS(.value_size = 8, .ttl_ms = HOUR_MS);
	int64_t value;

	ASSERT_EQ(1, oahash_add(table, NET("192.0.2.0", 24), KEY(24), NULL, 0));
	ASSERT_EQ(1, oahash_add(table, NET("192.0.2.128", 25), KEY(25), NULL, 0));
	ASSERT_EQ(1, oahash_add(table, NET("192.0.2.200", 32), KEY(32), NULL, 1));
	usleep(3000);
	ASSERT_EQ(96 + 25, longest(table, NET("192.0.2.200", 32)));
	ASSERT_EQ(96 + 24, longest(table, NET("192.0.2.127", 32)));
	ASSERT_EQ(96 + 24, longest(table, NET("192.0.2.200", 24)));
	ASSERT_EQ(-1, longest(table, NET("192.0.2.0", 23)));
	ASSERT_EQ(1, oahash_lookup(table, NET("192.0.2.129", 32), &value));
	ASSERT_EQ(25, value);
	ASSERT_EQ(0, oahash_remove(table, NET("192.0.2.129", 32), NULL));
	ASSERT_EQ(1, oahash_remove(table, NET("192.0.2.0", 24), NULL));
	ASSERT_EQ(96 + 25, longest(table, NET("192.0.2.200", 32)));
	ASSERT_EQ(-1, longest(table, NET("192.0.2.127", 32)));
}

TEST_F(networks, the_families_never_match_each_other)
{
	int table = NETWORKS();

	ASSERT_EQ(1, oahash_add(table, NET("::", 0), NULL, NULL, 0));
	ASSERT_EQ(0, longest(table, NET("2001:db8::1", 128)));
	ASSERT_EQ(-1, longest(table, NET("192.0.2.1", 32)));
	ASSERT_EQ(1, oahash_remove(table, NET("::", 0), NULL));
	ASSERT_EQ(1, oahash_add(table, NET("0.0.0.0", 0), NULL, NULL, 0));
	ASSERT_EQ(96, longest(table, NET("255.255.255.255", 32)));
	ASSERT_EQ(-1, longest(table, NET("::1", 128)));
}

TEST_F(networks, a_key_that_no_lookup_could_find_is_refused)
{
	const struct oahash_net nets[] = { net_of("::", 1), net_of("192.0.2.1", 31) };
	struct oahash_many many = { nets, .count = 2 };
	int table = NETWORKS();

	ASSERT_EQ(-EINVAL, oahash_add_many(table, &many));
	ASSERT_EQ(1, many.done);
	ASSERT_EQ(-EINVAL, oahash_add(table, NET("::", 129), NULL, NULL, 0));
	ASSERT_EQ(-EINVAL, longest(table, NET("::", 129)));
	ASSERT_EQ(-EXDEV, oahash_swap(table, oahash_create(dev, NULL, PARAMS(17), NULL)));
}

/* Released modules store any type unchecked, so the type alone must change nothing. */
TEST_F(networks, the_type_alone_makes_no_table_of_networks)
{
	int table = oahash_create(dev, NULL, PARAMS(17, .key_type = OAHASH_TYPE_NET), NULL);

	ASSERT_EQ(1, oahash_add(table, NET("::", 0), NULL, NULL, 0));
	ASSERT_EQ(0, oahash_lookup(table, NET("::1", 128), NULL));
}

TEST_F(networks, every_length_in_a_batch)
{
	struct oahash_net stored[129] = {}, asked[129];
	uint8_t lengths[129];
	struct oahash_many many = { stored, .count = 129 };
	struct oahash_batch_ext arg = {
		{ ADDRESS(asked), .count = 129 }, { .length_out = ADDRESS(lengths) },
	};
	int table = NETWORKS();

	/* Network n is n ones. The address that is asked for has a zero after those. */
	for (int n = 0; n <= 128; n++) {
		for (int bit = 0; bit < n; bit++)
			stored[n].address[bit / 8] |= 0x80 >> bit % 8;
		stored[n].length = n;
		asked[n] = stored[n];
		asked[n].length = 128;
	}
	ASSERT_EQ(0, oahash_add_many(table, &many));
	ASSERT_EQ(0, CALL(table, OAHASH_EXT(OAHASH_IOC_LOOKUP_BATCH), &arg));
	ASSERT_EQ(129, arg.batch.hits);
	for (int n = 0; n <= 128; n++)
		ASSERT_EQ(n, lengths[n]);
}

/* The address is always in one network or the other. A lookup that was not atomic would miss. */
TEST_F(networks, a_match_is_atomic)
{
	enum { ROUNDS = 15000 };
	const struct oahash_net nets[] = { net_of("10.0.0.0", 8), net_of("10.1.2.0", 24) };
	int *rounds = shared_memory(sizeof(int)), table = NETWORKS();
	struct oahash_net asked[100];
	struct oahash_many many = { asked, .count = ARRAY_SIZE(asked) };
	pid_t pid;

	for (size_t i = 0; i < ARRAY_SIZE(asked); i++)
		asked[i] = net_of("10.1.2.3", 32);
	ASSERT_EQ(1, oahash_add(table, nets, NULL, NULL, 0));
	IN_CHILD(pid) {
		ASSERT_TRUE(take_cpu(1));
		for (; LOAD(*rounds) < ROUNDS; BUMP(*rounds)) {
			ASSERT_EQ(1, oahash_add(table, nets + !(*rounds % 2), NULL, NULL, 0));
			ASSERT_EQ(1, oahash_remove(table, nets + *rounds % 2, NULL));
		}
	}
	ASSERT_TRUE(take_cpu(0));
	do {
		ASSERT_EQ(0, oahash_lookup_many(table, &many));
		ASSERT_EQ(many.count, many.hits);
	} while (LOAD(*rounds) < ROUNDS && !_metadata->exit_code);
	ASSERT_TRUE(child_succeeds(pid));
}
