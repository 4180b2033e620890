# SPDX-License-Identifier: GPL-2.0
"""Threads, forked and spawned processes, and leases."""
import math
import multiprocessing
import os
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import oahash
from helpers import Case, eventually, race


class Sharing(Case):
    def test_each_key_has_one_winner(self):
        def work():
            won = [key for key in range(300) if keys.add(key)]
            assert all(key in keys for key in range(300))
            for _ in range(100):
                counts.incr(0)
            return won, [counts.setdefault(key, os.getpid()) for key in range(1, 100)]

        def in_threads(work):
            with ThreadPoolExecutor(4) as pool:
                return list(pool.map(lambda _: work(), range(4)))

        for run in race, in_threads:
            keys, counts = oahash.create(mappable=True), oahash.create(value="int")
            self.assertNotIn(0, keys)
            won, defaults = zip(*run(work))
            self.assertCountEqual(sum(won, []), range(300))
            self.assertEqual(defaults, defaults[:1] * 4)
            self.assertEqual(counts[0], 400)
            popped = run(lambda: [keys.pop() for _ in range(75)])
            self.assertCountEqual(sum(popped, []), range(300))
            taken = run(lambda: [key for key in range(100) if counts.pop(key, None)])
            self.assertCountEqual(sum(taken, []), range(100))

    def test_spawned_workers_get_the_same_table(self):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            for table in oahash.create("t"), oahash.create():
                self.assertEqual(pool.starmap(oahash.Set.add, [(table, 1)] * 2), [True, False])
                self.assertEqual(table, {1})

    def test_a_pickle_keeps_rights_and_identity(self):
        oahash.create("t")
        pickled = pickle.dumps(oahash.open("t", write=False))
        self.assertRaises(PermissionError, pickle.loads(pickled).add, 1)
        oahash.destroy("t")
        oahash.create("t", owner="nobody")
        self.refuses(OSError, "another table", pickle.loads, pickled)

    def test_changes_release_the_gil_and_survive_a_close(self):
        def close():
            go.wait()
            table.close()

        # With so long an interval, the other thread runs only when a call lets go of the GIL.
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        for call in (lambda: table.add(1), lambda: table.put(1), lambda: table.update(range(99)),
                     lambda: len(table)):
            table, go = oahash.create(), threading.Event()
            fd, thread = table.fileno(), threading.Thread(target=close)
            thread.start()
            go.set()
            with self.assertRaisesRegex(ValueError, "closed"):
                for _ in range(10**6):
                    call()
            thread.join()
            self.assertRaises(OSError, os.fstat, fd)


class Leases(Case):
    def setUp(self):
        self.table = oahash.create("leases", key="str:8", value="str:16", ttl=3600)

    def tearDown(self):
        self.table.close()
        super().tearDown()

    def test_a_lease_is_held_and_released(self):
        for value in "int", "uint", "hex:8", "str:16", "str:256":
            table, tokens = oahash.create(value=value, ttl=60), set()
            for _ in range(2):
                with table.lease(1, ttl=3600) as lease:
                    tokens.add(table[1])
                    self.assertRaises(oahash.LeaseTakenError, table.lease(1, wait=0.01).__enter__)
                    lease.renew(7200)
                    self.assertGreater(table.ttl(1), 3601)
                    lease.renew()
                    self.assertTrue(60 < table.ttl(1) < 3601)
            self.assertEqual((len(table), len(tokens)), (0, 2))

    def test_waiters_take_turns(self):
        def work():
            for _ in range(15):
                with self.table.lease("job", wait=math.inf):
                    seen = counts[0]
                    os.sched_yield()
                    counts[0] = seen + 1

        counts = oahash.create(value="int")
        counts[0] = 0
        race(work)
        self.assertEqual(counts[0], 60)

    def test_a_lost_lease_says_so_and_spares_its_successor(self):
        with self.assertRaises(oahash.LeaseLostError), self.table.lease("job", ttl=0.001) as lease:
            eventually(lambda: self.table.add("job", "successor"))
            self.assertRaises(oahash.LeaseLostError, lease.renew)
        self.assertEqual(self.table["job"], "successor")

    def test_an_exception_passes_through(self):
        with self.assertRaises(ZeroDivisionError), self.table.lease("job"):
            1 / 0
        with self.assertRaises(ZeroDivisionError) as caught, self.table.lease("job"):
            self.table.clear()
            1 / 0
        self.assertIn("ran out or was removed", caught.exception.__notes__[0])

    def test_a_child_leaves_the_lease_to_its_parent(self):
        held = self.table.lease("job")
        with held:
            race(lambda: held.__exit__(None, None, None), workers=1)
            self.assertIn("job", self.table)

    def test_unfit_tables_are_refused(self):
        for text, settings in [
            ("ttl", dict(value="int")), ("token", dict(value="str:8", ttl=1)),
            ("evict", dict(value="int", ttl=1, max_keys=9, when_full="evict")),
        ]:
            self.refuses(ValueError, text, oahash.create(**settings).lease(1).__enter__)
        self.refuses(ValueError, "wait", self.table.lease("job", wait=math.nan).__enter__)
