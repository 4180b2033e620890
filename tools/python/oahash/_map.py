# SPDX-License-Identifier: MIT
"""A table with values."""
from collections.abc import ItemsView, Iterable, Iterator, Mapping, MutableMapping, ValuesView
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

from ._lease import Lease, hold
from ._lifetimes import Duration, to_ms
from ._native import ADD, EXTEND, INCR, KEEP_TTL, OP_PUT, PUT, PUT_IF, REMOVE, REMOVE_IF
from ._table import NO_DEFAULT, Batch, Table, in_chunks
from ._types import Key, Value

Entries: TypeAlias = Mapping[Any, Any] | Iterable[tuple[Key, Value]]


class Map(Table, MutableMapping[Any, Any]):
    """A dictionary that processes share. It comes from create() or open().

    Each method on one key is atomic, but `table[key] += 1` is two of them: use incr().
    A ttl of None is the table's default.
    """

    def __getitem__(self, key: Key) -> Any:
        value = self._find(key)
        if value is None:
            raise KeyError(key)
        return value

    def __setitem__(self, key: Key, value: Value) -> None:
        self._change(PUT, key, value, None, 0, 0)

    def __delitem__(self, key: Key) -> None:
        self.pop(key)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return len(self) == len(other) and dict(self._entries()) == {
            self._as_stored(key): value for key, value in other.items()}

    def get(self, key: Key, default: Any = None) -> Any:
        """Return the key's value, or the default."""
        value = self._find(key)
        return default if value is None else value

    def get_many(self, keys: Iterable[Key], default: Any = None) -> list[Any]:
        """Return each key's value or the default, by lookups in batches."""
        return [value if found else default for found, value in zip(*self._look_up_many(keys))]

    def add(self, key: Key, value: Value, ttl: Duration | None = None) -> bool:
        """Store the value unless the key is there, and return whether the key was new."""
        return self._change(ADD, key, value, None, to_ms(ttl), 0)[0]

    def setdefault(self, key: Key, default: Any = None, ttl: Duration | None = None) -> Any:
        """Store the default unless the key is there, and return the value that the key has."""
        # None cannot be stored, but is a fine default for a key that is there.
        if default is None and (value := self._find(key)) is not None:
            return value
        return self._change(ADD, key, default, None, to_ms(ttl), 0)[1]

    def put(self, key: Key, value: Value, ttl: Duration | None = None, *,
            keep_ttl: bool = False) -> bool:
        """Store the value, and return whether the key was new.

        The key's lifetime starts again, unless keep_ttl is set.
        """
        return self._change(PUT, key, value, None, to_ms(ttl), KEEP_TTL if keep_ttl else 0)[0]

    def extend(self, key: Key, value: Value, ttl: Duration | None = None) -> bool:
        """As put(), but never shorten the key's life."""
        return self._change(PUT, key, value, None, to_ms(ttl), EXTEND)[0]

    def put_if(self, key: Key, expected: Value, value: Value, ttl: Duration | None = None, *,
               keep_ttl: bool = False) -> bool:
        """As put(), but only if the key has the expected value. Return whether it had."""
        return self._change(PUT_IF, key, value, expected, to_ms(ttl),
                            KEEP_TTL if keep_ttl else 0)[0]

    def remove_if(self, key: Key, expected: Value) -> bool:
        """Remove the key only if it has the expected value. Return whether it had."""
        return self._change(REMOVE_IF, key, None, expected, 0, 0)[0]

    def incr(self, key: Key, by: int = 1, ttl: Duration | None = None) -> int:
        """Add to the key's value, and return the sum, which wraps round at 64 bits.

        An absent key starts at 0 and gets the lifetime. A key that was there keeps its deadline.
        """
        if self._value_type.name not in ("int", "uint"):
            raise TypeError(f"incr() needs int or uint values, not {self._value_type.name}")
        total: int = self._change(INCR, key, by, None, to_ms(ttl), 0)[1]
        return total

    def pop(self, key: Key, default: Any = NO_DEFAULT) -> Any:
        """Remove the key and return its value. An absent key gives the default, or KeyError."""
        removed, value = self._change(REMOVE, key, None, None, 0, 0)
        if removed:
            return value
        if default is NO_DEFAULT:
            raise KeyError(key)
        return default

    def popitem(self) -> tuple[Any, Any]:
        """Remove and return some entry, which no other caller gets, or raise KeyError."""
        return self._pop_any()

    def update(self, entries: Entries = (), /, *,  # type: ignore[override]
               ttl: Duration | None = None, **named: Value) -> None:
        """Put entries in batches. If any key or value is bad, none is stored."""
        self._apply(OP_PUT, self._pack_entries(entries) + self._pack_entries(named), ttl)

    def replace(self, entries: Entries, ttl: Duration | None = None) -> None:
        """Put these entries in place of all others at one instant. A failure changes nothing."""
        self._replace(OP_PUT, self._pack_entries(entries), ttl)

    def items(self) -> ItemsView[Any, Any]:
        """Return a view of the entries."""
        return _Items(self)

    def values(self) -> ValuesView[Any]:
        """Return a view of the values."""
        return _Values(self)

    def lease(self, key: Key, ttl: Duration | None = None,
              wait: Duration = 0) -> AbstractContextManager[Lease]:
        """Hold the key for the length of a with block, as a lock that expires after ttl.

        Entering raises LeaseTakenError if the key is still someone else's after wait.
        Leaving raises LeaseLostError if the lease ran out meanwhile.
        """
        return hold(self, key, ttl, wait)

    def _pack_entries(self, entries: Any) -> list[Batch]:
        if isinstance(entries, Mapping):
            entries = entries.items()
        elif hasattr(entries, "keys"):
            entries = [(key, entries[key]) for key in entries.keys()]
        return [(b"".join([self._encode_key(key) for key, _ in chunk]),
                 b"".join([self._encode_value(value) for _, value in chunk]))
                for chunk in in_chunks(entries)]


# The inherited views look each key up again, and fail if it has gone meanwhile.

class _Items(ItemsView[Any, Any]):
    _mapping: Map

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return self._mapping._entries()


class _Values(ValuesView[Any]):
    _mapping: Map

    def __iter__(self) -> Iterator[Any]:
        return (value for _, value in self._mapping._entries())

    def __contains__(self, value: object) -> bool:
        return value in iter(self)
