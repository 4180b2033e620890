# SPDX-License-Identifier: MIT
"""A storage for the package `limits`, and so for flask-limiter: oahash://NAME."""
import errno
import math
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlsplit

from limits.errors import ConfigurationError
from limits.storage import base

from . import _manage
from ._map import Map

__all__ = ["OahashStorage"]

_T = TypeVar("_T")

DEFAULT_MAX_KEYS = 1_000_000
# Every counter gets a lifetime of its own. The default only turns expiry on.
_DEFAULT_TTL = 3600
_TAGS = 256

# Versions before 4.1 have no sliding window counters.
_SlidingWindows: Any = getattr(base, "SlidingWindowCounterSupport", object)


def _parse(uri: str, options: dict[str, Any]) -> tuple[str, int | None]:
    """Return the table's name, and the cap if one is asked for."""
    parts = urlsplit(uri)
    if not parts.netloc or parts.path.strip("/") or parts.fragment:
        raise ConfigurationError(f"{uri!r}: write oahash://NAME, with the name of a table")
    options = dict(parse_qsl(parts.query, keep_blank_values=True)) | options
    max_keys = options.pop("max_keys", None)
    if options:
        raise ConfigurationError(f"{uri!r}: unknown option {min(options)!r}; there is max_keys")
    if max_keys is not None and not str(max_keys).isdecimal():
        raise ConfigurationError(f"{uri!r}: max_keys is a number of counters, not {max_keys!r}")
    return parts.netloc, None if max_keys is None else int(max_keys)


def _open_or_create(name: str, max_keys: int | None) -> Any:
    while True:
        try:
            return _manage.open(name, write=True)
        except FileNotFoundError:
            pass
        try:
            return _manage.create(name, key="digest", value="int", ttl=_DEFAULT_TTL,
                                  max_keys=DEFAULT_MAX_KEYS if max_keys is None else max_keys)
        except FileExistsError:
            pass  # Another worker was faster.


def _connect(name: str, max_keys: int | None) -> Map:
    try:
        table: Map = _open_or_create(name, max_keys)
    except ValueError as failure:
        raise ConfigurationError(str(failure)) from None
    info = table.info()
    if not info.trusted:
        problem = f"belongs to user {info.owner}, who is neither this process's user nor root"
    elif (info.key, info.value) != ("digest", "int") or info.ttl is None:
        problem = "needs digest keys, int values and a ttl; choose another name"
    elif info.when_full == "evict":
        problem = f"evicts, which would forget counts; run 'oahash alter {name} --when-full refuse'"
    elif max_keys not in (None, info.max_keys):
        problem = f"has another max_keys; run 'oahash alter {name} --max-keys {max_keys}'"
    else:
        return table
    table.close()
    raise ConfigurationError(f"the table {name} {problem}")


def _window_keys(key: str) -> tuple[str, str]:
    # These do not depend on the time or the window's length, which clear() is not told.
    return key + "/even", key + "/odd"


class _Window:
    """A sliding window as it is now: the counts of the previous and the current period.

    Two keys take turns at counting. Each value is count * _TAGS + the number of its period
    modulo _TAGS. So a count that has outlived its period by a moment is not taken for the next.
    """

    def __init__(self, table: Map, key: str, expiry: int) -> None:
        keys = _window_keys(key)
        values = table.get_many(keys)
        # Read after the values, the clock cannot be behind them.
        periods, elapsed = divmod(time.time(), expiry)
        period = int(periods)

        def count_in(period: int) -> int:
            count, tag = divmod(values[period % 2] or 0, _TAGS)
            return int(count) if tag == period % _TAGS else 0

        self.previous, self.current = count_in(period - 1), count_in(period)
        self.seconds_left = expiry - elapsed
        self._table, self._key, self._seen = table, keys[period % 2], values[period % 2]
        self._tag, self._ttl = period % _TAGS, self.seconds_left + expiry

    def try_to_count(self, amount: int) -> bool:
        """Raise the current count, unless someone else has changed it meanwhile."""
        value = (self.current + amount) * _TAGS + self._tag
        if self._seen is None:
            return self._table.add(self._key, value, self._ttl)
        return self._table.put_if(self._key, self._seen, value, self._ttl)


class OahashStorage(base.Storage, _SlidingWindows):  # type: ignore[misc]
    """Counters in the table NAME, which is created if it is missing.

    The option max_keys, in the URI's query or as a keyword, caps the number of counters.
    At the cap a new counter raises TableFullError.
    """

    STORAGE_SCHEME = ["oahash"]

    def __init__(self, uri: str, wrap_exceptions: bool = False, **options: Any) -> None:
        super().__init__(uri, wrap_exceptions=wrap_exceptions)
        self._settings = _parse(uri, options)
        self._table = _connect(*self._settings)

    @property
    def base_exceptions(self) -> type[Exception]:
        return OSError

    def _use(self, action: Callable[[Map], _T]) -> _T:
        """Run the action. If the table was destroyed, run it on a new one."""
        try:
            return action(self._table)
        except OSError as failure:
            if failure.errno != errno.EIDRM:
                raise
        self._table = _connect(*self._settings)
        return action(self._table)

    def incr(self, key: str, expiry: int, amount: int = 1, elastic_expiry: bool = False) -> int:
        """Count a hit in a fixed window, which starts with its first hit."""
        count = self._use(lambda table: table.incr(key, amount, expiry))
        if elastic_expiry:
            # This fails only after a later hit, which moves the deadline itself.
            self._use(lambda table: table.put_if(key, count, count, expiry))
        return count

    def get(self, key: str) -> int:
        """Return the count."""
        return self._use(lambda table: int(table.get(key, 0)))

    def get_expiry(self, key: str) -> float:
        """Return when the window ends, as time.time() counts."""
        return self._use(lambda table: table.ttl(key, 0.0)) + time.time()

    def check(self) -> bool:
        """Return whether the table is there and can take a new counter."""
        try:
            info = self._use(Map.info)
        except (OSError, ConfigurationError):
            return False
        return info.keys < (info.max_keys or math.inf)

    def reset(self) -> int:
        """Remove all counters, and return how many there were."""
        count = self._use(len)
        self._use(Map.clear)
        return count

    def clear(self, key: str) -> None:
        """Forget the hits of one key, in either kind of window."""
        self._use(lambda table: table.remove_many([key, *_window_keys(key)]))

    def acquire_sliding_window_entry(self, key: str, limit: int, expiry: int,
                                     amount: int = 1) -> bool:
        """Count a hit, unless it would take the weighted count of two periods past the limit."""
        def acquire(table: Map) -> bool:
            while True:
                window = _Window(table, key, expiry)
                carried = math.floor(window.previous * window.seconds_left / expiry)
                if carried + window.current + amount > limit:
                    return False
                if window.try_to_count(amount):
                    return True

        return self._use(acquire)

    def get_sliding_window(self, key: str, expiry: int) -> tuple[int, float, int, float]:
        """Return the count and the seconds left, of the previous and of the current period."""
        window = self._use(lambda table: _Window(table, key, expiry))
        return (window.previous, window.seconds_left if window.previous else 0.0,
                window.current, window.seconds_left + expiry)

    def clear_sliding_window(self, key: str, expiry: int) -> None:
        """As clear()."""
        self.clear(key)
