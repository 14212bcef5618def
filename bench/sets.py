"""A table of sets in memory: its generation, its binary COPY form, and the model of a search."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Elements = NDArray[np.int32]

CHUNK_ELEMENTS = 2_000_000
INT4_OID = 23


class Sets:
    """Row i, whose id is i, holds elements[starts[i]:starts[i + 1]]: ascending and not negative."""

    def __init__(self, sizes: Ints, elements: Elements) -> None:
        self.sizes = sizes
        self.elements = elements
        self.starts: Ints = np.concatenate([np.zeros(1, np.int64), np.cumsum(sizes)])

    @staticmethod
    def of(rows: Sequence[Sequence[int]]) -> "Sets":
        return Sets(np.array([len(row) for row in rows], np.int64),
                    np.array([element for row in rows for element in row], np.int32))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, row: int) -> Elements:
        return self.elements[self.starts[row]:self.starts[row + 1]]

    def head(self, rows: int) -> "Sets":
        return Sets(self.sizes[:rows], self.elements[:self.starts[min(rows, len(self))]])

    def elements_of(self, rows: Ints) -> Elements:
        """The elements of these rows, one row after another."""
        sizes = self.sizes[rows]
        firsts = np.repeat(self.starts[rows] - (np.cumsum(sizes) - sizes), sizes)
        places: Ints = firsts + np.arange(len(firsts))
        return self.elements[places]

    @cached_property
    def inverted(self) -> "Sets":
        """For each element, the rows that hold it."""
        counts = np.bincount(self.elements)
        # Narrow keys get a radix sort.
        order = np.argsort(self.elements.astype(np.min_scalar_type(len(counts))), kind="stable")
        return Sets(counts, np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)[order])

    def shared_with(self, keys: Elements) -> Elements:
        """For each row, how many of these distinct keys it holds."""
        shared = np.zeros(len(self), np.int32)
        for key in keys[keys < len(self.inverted)]:
            shared[self.inverted[key]] += 1
        return shared

    def copy_chunks(self, first_id: int = 0) -> Iterator[bytes]:
        """The rows of (id int, s int4[]) in COPY's binary format."""
        step = max(1, CHUNK_ELEMENTS * len(self) // (len(self.elements) + len(self)))
        for first in range(0, len(self), step):
            sizes = self.sizes[first:first + step]
            elements = self.elements[self.starts[first]:self.starts[first + len(sizes)]]

            # Each row is nine words, then a length and a value for each element.
            heads = np.empty((len(sizes), 9), np.int32)
            heads[:] = (2, 4, 0, 0, 1, 0, INT4_OID, 0, 1)
            heads[:, 2] = first_id + np.arange(first, first + len(sizes))
            heads[:, 3] = 20 + 8 * sizes
            heads[:, 7] = sizes
            row_starts = np.cumsum(9 + 2 * sizes) - (9 + 2 * sizes)
            words = np.full(heads.size + 2 * len(elements), 4, ">i4")
            words[row_starts[:, None] + np.arange(9)] = heads
            heads_before = 9 * np.repeat(np.arange(1, len(sizes) + 1), sizes)
            words[heads_before + 2 * np.arange(len(elements)) + 1] = elements

            # The field count that opens a row has only 16 bits.
            yield np.delete(words.view(">i2"), 2 * row_starts).tobytes()


def generate(seed: int, rows: int, sizes: tuple[int, int], domain: int, skew: float) -> Sets:
    """Element k is drawn with weight 1 / k^skew, until the set has its size.

    Labels are shuffled, alike for all tables of one domain.
    """
    random = np.random.default_rng(seed)
    labels = np.random.default_rng(domain).permutation(domain).astype(np.int32)
    weights = np.cumsum(np.arange(1, domain + 1) ** -float(skew))
    slots = 1 << 22
    lottery = labels[np.searchsorted(weights, (np.arange(slots) + 0.5) / slots * weights[-1])]

    def draw(count: int) -> Elements:
        return np.take(lottery, random.integers(slots, size=count, dtype=np.int32))

    counts = random.integers(sizes[0], sizes[1] + 1, rows)
    columns = np.arange(sizes[1], dtype=np.int32)
    step = max(1, CHUNK_ELEMENTS // sizes[1])
    parts = []
    for first in range(0, rows, step):
        used = columns < counts[first:first + step, None]
        # Unused cells hold distinct values that sort last.
        cells = np.where(used, draw(used.size).reshape(used.shape), domain + columns)
        unsettled = np.arange(len(cells))
        while len(unsettled):
            block = np.sort(cells[unsettled])
            repeats = block[:, 1:] == block[:, :-1]
            block[:, 1:][repeats] = draw(int(repeats.sum()))
            cells[unsettled] = block
            unsettled = unsettled[repeats.any(axis=1)]
        parts.append(cells[used])
    return Sets(counts, np.concatenate(parts))
