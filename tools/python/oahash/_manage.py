# SPDX-License-Identifier: MIT
"""Creating, opening, destroying and listing tables."""
import errno
import grp
import operator
import os
import pwd
from collections.abc import Callable
from typing import Any, Literal, overload

from . import _native
from ._device import connect
from ._errors import check, error
from ._lifetimes import Duration, to_ms
from ._map import Map
from ._set import Set
from ._types import parse_type

_LARGEST_ID = 2**32 - 2


def _check_name(name: str) -> None:
    if not isinstance(name, str):
        raise TypeError(f"a table's name is a str, not {type(name).__name__}")
    why = _native.check_name(name.encode("unicode_escape"))
    if why:
        raise ValueError(f"{name[:80]!r}: {why}")


def _in_range(what: str, number: int, least: int, most: int) -> int:
    if not hasattr(number, "__index__"):
        raise TypeError(f"{what} is an int, not {type(number).__name__}")
    if not least <= operator.index(number) <= most:
        raise ValueError(f"{what} must be from {least} to {most}")
    return operator.index(number)


def _id_of(what: str, who: int | str, find: Callable[[str], Any]) -> int:
    if not isinstance(who, str):
        return _in_range(what, who, 0, _LARGEST_ID)
    try:
        return int(find(who)[2])
    except KeyError:
        raise ValueError(f"{what}={who!r}: there is no such name") from None


def _access(mode: int, owner: int | str | None,
            group: int | str | None) -> tuple[int, int, int, int]:
    if not isinstance(mode, int) or mode & ~0o666:
        raise ValueError("mode has read and write bits, like 0o660")
    return ((owner is not None and _native.SET_UID) | (group is not None and _native.SET_GID), mode,
            0 if owner is None else _id_of("owner", owner, pwd.getpwnam),
            0 if group is None else _id_of("group", group, grp.getgrnam))


def _flags(key: str, max_keys: int | None, when_full: str, mappable: bool) -> int:
    if when_full not in ("refuse", "evict"):
        raise ValueError("when_full is 'refuse' or 'evict'")
    if when_full == "evict" and max_keys is None:
        raise ValueError("a table that evicts needs max_keys")
    return ((_native.TABLE_EVICT if when_full == "evict" else 0)
            | (_native.TABLE_NETWORKS if key == "net" else 0)
            | (_native.TABLE_MAPPABLE if mappable else 0))


def _creation_error(result: int, name: str | None, differs: str | None) -> OSError:
    if differs:
        return error(-errno.EEXIST, name,
                     "the table is there, but with another " + differs.replace("-", "_"))
    return error(result, name, {
        -errno.EEXIST: "the table exists already; exist_ok=True accepts one with the same settings",
        -errno.EPERM: "only root may name another owner, or a group that it is not in",
    }.get(result))


def _wrap(fd: int) -> Set | Map:
    size = _native.value_size(fd)
    if size < 0:
        os.close(fd)
    return Map._adopt(fd) if check(size, None) else Set._adopt(fd)


@overload
def create(name: str | None = ..., *, key: str = ..., value: None = ...,
           ttl: Duration | None = ..., max_keys: int | None = ..., size_hint: int = ...,
           when_full: Literal["refuse", "evict"] = ..., mappable: bool = ..., mode: int = ...,
           owner: int | str | None = ..., group: int | str | None = ...,
           exist_ok: bool = ...) -> Set: ...


@overload
def create(name: str | None = ..., *, key: str = ..., value: str,
           ttl: Duration | None = ..., max_keys: int | None = ..., size_hint: int = ...,
           when_full: Literal["refuse", "evict"] = ..., mappable: bool = ..., mode: int = ...,
           owner: int | str | None = ..., group: int | str | None = ...,
           exist_ok: bool = ...) -> Map: ...


def create(name: str | None = None, *, key: str = "int", value: str | None = None,
           ttl: Duration | None = None, max_keys: int | None = None, size_hint: int = 0,
           when_full: str = "refuse", mappable: bool = False, mode: int = 0o600,
           owner: int | str | None = None, group: int | str | None = None,
           exist_ok: bool = False) -> Set | Map:
    """Create a Set, or with a value type a Map.

    name       A named table lasts until it is destroyed. Any other ends with its last descriptor.
    key        int, uint, uuid, ip, net, mac, domain, digest, hex:N or str:N, with N up to 64
    value      int, uint, hex:N or str:N, with N up to 256
    ttl        The default lifetime. Without it keys cannot expire; math.inf lets single ones.
    max_keys   A cap. There a new key is refused, or with when_full="evict" displaces another.
    size_hint  Always keep room for this many keys.
    mappable   Answer lookups without a system call. Readers can then learn the hash's seed.
    mode, owner, group
               Who may open the table, as for a file.
    exist_ok   Open a table of this name if it has these settings and the owner asked for,
               or else belongs to the caller or root. Any other is refused.
    """
    access = _access(mode, owner, group)
    if name is not None:
        _check_name(name)
    elif access != _access(0o600, None, None):
        raise ValueError("only a named table has a mode, an owner and a group")
    key_type, key_size = parse_type(key, "key")
    value_type, value_size = (0, 0) if value is None else parse_type(value, "value")
    params = (key_type, key_size, value_type, value_size,
              0 if max_keys is None else _in_range("max_keys", max_keys, 1, _native.KEYS_MAX),
              _in_range("size_hint", size_hint, 0, _native.KEYS_MAX), to_ms(ttl),
              _flags(key, max_keys, when_full, mappable))
    with connect() as device:
        fd, differs = _native.create(device, name, params, access, exist_ok)
    if fd < 0:
        raise _creation_error(fd, name, differs)
    return _wrap(fd)


def open(name: str, *, write: bool | None = None) -> Any:
    """Return the Set or Map of this name, or raise FileNotFoundError.

    By default it is writable if its mode allows that. Anyone who can open the device can take
    a name first, so check info().trusted, or use create() with exist_ok.
    """
    _check_name(name)
    with connect() as device:
        fd = _native.open(device, name, write is None or write)
        if fd == -errno.EACCES and write is None:
            fd = _native.open(device, name, False)
    return _wrap(check(fd, name))


def destroy(name: str, *, missing_ok: bool = False) -> None:
    """Free the table. Whoever still has it open gets an OSError from the next call."""
    _check_name(name)
    with connect() as device:
        result = _native.destroy(device, name)
    if not (missing_ok and result == -errno.ENOENT):
        check(result, name)


def tables() -> list[str]:
    """Return the names of all tables, in order."""
    names = [""]
    with connect() as device:
        while True:
            result, name = _native.name_after(device, names[-1])
            if not check(result, None):
                return names[1:]
            names.append(name)
