# SPDX-License-Identifier: GPL-2.0
"""Seeded random operations on a Set and a Map, and the same on the built-in set and dict."""
import operator
import random
from collections.abc import MutableMapping, MutableSet
from ipaddress import IPv4Address, IPv6Address
from uuid import UUID

import oahash
from helpers import Case

STEPS = 300
POOL = 24
MAKERS = {
    "int": lambda r: r.choice([-2**63, -1, 2**63 - 1, r.randrange(-2**63, 2**63), r.randrange(9)]),
    "uint": lambda r: r.choice([0, 2**64 - 1, r.getrandbits(64)]),
    "str:24": lambda r: "".join(r.choices("a \0=é€😀\udcff", k=r.randrange(6))).rstrip("\0"),
    "hex:5": lambda r: bytes(r.choices(b"\0\1\xff", k=5)),
    "uuid": lambda r: UUID(int=r.getrandbits(128)),
    "ip": lambda r: r.choice([IPv4Address(r.getrandbits(32)), IPv6Address(r.getrandbits(128))]),
}
OPERATORS = [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt,
             operator.or_, operator.and_, operator.sub, operator.xor]
IN_PLACE = [operator.ior, operator.iand, operator.isub, operator.ixor]


def outcome(function, *args):
    try:
        return function(*args)
    except KeyError as error:
        return KeyError, error.args


class Model(Case):
    def same(self, table, model, method, *args):
        self.assertEqual(outcome(getattr(table, method), *args),
                         outcome(getattr(model, method), *args), (method, args))

    def step_set(self, r, table, model, pool):
        key, keys = r.choice(pool), r.choices(pool, k=r.randrange(12))
        other = r.choice([set(keys), set(model), model | {key}, model - {key}])
        match r.randrange(11):
            case 0 | 1:
                self.assertEqual(table.add(key), key not in model)
                model.add(key)
            case 2:
                self.assertEqual(table.discard(key), key in model)
                model.discard(key)
            case 3:
                self.same(table, model, r.choice(["remove", "__contains__"]), key)
            case 4:
                self.same(table, model, r.choice(["update", "isdisjoint"]), keys)
            case 5 if model:
                model.remove(table.pop())
            case 6:
                self.assertEqual(table.contains_many(keys), [key in model for key in keys])
            case 7 | 8:
                op = r.choice(OPERATORS)
                self.assertEqual(op(table, other), op(model, other), op)
                self.assertEqual(op(other, table), op(other, model), op)
            case 9:
                op = r.choice(IN_PLACE)
                self.assertIs(op(table, other), table)
                op(model, other)
            case 10 if r.random() < 0.3:
                self.same(table, model, "clear")
                table.replace(keys)
                model.update(keys)
        self.assertCountEqual(table, model)

    def step_map(self, r, table, model, pool, values):
        key, value, expected = r.choice(pool), r.choice(values), r.choice(values)
        pairs = [(r.choice(pool), r.choice(values)) for _ in range(r.randrange(8))]
        match r.randrange(11):
            case 0 | 1:
                self.same(table, model, r.choice(["__setitem__", "setdefault"]), key, value)
            case 2 | 3:
                self.same(table, model, r.choice(["__getitem__", "__delitem__", "__contains__",
                                                  "get", "pop"]), key)
            case 4:
                self.same(table, model, r.choice(["get", "pop"]), key, "default")
            case 5:
                self.same(table, model, "update", r.choice([pairs, dict(pairs)]))
            case 6 if model:
                key, value = table.popitem()
                self.assertEqual(model.pop(key), value)
            case 7:
                holds = model.get(key) == expected
                self.assertEqual(table.put_if(key, expected, value), holds)
                model.update({key: value} if holds else {})
            case 8:
                holds = model.get(key) == expected
                self.assertEqual(table.remove_if(key, expected), holds)
                if holds:
                    del model[key]
            case 9:
                self.assertEqual(table.get_many(pool), list(map(model.get, pool)))
                self.assertEqual(value in table.values(), value in model.values())
                self.assertCountEqual(table.values(), model.values())
                self.assertEqual(table.keys(), model.keys())
                self.assertEqual(table == dict(pairs), model == dict(pairs))
                self.assertTrue(table == model)
            case 10 if r.random() < 0.3:
                table.replace(pairs)
                model.clear()
                model.update(pairs)
        self.assertEqual(dict(table.items()), model)

    def test_set(self):
        for seed, kind in enumerate(MAKERS):
            with self.subTest(seed=seed), oahash.create(key=kind, mappable=seed % 2 == 0) as table:
                r, model = random.Random(seed), set()
                pool = [MAKERS[kind](r) for _ in range(POOL)]
                self.assertIsInstance(table, MutableSet)
                for _ in range(STEPS):
                    self.step_set(r, table, model, pool)
                    self.assertEqual(len(table), len(model))

    def test_map(self):
        for seed, (kind, value) in enumerate(zip(MAKERS, ["str:24", "hex:5", "int", "uint"])):
            with self.subTest(seed=seed), \
                    oahash.create(key=kind, value=value, mappable=seed % 2 == 0) as table:
                r, model = random.Random(seed), {}
                pool = [MAKERS[kind](r) for _ in range(POOL)]
                values = [MAKERS[value](r) for _ in range(4)]
                self.assertIsInstance(table, MutableMapping)
                for _ in range(STEPS):
                    self.step_map(r, table, model, pool, values)
                    self.assertEqual(len(table), len(model))

    def test_more_keys_than_a_batch(self):
        table, model = oahash.create(value="int"), {n: -n for n in range(9000)}
        table.update(model)
        self.assertEqual(dict(table.items()), model)
        self.assertEqual(table.get_many(range(9002)), [*model.values(), None, None])
        self.assertEqual(table.remove_many(range(-1, 8990)), [False] + [True] * 8990)
        self.assertCountEqual([table.popitem()[0] for _ in range(10)], range(8990, 9000))
        self.assertRaises(KeyError, table.popitem)

    def test_a_table_as_its_own_operand(self):
        for op in IN_PLACE:
            table, model = oahash.create(), {1, 2, 3}
            table.update(model)
            self.assertEqual(set(op(table, table)), op(model, model), op)
