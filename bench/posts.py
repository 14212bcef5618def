"""A forum's posts in memory: the rows to load, the values to ask for, and the right answers."""

import string
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .session import Rows
from .sets import Elements, Ints, Sets

COLUMNS = ("(id int8, tenant int4, created timestamptz, score int4, tags text[], doc jsonb,"
           " body text)")
TENANTS = 200
COMMONEST = 20
LONG_LIST, LONG_LIST_ROWS = 600, 3_000
FEED_ROWS, FACETS = 20, 10
BODY_BYTES = 120

FIRST_POST = np.datetime64("2020-01-01", "us")
MINUTE = 60_000_000
CHUNK_ROWS = 50_000


def make_words(count: int) -> list[str]:
    """Distinct words of 8 to 16 letters."""
    random = np.random.default_rng(count)
    words: dict[str, None] = {}
    while len(words) < count:
        letters = "".join(np.array(list(string.ascii_lowercase))[random.integers(26, size=16)])
        words[letters[:random.integers(8, 17)]] = None
    return list(words)


@dataclass(frozen=True)
class Draw:
    """The values of one statement. Tags are given by their numbers."""

    a: int
    b: int  # a tag of the same row as a
    c: int  # one of the commonest
    d: int  # a tag of another row
    tenant: int
    many: Elements


class Posts:
    """Row i has the id i and the tags of set i. No two rows have the same score or body."""

    def __init__(self, sets: Sets) -> None:
        random = np.random.default_rng(0)
        rows = len(sets)
        self.sets = sets
        self.words = make_words(int(sets.elements.max()) + 1)
        self.tenant = draw_tenants(random, rows)
        self.created: Ints = np.arange(rows) * MINUTE + random.integers(24 * 60 * MINUTE, size=rows)
        self.score: Ints = random.permutation(rows)
        self.body_rank: Ints = random.permutation(rows)

    def body(self, row: int) -> str:
        return f"{self.body_rank[row]:09d}".ljust(BODY_BYTES, "x")

    def times(self, rows: Ints) -> list[str]:
        """When these rows were created, as the server prints it in UTC."""
        texts = np.datetime_as_string(FIRST_POST + self.created[rows].astype("timedelta64[us]"))
        return [f"{text.replace('T', ' ').rstrip('0').rstrip('.')}+00" for text in texts.tolist()]

    def copy_chunks(self) -> Iterator[str]:
        """The rows in COPY's text format, with the tags of each in a random order."""
        random, sets = np.random.default_rng(1), self.sets
        quoted = np.array([f'"{word}"' for word in self.words], object)
        for first in range(0, len(sets), CHUNK_ROWS):
            rows = np.arange(first, min(first + CHUNK_ROWS, len(sets)))
            owners = np.repeat(rows, sets.sizes[rows])
            order = np.argsort(owners + random.random(len(owners)) / 2)
            tags = quoted[sets.elements[sets.starts[first] + order]].tolist()
            ends = np.cumsum(sets.sizes[rows]).tolist()
            lists = (",".join(tags[start:end]) for start, end in zip([0, *ends], ends))
            yield "".join(
                f"{row}\t{tenant}\t{created}\t{score}\t{{{own}}}\t[{own}]\t{self.body(row)}\n"
                for row, tenant, created, score, own in zip(
                    rows.tolist(), self.tenant[rows].tolist(), self.times(rows),
                    self.score[rows].tolist(), lists))

    def draws(self, count: int) -> list[Draw]:
        """Tags come from random rows, so that the popular ones are asked for more often."""
        random, sets = np.random.default_rng(2), self.sets
        with_two = np.flatnonzero(sets.sizes >= 2)
        commonest = np.argsort(-sets.inverted.sizes, kind="stable")[:COMMONEST]

        def draw() -> Draw:
            a, b = random.permutation(sets[random.choice(with_two)])[:2].tolist()
            other = sets[int(random.integers(len(sets)))]
            seen = np.unique(sets.elements_of(random.integers(len(sets), size=LONG_LIST_ROWS)))
            return Draw(a, b, int(random.choice(commonest)), int(random.choice(other)),
                        int(draw_tenants(random, 1)[0]), random.permutation(seen)[:LONG_LIST])

        return [draw() for _ in range(count)]

    # ---- The rows that pass a condition, in order of id

    def with_all(self, *tags: int) -> Ints:
        return np.flatnonzero(self.sets.shared_with(np.array(tags, np.int32)) == len(tags))

    def with_any(self, *tags: int) -> Ints:
        return np.flatnonzero(self.sets.shared_with(np.array(tags, np.int32)))

    def of_tenant(self, tenant: int, rows: Ints) -> Ints:
        return np.compress(self.tenant[rows] == tenant, rows)

    # ---- What a statement returns for those rows

    def count(self, rows: Ints) -> Rows:
        return [(str(len(rows)),)]

    def count_and_body(self, rows: Ints) -> Rows:
        last = self.body(rows[self.body_rank[rows].argmax()]) if len(rows) else ""
        return [(str(len(rows)), last)]

    def facets(self, rows: Ints) -> Rows:
        tags, counts = np.unique(self.sets.elements_of(rows), return_counts=True)
        ranked = sorted(zip((-counts).tolist(), (self.words[tag] for tag in tags.tolist())))
        return [(word, str(-count)) for count, word in ranked[:FACETS]]

    def newest(self, rows: Ints) -> Rows:
        return self._feed(rows, self.created)

    def best_scored(self, rows: Ints) -> Rows:
        return self._feed(rows, self.score)

    def _feed(self, rows: Ints, column: Ints) -> Rows:
        top = rows[np.argsort(-column[rows])[:FEED_ROWS]]
        return list(zip(self.times(top), map(self.body, top)))


def draw_tenants(random: np.random.Generator, count: int) -> Ints:
    """Tenant k is drawn with weight 1 / k."""
    weights = 1 / np.arange(1, TENANTS + 1)
    return random.choice(np.arange(1, TENANTS + 1), count, p=weights / weights.sum())
