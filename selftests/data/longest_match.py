#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Writes the files networks, addresses and matches, by Python's ipaddress."""
import ipaddress
import random

NETWORKS = 100000
ADDRESSES = 20000
FAMILIES = [(ipaddress.IPv4Network, 32, range(12, 33)),
            (ipaddress.IPv6Network, 128, [*range(19, 65, 3), 96, 127, 128])]


def near(networks, family):
    """Half of the numbers are close to a listed network, so that networks nest."""
    if not networks or random.random() < 0.5:
        return random.getrandbits(family[1])
    flipped = random.getrandbits(random.randint(1, family[1] // 2))
    return int(random.choice(networks).network_address) ^ flipped


def text(network):
    single = network.prefixlen == network.max_prefixlen
    return str(network.network_address if single else network)


def main():
    random.seed(1)
    with open("networks", "w") as networks, open("addresses", "w") as addresses, \
         open("matches", "w") as matches:
        for family, share in zip(FAMILIES, (0.8, 0.2)):
            kind, _, lengths = family
            listed, known = [], set()
            while len(listed) < NETWORKS * share:
                length = max(random.choices(lengths, k=3))
                network = kind((near(listed, family), length), strict=False)
                if network not in known:
                    known.add(network)
                    listed.append(network)
                    print(network, file=networks)
            for _ in range(int(ADDRESSES * share)):
                host = kind(near(listed, family))
                print(text(host), file=addresses)
                around = (host.supernet(new_prefix=length) for length in reversed(lengths))
                match = next((network for network in around if network in known), None)
                if match:
                    print(text(match), file=matches)


main()
