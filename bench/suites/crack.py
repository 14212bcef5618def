"""the cracking KD-tree beside a scan, btree indexes and BRIN"""

import itertools
import statistics
from collections.abc import Iterator

import numpy as np

from ..methods import Method
from ..report import PAPERS, Section, mb, ms, number
from ..results import Results
from ..runner import Runner
from ..session import Answer, check_answer
from ..sets import Elements

ROWS = 10_000_000
QUERIES = 1_000
COLUMNS = [f"c{place}" for place in range(8)]
DOMAIN = 1_000_000_000
WIDTH = DOMAIN // 5
CHECKED_EVERY = 20
PEER_QUERIES = 4

CRACKKD = Method("crackkd", "int8", f"crackkd ({', '.join(COLUMNS)})")
PEERS: dict[str, list[str]] = {
    "scan": [],
    "btree": [f"btree ({column})" for column in COLUMNS],
    "brin": [f"brin ({', '.join(COLUMNS)})"],
}

# The curve is kept as the total time after these numbers of queries.
MARKS = sorted({round(10 ** (step / 10)) for step in range(31)})


def copy_chunks(points: Elements) -> Iterator[bytes]:
    """Rows of int8 columns in COPY's binary format; points has a row for each column."""
    field = np.dtype([("bytes", ">i4"), ("value", ">i8")])
    for first in range(0, points.shape[1], 100_000):
        values = points[:, first:first + 100_000].T
        rows = np.empty(len(values), [("count", ">i2"), ("fields", field, len(COLUMNS))])
        rows["count"], rows["fields"]["bytes"], rows["fields"]["value"] = len(COLUMNS), 8, values
        yield rows.tobytes()


def model_answer(points: Elements, lows: Elements) -> Answer:
    rows = np.flatnonzero((lows[0] < points[0]) & (points[0] < lows[0] + WIDTH))
    for column, low in zip(points[1:], lows[1:]):
        values = column[rows]
        rows = rows[(low < values) & (values < low + WIDTH)]
    return len(rows), int(points[0][rows].sum())


def draw_bounds(random: np.random.Generator, queries: int) -> Elements:
    """For each query, the lower bound of each column."""
    return random.integers(DOMAIN - WIDTH, size=(queries, len(COLUMNS)), dtype=np.int32)


def draw_points(random: np.random.Generator, rows: int) -> Elements:
    return random.integers(DOMAIN, size=(len(COLUMNS), rows), dtype=np.int32)


def points_table(runner: Runner, points: Elements, name: str = "points") -> str:
    return runner.create(f"kept.{name}_{points.shape[1]}",
                         f"({', '.join(f'{column} int8' for column in COLUMNS)})",
                         lambda table: runner.session.copy_binary(table, copy_chunks(points)))


def statement(table: str, lows: Elements) -> str:
    return f"SELECT count(*), sum(c0) FROM {table} WHERE " + " AND ".join(
        f"{column} > {low} AND {column} < {low + WIDTH}" for column, low in zip(COLUMNS, lows))


def measure(runner: Runner) -> None:
    session, results = runner.session, runner.results
    random = np.random.default_rng(0)
    bounds, points = draw_bounds(random, QUERIES), draw_points(random, runner.scaled(ROWS))
    table = points_table(runner, points)
    statements = [statement(table, lows) for lows in bounds]
    answers = {place: model_answer(points, bounds[place])
               for place in range(0, QUERIES, CHECKED_EVERY)}

    def run(place: int) -> float:
        timing = session.time(statements[place])
        check_answer(statements[place], timing.answer, answers.get(place))
        return timing.seconds

    if runner.wants("crackkd"):
        runner.progress("crackkd")
        run(0)  # a backend's first scan also maps the buffers, which the peer's median leaves out
        with runner.index(table, CRACKKD, "crackkd"):
            seconds = [run(place) for place in range(QUERIES)]
        totals = list(itertools.accumulate(seconds, initial=results["crackkd", "build"]))
        for mark in MARKS:
            results["crackkd", "after", mark] = totals[mark]
        results["crackkd", "query"] = statistics.mean(seconds[-100:])

    for name in filter(runner.wants, PEERS):
        runner.progress(name)
        with session.connection.transaction(force_rollback=True):
            build = sum(session.time(f"CREATE INDEX ON {table} USING {index}").seconds
                        for index in PEERS[name])
            results[name, "size"] = session.value(f"SELECT pg_indexes_size('{table}')")
            session.run(f"SET LOCAL enable_seqscan = {name == 'scan'}")
            query = statistics.median(map(run, list(answers)[:PEER_QUERIES]))
        results[name, "build"], results[name, "query"] = build, query
        for mark in MARKS:
            results[name, "after", mark] = build + mark * query


def report(results: Results) -> Section:
    scan = results["scan", "query"]
    section = Section("Holanda: cracking", PAPERS)
    section.plot("cracking", "Total time against the number of queries, CREATE INDEX included")
    section.text(f"""The paper's workload: {ROWS:,} rows of eight uniform `int8` columns, and
        {QUERIES:,} queries that select 20% of each column. One answer in {CHECKED_EVERY} is
        checked. The peers do not adapt, so their totals are worked out from {PEER_QUERIES} queries,
        with their indexes forced; `btree` is an index on each column.""")
    section.table(
        ["method", "build s", "MB", "with 1 query s", f"with {QUERIES:,} s", "late queries ms"],
        [[name, number(results[name, "build"]), mb(results[name, "size"]),
          number(results[name, "after", 1]), number(results[name, "after", QUERIES]),
          ms(results[name, "query"])] for name in ["crackkd", *PEERS]])
    paid_off = [mark for mark in MARKS if results["crackkd", "after", mark] < mark * scan]
    if paid_off:
        section.text(f"""Holanda and others found that the first query costs about ten scans and
            that cracking has paid off after 70 queries. Here it has after {paid_off[0]}. Their scan
            is a vectorised loop over arrays, and so a far stronger peer than the server's.""")
    section.at_least("crackkd over scanning, CREATE INDEX and all queries",
                     QUERIES * scan / results["crackkd", "after", QUERIES], 10)
    section.at_most("crackkd to one scan, CREATE INDEX and the first query",
                    results["crackkd", "after", 1] / scan, 8)
    section.at_least("crackkd over a scan, the last hundred queries",
                     scan / results["crackkd", "query"], 50)
    section.compare("crackkd, CREATE INDEX and one query", results["crackkd", "after", 1],
                    {"scan": scan})
    return section
