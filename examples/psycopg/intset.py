"""Adapt intset to and from Python's set, for psycopg 3.  Copy this file."""

import struct
from collections.abc import Set
from typing import Any

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader
from psycopg.pq import Format
from psycopg.types import TypeInfo


class TextLoader(Loader):
    def load(self, data: Buffer) -> set[int]:
        elements = bytes(data)[1:-1]
        return set(map(int, elements.split(b","))) if elements else set()


class BinaryLoader(Loader):
    format = Format.BINARY

    def load(self, data: Buffer) -> set[int]:
        (count,) = struct.unpack_from("!I", data)
        return set(struct.unpack_from(f"!{count}q", data, 4))


def register_intset(connection: psycopg.Connection[Any], name: str = "intset") -> None:
    """Qualify the name if the extension's schema is not in the search path."""
    info = TypeInfo.fetch(connection, name)
    if info is None:
        raise LookupError(f"type {name} was not found; run CREATE EXTENSION setidx")
    type_oid = info.oid

    class TextDumper(Dumper):
        oid = type_oid

        def dump(self, obj: Set[int]) -> bytes:
            return ("{" + ",".join(f"{element:d}" for element in obj) + "}").encode()

    class BinaryDumper(Dumper):
        oid = type_oid
        format = Format.BINARY

        def dump(self, obj: Set[int]) -> bytes:
            return struct.pack(f"!I{len(obj)}q", len(obj), *obj)

    info.register(connection)
    connection.adapters.register_loader(type_oid, TextLoader)
    connection.adapters.register_loader(type_oid, BinaryLoader)
    for python_type in set, frozenset:
        connection.adapters.register_dumper(python_type, TextDumper)
        connection.adapters.register_dumper(python_type, BinaryDumper)
