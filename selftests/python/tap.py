# SPDX-License-Identifier: GPL-2.0
"""python3 -m tap [NAME...]: run those tests, or all that are beside this file, and print TAP."""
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


if __name__ == "__main__":
    names = sys.argv[1:] or sorted(file.stem for file in Path(__file__).parent.glob("test_*.py"))
    suite, result = unittest.TestLoader().loadTestsFromNames(names), Result()
    print("TAP version 13", f"1..{suite.countTestCases()}", sep="\n", flush=True)
    suite.run(result)
    if result.errors:
        result.report("fixtures")
    sys.exit(result.failed)
