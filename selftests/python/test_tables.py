# SPDX-License-Identifier: GPL-2.0
"""Creating and opening tables, lifetimes, and what failures say and leave behind."""
import errno
import gc
import math
import os
import sys
from datetime import timedelta

import oahash
from helpers import NOBODY, Case, as_nobody, command, eventually


class Tables(Case):
    def test_create_open_list_and_destroy(self):
        settings = dict(key="str:9", value="uint", ttl=90, max_keys=50, size_hint=20,
                        when_full="evict", mappable=True, mode=0o640, owner=NOBODY, group=NOBODY)
        table = oahash.create("b", **settings | dict(ttl=timedelta(seconds=90), owner="nobody",
                                                     group="nogroup"))
        table["k"] = 1
        self.assertEqual(table.info()._asdict(), settings | dict(
            name="b", trusted=False, keys=1, bytes=table.info().bytes))
        self.assertEqual(oahash.create("b", exist_ok=True, **settings), {"k": 1})
        self.assertIsInstance(oahash.create("a"), oahash.Set)
        self.assertEqual(oahash.tables(), ["a", "b"])
        self.assertEqual(repr(oahash.open("b")), "<oahash.Map 'b'>")
        oahash.destroy("b")
        oahash.destroy("b", missing_ok=True)
        self.assertEqual(self.refuses(OSError, "destroyed", table.get, "k").errno, errno.EIDRM)
        for function in oahash.open, oahash.destroy:
            self.refuses(FileNotFoundError, "no such table: 'b'", function, "b")

    def test_bad_settings_name_the_cause(self):
        oahash.create("t", max_keys=5)
        self.refuses(FileExistsError, "exist_ok", oahash.create, "t")
        self.refuses(FileExistsError, "another max_keys", oahash.create, "t", exist_ok=True)
        self.refuses(TypeError, "name of a type", oahash.create, key=int)
        self.refuses(TypeError, "seconds or a timedelta", oahash.create, ttl="1d")
        for name in "", "a b", "-a", "é", "a\n", "a\0", "a" * 64:
            self.refuses(ValueError, "name is 1 to 63", oahash.create, name)
        for text, settings in [
            ("1 to 64", dict(key="str")), ("1 to 256", dict(value="hex:257")),
            ("not one of", dict(value="uuid")), ("max_keys must", dict(max_keys=0)),
            ("max_keys must", dict(max_keys=2**64 + 1)), ("size_hint", dict(size_hint=-1)),
            ("needs max_keys", dict(when_full="evict")), ("'refuse'", dict(when_full="drop")),
            ("0o660", dict(mode=660)), ("no such name", dict(group="absent")),
            *(("ttl must", dict(ttl=ttl)) for ttl in (0, -1, math.nan, 1e10, 10**400)),
        ]:
            self.refuses(ValueError, text, oahash.create, "u", **settings)
        self.refuses(ValueError, "only a named", oahash.create, mode=0o666)

    def test_rights(self):
        oahash.create("public", mode=0o644).add(1)
        oahash.create("private")
        shared = oahash.create("shared", mode=0o666)
        with as_nobody():
            public = oahash.open("public")
            self.assertIn(1, public)
            for method in public.update, public.replace:
                self.refuses(PermissionError, "only for reading", method, [2])
            self.refuses(PermissionError, "denied", oahash.open, "public", write=True)
            self.refuses(PermissionError, "denied", oahash.open, "private")
            self.refuses(PermissionError, "only root", oahash.create, "gift", owner=0)
            oahash.open("shared").replace([7])
            oahash.create("squatted", mode=0o666)
        self.assertEqual(shared, {7})
        self.refuses(FileExistsError, "owner", oahash.create, "squatted", mode=0o666, exist_ok=True)

    def test_a_full_table(self):
        table = oahash.create("t", max_keys=4100)
        full = self.refuses(oahash.TableFullError, "full: 't'", table.update, range(5000))
        self.assertEqual((full.applied, len(table)), (4100, 4100))
        self.refuses(oahash.TableFullError, "full", table.add, -1)
        full = self.refuses(oahash.TableFullError, "full: 't'", table.replace, range(1, 5000))
        self.assertEqual((full.applied, 0 in table), (0, True))
        command("alter", "t", "--when-full", "evict")
        self.refuses(oahash.TableFullError, "evicted", table.replace, range(1, 5000))
        self.assertIn(0, table)

    def test_a_table_of_the_paper(self):
        command("create", "t", "--hash", "mod", "--slots", "8")
        table = oahash.open("t")
        table.replace([6, 14, 0])
        self.assertCountEqual([table.pop() for _ in range(3)], [6, 14, 0])

    def test_replace_ends_an_iteration_but_not_popping(self):
        table = oahash.create()
        table.update(range(3000))
        table.pop()
        keys = iter(table)
        next(keys)
        table.replace([-1])
        self.refuses(OSError, "swapped", list, keys)
        self.assertEqual(table.pop(), -1)

    def test_lifetimes(self):
        def hours(table, key):
            return math.ceil(table.ttl(key) / 3600 - 1e-6)

        keys, counts = oahash.create(ttl=3600), oahash.create(value="int", ttl=3600)
        for table, value in (keys, ()), (counts, (5,)):
            for method, ttl, new, left in [
                (table.add, None, True, 1), (table.add, 7200, False, 1),
                (table.extend, timedelta(hours=3), False, 3), (table.extend, 7200, False, 3),
                (table.put, 7200.0, False, 2),
            ]:
                self.assertEqual((method(1, *value, ttl=ttl), hours(table, 1)), (new, left))
            table.put(1, *value, ttl=math.inf)
            self.assertEqual(table.ttl(1), math.inf)
            table.put(1, *value, ttl=1e-9)
            eventually(lambda: 1 not in table)
            self.assertRaises(KeyError, table.ttl, 1)
            self.assertIsNone(table.ttl(1, None))
        self.assertEqual([counts.incr(2, ttl=7200), counts.incr(2, -3, ttl=1)], [1, -2])
        counts.put(2, 0, keep_ttl=True)
        counts.put_if(2, 0, 1, keep_ttl=True)
        counts.update({3: 0}, ttl=7200)
        keys.replace([4], ttl=7200)
        self.assertEqual([hours(counts, 2), hours(counts, 3), hours(keys, 4)], [2, 2, 2])

    def test_a_table_without_expiry(self):
        table = oahash.create(value="str:8")
        self.refuses(OSError, "created with a ttl", table.put, 1, "a", ttl=5)
        self.refuses(OSError, "created with a ttl", oahash.create().add, 1, 5)
        self.refuses(TypeError, "int or uint", table.incr, 1)
        table[1] = "a"
        self.assertEqual(table.ttl(1), math.inf)

    def test_a_closed_table(self):
        class Closing:
            def __index__(self):
                table.close()
                return 1

        for method in "add", "__contains__":
            table = oahash.create(mappable=True)
            self.refuses(ValueError, "closed", getattr(table, method), Closing())
        for function in len, list, oahash.Set.clear, oahash.Set.fileno:
            self.refuses(ValueError, "closed", function, table)
        table.close()

    def test_calls_leak_nothing(self):
        key, text, value = 10**12, "\udcff" + "long" * 9, bytearray(9)
        full = oahash.create("full", value="str:8", max_keys=1, ttl=3600)
        full[key] = "v"
        names, gone = oahash.create(key="domain"), oahash.create("gone", mappable=True)
        oahash.destroy("gone")
        failing = [
            lambda: full[key + 1], lambda: full.put(key + 1, "v"), lambda: full.put(key, text),
            lambda: full.put(key, value), lambda: full.get(value), lambda: full.get(text),
            lambda: full.get(key**2), lambda: full.update({1: "a"}), lambda: text in names,
            lambda: full.replace({1: "a", 2: "b"}), lambda: full.lease(key).__enter__(),
            lambda: value in names, lambda: key in gone, lambda: list(gone), lambda: len(gone),
            lambda: oahash.open("absent"), lambda: oahash.create("full", exist_ok=True),
            lambda: oahash.create(mappable=True).remove(key), lambda: oahash.Set(-1),
            lambda: gone.add(key, ttl=key), lambda: gone.add(key, ttl=1), lambda: gone.add(value),
        ]

        def state(rounds):
            for _ in range(rounds):
                for call in failing:
                    self.assertRaises((KeyError, OSError, TypeError, ValueError), call)
                full.put(key, full.get_many([key])[0] + dict(full.items())[key][1:])
            gc.collect()
            # The cache of attribute lookups holds on to names.
            sys._clear_type_cache()
            with open("/proc/self/maps") as maps:
                return (sys.getallocatedblocks(), len(os.listdir("/proc/self/fd")),
                        maps.read().count("oahash"),
                        [sys.getrefcount(held) for held in (key, text, value, full, oahash.Set)])

        before, after = state(5), state(60)
        self.assertLess(after[0] - before[0], 30)
        self.assertEqual(after[1:], before[1:])
        value.clear()  # This raises BufferError if a buffer was not released.
