"""The queries of scripts/demo: tour.py words WORD-LIST, or tour.py sets FILE.

FILE is what setfile.py prints. The server is libpq's default.
"""

import math
import re
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

JOIN_ROWS = 5_000
PEER_SECONDS = 20
SHOWN = 8
WIDTH = 100

Rows = list[tuple[Any, ...]]


@dataclass
class Question:
    """In the SQL, <table> follows each table and <set> each set, which differ for the peers."""

    title: str
    sql: str

    def for_setidx(self) -> str:
        return self.sql.replace("<table>", "").replace("<set>", "")

    def for_peers(self) -> str:
        return self.sql.replace("<table>", "_as_arrays").replace("<set>", "::int8[]")


def clipped(text: str) -> str:
    return text if len(text) <= WIDTH else text[:WIDTH - 3] + "..."


class Tour:
    def __init__(self) -> None:
        self.connection = psycopg.connect(autocommit=True, prepare_threshold=None)
        self.connection.execute("CREATE EXTENSION setidx; SELECT setseed(0)")

    def rows(self, sql: str) -> Rows:
        return self.connection.execute(sql).fetchall()

    def step(self, sql: str) -> None:
        print(f"  {sql + ';':<{WIDTH - 10}}", end="", flush=True)
        start = time.perf_counter()
        self.connection.execute(sql)
        print(f"{time.perf_counter() - start:6.2f} s")

    def load(self, table: str, lines: Iterable[str]) -> None:
        with self.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for line in lines:
                copy.write(line)

    def copy_as_arrays(self, table: str, label: str) -> None:
        self.step(f"CREATE TABLE {table}_as_arrays AS SELECT {label}, s::int8[] FROM {table}")
        self.step(f"CREATE INDEX ON {table}_as_arrays USING gin (s)")
        self.connection.execute(f"VACUUM ANALYZE {table}, {table}_as_arrays")

    def timed(self, sql: str, *switched_off: str) -> tuple[float, Rows | None]:
        """The best of a few runs, and the rows; no rows if it had to be stopped."""
        runs: list[float] = []
        try:
            with self.connection.transaction():
                self.connection.execute(f"SET LOCAL statement_timeout = '{PEER_SECONDS}s'")
                for setting in switched_off:
                    self.connection.execute(f"SET LOCAL {setting} = off")
                while True:
                    start = time.perf_counter()
                    cursor = self.connection.execute(sql)
                    runs.append(time.perf_counter() - start)
                    if len(runs) == 5 or sum(runs) > 0.5:
                        return min(runs), cursor.fetchall()
        except psycopg.errors.QueryCanceled:
            return math.inf, None

    def ask(self, question: Question) -> None:
        sql = question.for_setidx()
        print(f"\n== {question.title}\n\n  {clipped(sql + ';')}\n", flush=True)
        seconds, rows = self.timed(sql)
        if rows is None:
            print(f"  stopped after {PEER_SECONDS} s")
            return
        shown = ", ".join(str(row[0]) for row in rows[:SHOWN])
        print(clipped(f"  {len(rows):,} row{'s' * (len(rows) != 1)}: {shown}"
                      f"{', ...' * (len(rows) > SHOWN)}"), end="\n\n")
        for (line,) in self.rows(f"EXPLAIN (COSTS OFF) {sql}"):
            print(clipped(f"    {line}"))
        print(f"\n  {'setidx':12}{seconds * 1000:10,.2f} ms", flush=True)

        for peer, setting in [("GIN", "enable_seqscan"), ("plain scan", "enable_bitmapscan")]:
            slower, theirs = self.timed(question.for_peers(), setting, "setidx.enable_join")
            if theirs is None:
                print(f"  {peer:12}stopped after {PEER_SECONDS} s", flush=True)
            elif sorted(theirs) != sorted(rows):
                sys.exit(f"{peer} gave other rows than setidx")
            else:
                print(f"  {peer:12}{slower * 1000:10,.2f} ms {slower / seconds:8,.1f}x as long,"
                      " same answer", flush=True)

    def run(self, table: str, label: str, searches: list[tuple[str, str, str]]) -> None:
        """Each search is a title, an operator and the SQL of a set."""
        count = self.rows(f"SELECT count(*) FROM {table}")[0][0]
        print(f"Loaded {count:,} rows into {table} ({label}, s intset); building the indexes")
        self.step(f"CREATE INDEX ON {table} USING settrie (s)")
        self.copy_as_arrays(table, label)
        self.step(f"CREATE TABLE sample AS SELECT * FROM {table} ORDER BY random()"
                  f" LIMIT {JOIN_ROWS}")
        self.copy_as_arrays("sample", label)

        for title, operator, sought in searches:
            self.ask(Question(
                title, f"SELECT {label} FROM {table}<table> WHERE s {operator} {sought}<set>"))
        self.ask(Question(
            "Join: pairs in the sample of which one is a subset of the other; setidx has no index",
            "SELECT count(*) FROM sample<table> a JOIN sample<table> b ON a.s <@ b.s"))


def show_words(tour: Tour, path: Path) -> None:
    tour.connection.execute("""
        CREATE FUNCTION letters(word text) RETURNS intset IMMUTABLE STRICT
            RETURN ARRAY(SELECT ascii(c) - 96 FROM string_to_table(word, NULL) c)::intset;
        CREATE TABLE words (word text, s intset GENERATED ALWAYS AS (letters(word)) STORED)""")
    print("Loading English words as sets of letters: letters('cab') is {1,2,3}", flush=True)
    words = path.read_text(encoding="utf-8").split()
    tour.load("words", (f"{word}\n" for word in words if re.fullmatch("[a-z]+", word)))
    tour.run("words", "word", [
        ("Subsets: words that need no letters but those of 'index'", "<@", "letters('index')"),
        ("Supersets: words that have x, y and z", "@>", "letters('xyz')"),
        ("Equality: words of just the letters of 'listen'", "=", "letters('listen')")])


def show_sets(tour: Tour, path: Path) -> None:
    tour.connection.execute("CREATE TABLE sets (line int, s intset)")
    with path.open(encoding="ascii") as lines:
        tour.load("sets", lines)
    picked = tour.rows("SELECT line, s::int8[] FROM sets"
                       " ORDER BY cardinality(s) < 3, hashint4(line) LIMIT 3")
    line, elements = picked[0]

    def literal(keys: Iterable[int]) -> str:
        return "'{" + ",".join(map(str, sorted(keys))) + "}'"

    tour.run("sets", "line", [
        (f"Subsets: sets within the union of lines {', '.join(str(row[0]) for row in picked)}",
         "<@", literal({key for row in picked for key in row[1]})),
        (f"Supersets: sets that hold the first elements of line {line}",
         "@>", literal(elements[:3])),
        (f"Equality: sets equal to line {line}", "=", literal(elements))])


if __name__ == "__main__":
    try:
        {"words": show_words, "sets": show_sets}[sys.argv[1]](Tour(), Path(sys.argv[2]))
    except psycopg.Error as error:
        sys.exit(f"\ndemo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
