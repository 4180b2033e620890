# SPDX-License-Identifier: MIT
"""A lock that expires: a key whose value is a token that only the holder knows."""
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from . import _native
from ._errors import LeaseLostError, LeaseTakenError
from ._lifetimes import Duration, to_ms, to_seconds
from ._table import Info, Table
from ._types import Key, Value

_FIRST_PAUSE = 0.001
_LONGEST_PAUSE = 0.05


def _new_token(info: Info) -> Value:
    """Return at least 63 random bits, as a value of the table's type."""
    kind, _, digits = (info.value or "").partition(":")
    size = int(digits or 0)
    if kind in ("int", "uint"):
        return int.from_bytes(os.urandom(8)) >> 1
    if kind == "hex" and size >= 8:
        return os.urandom(size)
    if kind == "str" and size >= 16:
        return os.urandom(16).hex()[:size]
    raise ValueError(f"a lease's token does not fit the value type {info.value}; "
                     "use int, or at least hex:8 or str:16")


class Lease:
    """What `with table.lease(key)` gives. It has the key, and the token that is its value."""

    def __init__(self, table: Table, key: Key, ttl: Duration | None) -> None:
        info = table.info()
        if info.ttl is None:
            raise ValueError("a lease needs a table that was created with a ttl")
        if info.when_full == "evict":
            raise ValueError("a lease needs a table that does not evict")
        self.key = key
        self.token = _new_token(info)
        self._table = table
        self._ttl_ms = to_ms(ttl)

    def renew(self, ttl: Duration | None = None) -> None:
        """Start the lifetime again, or raise LeaseLostError. The default is the first ttl."""
        if not self._change(_native.PUT_IF, to_ms(ttl) or self._ttl_ms):
            raise self._lost()

    def _change(self, change: int, ttl_ms: int) -> bool:
        return self._table._change(change, self.key, self.token, self.token, ttl_ms, 0)[0]

    def _lost(self) -> LeaseLostError:
        return LeaseLostError(f"the lease on {self.key!r} ran out or was removed while it was held")

    def _acquire(self, wait: float) -> None:
        deadline, pause = time.monotonic() + wait, _FIRST_PAUSE
        while not self._change(_native.ADD, self._ttl_ms):
            left = deadline - time.monotonic()
            if left <= 0:
                raise LeaseTakenError(f"someone else has the lease on {self.key!r}")
            time.sleep(min(pause, left))
            pause = min(2 * pause, _LONGEST_PAUSE)


@contextmanager
def hold(table: Table, key: Key, ttl: Duration | None, wait: Duration) -> Iterator[Lease]:
    seconds = to_seconds(wait, "wait")
    if not seconds >= 0:
        raise ValueError("wait must be 0 or more")
    lease, holder = Lease(table, key, ttl), os.getpid()

    def was_lost_at_release() -> bool:
        # A child that was forked within the block leaves the lease to its parent.
        return os.getpid() == holder and not lease._change(_native.REMOVE_IF, 0)

    lease._acquire(seconds)
    try:
        yield lease
    except BaseException as failure:
        if was_lost_at_release() and not isinstance(failure, LeaseLostError):
            failure.add_note(str(lease._lost()))
        raise
    if was_lost_at_release():
        raise lease._lost()
