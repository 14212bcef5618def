"""loading through an index: time, WAL, searches afterwards and the slowest insert"""

import statistics
from collections.abc import Iterator
from contextlib import contextmanager

from ..methods import GIN, INTSET_SCAN, OURS, RUM, SCAN, Method
from ..report import Section, mb, ms, number
from ..results import Results
from ..runner import INDEX, Runner

METHODS = [SCAN, INTSET_SCAN, GIN, *OURS]
SLOW_PEERS = [GIN.with_option("direct", "fastupdate = off"), RUM]
SLOW_SAMPLE = 20
SINGLE_ROWS = 100_000
NEEDS = ["rum"]


@contextmanager
def empty_table(runner: Runner, method: Method) -> Iterator[str]:
    source = runner.table("zipf", method.column)
    runner.session.run("DROP TABLE IF EXISTS scratch.written")
    table = runner.create("scratch.written", f"(LIKE {source})")
    with runner.index(table, method):
        runner.session.run("CHECKPOINT")
        yield table


def time_load(runner: Runner, table: str, source: str, one_in: int = 1) -> float:
    """The merges that a load leaves to the background count too."""
    statement = f"INSERT INTO {table} SELECT * FROM {source} WHERE id % {one_in} = 0"
    return runner.session.time(statement).seconds + runner.session.wait_for_merges()


def measure_load(runner: Runner, method: Method) -> None:
    session, results = runner.session, runner.results
    source = runner.table("zipf", method.column)
    one_in = SLOW_SAMPLE if method in SLOW_PEERS else 1
    with empty_table(runner, method) as table:
        start = session.value("SELECT pg_current_wal_insert_lsn()::text")
        results[method.name, "load"] = one_in * time_load(runner, table, source, one_in)
        results[method.name, "wal"] = one_in * float(
            session.value(f"SELECT pg_current_wal_insert_lsn() - '{start}'"))
        if method in OURS:
            session.run(f"ANALYZE {table}")
            searches = runner.workload("zipf", "<@")[:32]
            results[method.name, "loaded"] = runner.time_searches(table, method, searches)
            session.run(f"REINDEX INDEX {INDEX}")
            results[method.name, "fresh"] = runner.time_searches(table, method, searches)


def time_single_rows(runner: Runner, method: Method, rows: int = SINGLE_ROWS) -> list[float]:
    session, sets = runner.session, runner.sets("zipf").head(rows)
    with empty_table(runner, method) as table, session.settings({"synchronous_commit": "off"}):
        return [session.time(f"INSERT INTO {table} VALUES"
                             f" ({row}, {method.literal(sets[row].tolist())})").seconds
                for row in range(len(sets))]


def measure(runner: Runner) -> None:
    for method in runner.methods([*METHODS, *SLOW_PEERS]):
        runner.progress(f"writes: {method.name}")
        measure_load(runner, method)
    for method in runner.methods([GIN, *OURS]):
        runner.progress(f"single rows: {method.name}")
        # An index stalls at the same rows each time, and the machine does not.
        runs = [time_single_rows(runner, method) for _ in range(2)]
        seconds = [min(both) for both in zip(*runs)]
        runner.results[method.name, "mean"] = statistics.fmean(seconds)
        runner.results[method.name, "slowest"] = max(seconds)


def report(results: Results) -> Section:
    section = Section("Writes")
    section.text(f"""`INSERT ... SELECT` of zipf into an empty table with the index (`scan` has
        none), until the merges in the background have ended too. Then `<@` with no VACUUM, and
        after REINDEX. The last two columns are of
        {SINGLE_ROWS:,} inserts of one row, each its own transaction and each the faster of two
        runs. `gin-direct` has `fastupdate` off; it and RUM load one row in {SLOW_SAMPLE}, and their
        figures are multiplied.""")
    section.table(
        ["index", "load s", "WAL MB", "`<@` ms", "rebuilt ms", "mean insert ms", "slowest ms"],
        [[method.name, number(results[method.name, "load"]), mb(results[method.name, "wal"]),
          *(ms(results[method.name, figure]) for figure in ["loaded", "fresh", "mean", "slowest"])]
         for method in [*METHODS, *SLOW_PEERS]])
    for name in (method.name for method in OURS):
        for figure, what, goal in [("load", "load time", 2), ("wal", "WAL", 1),
                                   ("slowest", "slowest insert", 1)]:
            section.at_most(f"{name}'s {what} to GIN's",
                            results[name, figure] / results["gin", figure], goal)
            section.compare(f"{name}, {what}", results[name, figure],
                            {"gin": results["gin", figure]})
        section.at_most(f"{name}, `<@` after the load to a fresh index",
                        results[name, "loaded"] / results[name, "fresh"], 3)
    return section
