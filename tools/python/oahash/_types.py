# SPDX-License-Identifier: MIT
"""The names of key and value types, and the classes that stand for keys."""
import re
import sys
from collections.abc import Callable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any, NamedTuple, TypeAlias
from uuid import UUID

from . import _native


class Digest:
    """A key of a digest or domain table as it is stored, since its text is not kept.

    Iteration gives these, and every method takes them. No str or bytes can pass for one.
    """

    __slots__ = ("_packed",)

    def __init__(self, packed: bytes) -> None:
        if not isinstance(packed, bytes) or len(packed) != 16:
            raise ValueError("a digest is 16 bytes")
        self._packed = packed

    def __bytes__(self) -> bytes:
        return self._packed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Digest) and self._packed == other._packed

    def __hash__(self) -> int:
        return hash(self._packed)

    def __str__(self) -> str:
        return "blake2b:" + self._packed.hex()

    def __repr__(self) -> str:
        return f"<oahash.Digest {self}>"


Address: TypeAlias = IPv4Address | IPv6Address | IPv4Network | IPv6Network
Key: TypeAlias = int | str | bytes | bytearray | memoryview | UUID | Address | Digest
Value: TypeAlias = int | str | bytes | bytearray | memoryview

_IPV4_PREFIX = bytes(10) + b"\xff\xff"


def _unpack_ip(packed: bytes) -> Address:
    return IPv4Address(packed[12:]) if packed.startswith(_IPV4_PREFIX) else IPv6Address(packed)


def _unpack_net(packed: bytes) -> Address:
    address, length = packed[:16], packed[16]
    if address.startswith(_IPV4_PREFIX) and length >= 96:
        return IPv4Network((address[12:], length - 96))
    return IPv6Network((address, length))


class Type(NamedTuple):
    name: str
    size: int  # 0 if the name gives it, as in str:32
    classes: str  # what a key may be, for messages
    unpack: Callable[[bytes], Any]


# By their numbers in enum oahash_type.
TYPES = {
    1: Type("int", 8, "int or str", lambda b: int.from_bytes(b, sys.byteorder, signed=True)),
    2: Type("uint", 8, "int or str", lambda b: int.from_bytes(b, sys.byteorder)),
    3: Type("uuid", 16, "UUID or str", lambda b: UUID(bytes=b)),
    4: Type("ip", 16, "IPv4Address, IPv6Address or str", _unpack_ip),
    5: Type("hex", 0, "bytes or str", bytes),
    6: Type("str", 0, "str or bytes", lambda b: b.rstrip(b"\0").decode(errors="surrogateescape")),
    7: Type("digest", 16, "str, bytes or Digest", Digest),
    8: Type("net", 17, "a network or an address from ipaddress, or str", _unpack_net),
    9: Type("domain", 16, "str, bytes or Digest", Digest),
    10: Type("mac", 6, "str", lambda b: b.hex(":")),
}
_VALUE_TYPES = {n: t for n, t in TYPES.items() if t.name in ("int", "uint", "hex", "str")}


def parse_type(text: str, role: str) -> tuple[int, int]:
    """Return the number and the size of a type. The role is "key" or "value"."""
    types, most = ((TYPES, _native.KEY_SIZE_MAX) if role == "key" else
                   (_VALUE_TYPES, _native.VALUE_SIZE_MAX))
    names = ", ".join(t.name if t.size else t.name + ":N" for t in types.values())
    if not isinstance(text, str):
        raise TypeError(f"{role}= takes the name of a type, as a str: one of {names}")
    name, _, size = text.partition(":")
    for number, known in types.items():
        if known.size and text == known.name:
            return number, known.size
        if not known.size and name == known.name:
            if not re.fullmatch("[0-9]{1,9}", size) or not 1 <= int(size) <= most:
                raise ValueError(f"{role}={text!r}: write {name}:N, with N from 1 to {most} bytes")
            return number, int(size)
    raise ValueError(f"{role}={text!r}: not one of {names}")


def type_name(number: int, size: int) -> str:
    known = TYPES[number]
    return known.name if known.size else f"{known.name}:{size}"
