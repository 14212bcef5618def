"""Search workloads, with the answers that a model in memory gives."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .methods import Method
from .session import Answer
from .sets import Elements, Ints, Sets

OPERATORS = ["<@", "@>", "=", "&&"]
NEAREST = 10


@dataclass(frozen=True)
class Search:
    sets: Sets
    test: str  # an operator, a function or "nearest"
    keys: Elements

    @property
    def threshold(self) -> int:
        return len(self.keys) - 1 if self.test == "overlaps_by" else 1

    def statement(self, table: str, method: Method) -> str:
        if self.test == "nearest":
            return (f"SELECT count(*), sum(d) FROM (SELECT s <-> {method.literal(self.keys)} AS d"
                    f" FROM {table} ORDER BY d LIMIT {NEAREST}) nearest")
        return f"SELECT count(*), sum(id) FROM {table} WHERE {self.condition(method)}"

    def condition(self, method: Method) -> str:
        if self.test in OPERATORS:
            return f"s {method.operator(self.test)} {method.literal(self.keys)}"
        return f"{self.test}(s, {method.literal(self.keys)}, {self.threshold})"

    def matches(self) -> Ints:
        shared, sizes = self.sets.shared_with(self.keys), self.sets.sizes
        match self.test:
            case "<@":
                return np.flatnonzero(shared == sizes)
            case "@>":
                return np.flatnonzero(shared == len(self.keys))
            case "=":
                return np.flatnonzero((shared == sizes) & (shared == len(self.keys)))
            case "missing_at_most":
                return np.flatnonzero(sizes - shared <= self.threshold)
            case _:
                return np.flatnonzero(shared >= self.threshold)

    @cached_property
    def answer(self) -> Answer:
        if self.test != "nearest":
            ids = self.matches()
            return len(ids), int(ids.sum())
        shared = self.sets.shared_with(self.keys)
        distances = 1 - shared / (self.sets.sizes + len(self.keys) - shared)
        return NEAREST, float(np.partition(distances, NEAREST - 1)[:NEAREST].sum())


def sought_set(sets: Sets, kind: str, random: np.random.Generator) -> Elements:
    def row(least: int = 1) -> Elements:
        while len(found := sets[int(random.integers(len(sets)))]) < least:
            pass
        return found

    def union(rows: int) -> Elements:
        return np.array(sorted({key for _ in range(rows) for key in row()}), np.int32)

    def some(elements: Elements, count: int) -> Elements:
        return np.sort(random.permutation(elements)[:count])

    match kind:
        case "<@" | "missing_at_most":
            return union(3)
        case "<@ 30 rows":
            return union(30)
        case "<@ 10,000 elements" | "&& 10,000 elements":
            return some(np.unique(sets.elements), 10_000)
        case "@>":
            return some(row(3), 3)
        case "&&":
            return some(row(2), 2)
        case "overlaps_by":
            return row(4)
        case _:
            return row()


def make_workload(sets: Sets, kind: str, count: int) -> list[Search]:
    """A power of two of searches. The kind is a test, and perhaps the size of the sought set.

    They are ordered so that the first 2, 4, 8, ... are an even sample by size of answer.
    """
    random = np.random.default_rng(zlib.crc32(kind.encode()))
    searches = [Search(sets, kind.split()[0], sought_set(sets, kind, random)) for _ in range(count)]
    searches.sort(key=lambda search: search.answer[0])
    bits = count.bit_length() - 1
    # The XOR takes each sample from within its stratum rather than from its low end.
    return [searches[int(f"{place:0{bits}b}"[::-1], 2) ^ (count // 3)] for place in range(count)]
