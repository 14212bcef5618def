"""The queries of scripts/demo: tour.py words WORD-LIST, or tour.py sets FILE.

FILE is what demofile.py prints. The server is libpq's default. Each table has a twin, NAME_gin,
with the same rows and the indexes that one would use without setidx.
"""

import json
import math
import re
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

JOIN_ROWS = 5_000
PEER_SECONDS = 20
SHOWN = 8
WIDTH = 100

# What each peer has switched off. Neither may use setidx's joins.
PEERS = {"GIN": ["enable_seqscan"], "plain scan": ["enable_bitmapscan", "enable_indexscan"]}

Rows = list[tuple[Any, ...]]
Elements = Sequence[int | str]


@dataclass
class Table:
    """Its columns are "line", which orders the feed, the set "s", and maybe a label."""

    name: str
    label: str
    set_type: str


@dataclass
class Question:
    """The SQL has {table}, {sample} and {label} for names, and {set} for the elements."""

    title: str
    template: str
    elements: Elements = ()


def printable(text: str) -> str:
    """Keep a tag's control characters from the terminal, and the line within its width."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return text if len(text) <= WIDTH else text[:WIDTH - 3] + "..."


def listed(elements: Elements) -> str:
    return ", ".join(map(repr, elements))


class Tour:
    def __init__(self) -> None:
        self.connection = psycopg.connect(autocommit=True, prepare_threshold=None,
                                          client_encoding="utf8")
        self.connection.execute("CREATE EXTENSION setidx; SELECT setseed(0)")

    def rows(self, query: str) -> Rows:
        return self.connection.execute(query).fetchall()

    def step(self, statement: str) -> None:
        print(f"  {statement + ';':<{WIDTH - 10}}", end="", flush=True)
        start = time.perf_counter()
        self.connection.execute(statement)
        print(f"{time.perf_counter() - start:6.2f} s")

    def load(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        with self.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)

    def make_twin(self, table: Table, name: str) -> None:
        columns = "line, s::int8[]" if table.set_type == "intset" else "*"
        self.step(f"CREATE TABLE {name}_gin AS SELECT {columns} FROM {name}")
        self.step(f"CREATE INDEX ON {name}_gin USING gin (s)")

    def prepare(self, table: Table) -> None:
        name = table.name
        count = self.rows(f"SELECT count(*) FROM {name}")[0][0]
        print(f"Loaded {count:,} rows into {name}, whose column s is {table.set_type}")
        self.step(f"CREATE INDEX ON {name} USING settrie (s, line)")
        self.make_twin(table, name)
        self.step(f"CREATE INDEX ON {name}_gin (line)")
        self.step(f"CREATE TABLE sample AS SELECT * FROM {name} ORDER BY random()"
                  f" LIMIT {JOIN_ROWS}")
        self.make_twin(table, "sample")
        self.connection.execute("VACUUM ANALYZE")

    def spell(self, question: Question, table: Table, suffix: str) -> str:
        """The server writes the set, so that whatever a tag holds stays text."""
        array = self.connection.execute(
            "SELECT %s::text[]::text", [list(map(str, question.elements))]).fetchall()[0][0]
        return sql.SQL(question.template).format(
            table=sql.SQL(table.name + suffix), sample=sql.SQL("sample" + suffix),
            label=sql.SQL(table.label), set=sql.Literal(array)).as_string(self.connection)

    def timed(self, query: str, *switched_off: str) -> tuple[float, Rows | None]:
        """The best of a few runs, and the rows; no rows if it had to be stopped."""
        runs: list[float] = []
        try:
            with self.connection.transaction():
                self.connection.execute(f"SET LOCAL statement_timeout = '{PEER_SECONDS}s'")
                for setting in switched_off:
                    self.connection.execute(f"SET LOCAL {setting} = off")
                while True:
                    start = time.perf_counter()
                    cursor = self.connection.execute(query)
                    runs.append(time.perf_counter() - start)
                    if len(runs) == 5 or sum(runs) > 0.5:
                        return min(runs), cursor.fetchall()
        except psycopg.errors.QueryCanceled:
            return math.inf, None

    def ask(self, question: Question, table: Table) -> None:
        query = self.spell(question, table, "")
        print(f"\n{printable('== ' + question.title)}\n")
        for part in re.split(r" (?=GROUP BY tag ORDER)", query + ";"):
            print(printable(f"  {part}"), flush=True)
        seconds, rows = self.timed(query)
        if rows is None:
            print(f"\n  stopped after {PEER_SECONDS} s")
            return
        shown = ", ".join(" ".join(map(str, row)) for row in rows[:SHOWN])
        print("", printable(f"  {len(rows):,} row{'s' * (len(rows) != 1)}: {shown}"
                            f"{', ...' * (len(rows) > SHOWN)}"), "", sep="\n")
        for (line,) in self.rows(f"EXPLAIN (COSTS OFF) {query}"):
            print(printable(f"    {line}"))
        print(f"\n  {'setidx':12}{seconds * 1000:10,.2f} ms", flush=True)

        for peer, settings in PEERS.items():
            slower, theirs = self.timed(self.spell(question, table, "_gin"), *settings,
                                        "setidx.enable_join")
            if theirs is None:
                print(f"  {peer:12}stopped after {PEER_SECONDS} s", flush=True)
            elif sorted(theirs) != sorted(rows):
                sys.exit(f"{peer} gave other rows than setidx")
            else:
                print(f"  {peer:12}{slower * 1000:10,.2f} ms {slower / seconds:8,.1f}x as long,"
                      " same answer", flush=True)

    def run(self, table: Table, searches: list[tuple[str, str, Elements]]) -> None:
        """Each search is a title, an operator and a set."""
        self.prepare(table)
        common = [row[0] for row in self.rows(
            f"SELECT tag FROM {table.name}_gin, unnest(s) tag"
            " GROUP BY tag ORDER BY count(*) DESC, tag LIMIT 20")]
        first, rarer = common[:1], common[-1:]
        for question in [
            Question(f"Count: rows with the commonest element, {listed(first)}",
                     "SELECT count(*) FROM {table} WHERE s @> {set}", first),
            Question("Facets: what else those rows hold",
                     "SELECT tag, count(*) FROM {table}, unnest(s) tag WHERE s @> {set}"
                     " GROUP BY tag ORDER BY count(*) DESC, tag LIMIT 10", first),
            Question(f"Feed: the last rows with {listed(rarer)}; GIN has a btree on line to help",
                     "SELECT {label} FROM {table} WHERE s @> {set} ORDER BY line DESC LIMIT 10",
                     rarer),
            *(Question(title, f"SELECT {{label}} FROM {{table}} WHERE s {operator} {{set}}", sought)
              for title, operator, sought in searches),
            Question("Join: pairs in the sample of which one is a subset of the other; setidx has"
                     " no index", "SELECT count(*) FROM {sample} a JOIN {sample} b ON a.s <@ b.s"),
        ]:
            self.ask(question, table)


def show_words(tour: Tour, path: Path) -> None:
    tour.connection.execute("""
        CREATE FUNCTION letters(word text) RETURNS text[] IMMUTABLE STRICT
            RETURN ARRAY(SELECT DISTINCT c FROM string_to_table(word, NULL) c ORDER BY c);
        CREATE TABLE words (
            line int, word text, s text[] GENERATED ALWAYS AS (letters(word)) STORED)""")
    print("Loading English words, tagged with their letters: letters('cab') is {a,b,c}", flush=True)
    words = path.read_text(encoding="utf-8").split()
    tour.load("words", enumerate((word for word in words if re.fullmatch("[a-z]+", word)), 1))
    tour.run(Table("words", "word", "text[]"), [
        ("Subsets: words that need no letters but those of 'index'", "<@", list("index")),
        ("Supersets: words that have x, y and z", "@>", list("xyz")),
        ("Equality: words of just the letters of 'listen'", "=", sorted("listen"))])


def show_sets(tour: Tour, path: Path) -> None:
    with path.open(encoding="ascii") as lines:
        sets = [(line, sorted(set(elements))) for line, elements in map(json.loads, lines)]
    are_tags = any(isinstance(element, str) for _, elements in sets for element in elements[:1])
    table = Table("sets", "line", "text[]" if are_tags else "intset")
    tour.connection.execute(f"CREATE TABLE sets (line int, s {table.set_type})")
    tour.load("sets", sets)

    picked = [row[0] for row in tour.rows(
        "SELECT line FROM sets ORDER BY cardinality(s) < 3, cardinality(s) = 0, hashint4(line)"
        " LIMIT 3")]
    elements_of = dict(sets)
    elements = elements_of[picked[0]]
    tour.run(table, [
        (f"Subsets: sets within the union of lines {listed(picked)}",
         "<@", sorted({element for line in picked for element in elements_of[line]})),
        (f"Supersets: sets that hold the first elements of line {picked[0]}", "@>", elements[:3]),
        (f"Equality: sets equal to line {picked[0]}", "=", elements)])


if __name__ == "__main__":
    try:
        {"words": show_words, "sets": show_sets}[sys.argv[1]](Tour(), Path(sys.argv[2]))
    except psycopg.Error as error:
        sys.exit(f"\ndemo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
