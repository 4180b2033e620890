# SPDX-License-Identifier: GPL-2.0
"""python3 -m tap [NAME...]: run those tests, or all that are beside this file, and print TAP.

LEFT_OUT names tests that are not to be run.
"""
import os
import sys
import time
import unittest
from pathlib import Path


class Result(unittest.TestResult):
    failed = False

    def startTest(self, test):
        super().startTest(test)
        self.started = time.monotonic()

    def stopTest(self, test):
        self.report(test.id(), f" # {time.monotonic() - self.started:.1f} s")

    def report(self, name, remark=""):
        problems = self.errors + self.failures + self.skipped
        for test, text in problems:
            print(*(f"# {line}" for line in [str(test), *text.splitlines()]), sep="\n")
        print(f"{'not ok' if problems else 'ok'} {self.testsRun} python.{name}{remark}", flush=True)
        self.failed |= bool(problems)
        self.errors, self.failures, self.skipped = [], [], []


def wanted(suite):
    for test in suite:
        if isinstance(test, unittest.TestSuite):
            yield from wanted(test)
        elif f"python.{test.id()}" not in os.environ.get("LEFT_OUT", "").split():
            yield test


if __name__ == "__main__":
    names = sys.argv[1:] or sorted(file.stem for file in Path(__file__).parent.glob("test_*.py"))
    suite = unittest.TestSuite(wanted(unittest.TestLoader().loadTestsFromNames(names)))
    result = Result()
    print("TAP version 13", f"1..{suite.countTestCases()}", sep="\n", flush=True)
    suite.run(result)
    if result.errors:
        result.report("fixtures")
    sys.exit(result.failed)
