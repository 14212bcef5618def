"""what a busy table costs: the slowest insert, space after deletes and updates, parallel builds"""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from ..datasets import GENERATED
from ..methods import GIN, OURS, Method
from ..report import CHOOSING, DETAILS, Section, mb, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import CORES, Session, cpu_clock, in_turns

DATA = "stream"
STATEMENT_ROWS = 100
QUARTERS = range(4)
STATES = ["off", "on"]
NAPTIME = "1s"
TIMEOUT, TIMEOUT_ROWS = "100ms", 1_000_000
HOPELESS = 100  # failures in a row; GIN retries its cancelled clean-up for ever
SHRINK_ROWS, SHRINK_ROUNDS = 500_000, 4
STEADY_ROWS, STEADY_SECONDS, STEADY_RATE = 200_000, 40, 10_000
BUILD_ROWS = 500_000
VERSIONS = 10_000

# Every side has an int4[] column.
SETIDX = [Method(method.name, "int4", method.index) for method in OURS]
METHODS = [*SETIDX, GIN]


def load(runner: Runner) -> str:
    """The table from which all others take their rows."""
    def fill(table: str) -> None:
        runner.session.copy_binary(table, runner.sets(DATA).copy_chunks())
        runner.session.run(f"ALTER TABLE {table} ADD PRIMARY KEY (id)")
        runner.forget(DATA)

    return runner.create(f"kept.{DATA}_{runner.scaled(GENERATED[DATA].rows)}",
                         "(id int, s int4[])", fill)


def check(session: Session, table: str, method: Method) -> None:
    """The index must find what a scan finds, and be sound."""
    sought = session.value(f"SELECT s::text FROM {table} LIMIT 1")
    session.check_against_scan(f"SELECT count(*), sum(id) FROM {table} WHERE s && '{sought}'",
                               {"enable_seqscan": "off"})
    if method != GIN:
        session.run(f"SELECT setidx_check('{table}_s')")


@contextmanager
def busy_table(runner: Runner, method: Method, rows: int, autovacuum: bool) -> Iterator[str]:
    """A table of the first rows, with the method's index TABLE_s. It is checked at the end."""
    session, table = runner.session, f"scratch.busy_{method.name}"
    session.run(f"DROP TABLE IF EXISTS {table}")
    runner.create(table, f"AS SELECT * FROM {load(runner)} WHERE id < {rows}")
    session.create_indexes(table, {"s": str(method.index)})
    session.run(f"ALTER TABLE {table} SET (autovacuum_enabled = {autovacuum})")
    session.run("CHECKPOINT")
    yield table
    check(session, table, method)
    session.run(f"DROP TABLE {table}")


def time_inserts(runner: Runner, table: str, rows: int,
                 timeout: str = "0") -> tuple[list[float], float]:
    """The seconds of each statement, and the most processor time that one of them took."""
    session, source = runner.session, load(runner)
    session.prewarm(source)  # or the slowest insert is one that reads its rows from the disk
    processor = cpu_clock(session.connection)
    seconds: list[float] = []
    busiest = 0.0
    with session.settings({"statement_timeout": timeout}):
        for first in range(0, rows, STATEMENT_ROWS):
            before = processor()
            seconds.append(session.time(
                f"INSERT INTO {table} SELECT * FROM {source}"
                f" WHERE id >= {first} AND id < {first + STATEMENT_ROWS}").seconds)
            busiest = max(busiest, processor() - before)
            if seconds[-HOPELESS:].count(math.inf) == HOPELESS:
                break
    return seconds, busiest


def measure_inserts(autovacuum: bool, runner: Runner) -> None:
    rows = max(runner.scaled(GENERATED[DATA].rows), STATEMENT_ROWS * len(QUARTERS))
    for method in runner.methods(METHODS):
        key = method.name, f"autovacuum {'on' if autovacuum else 'off'}"
        runner.progress(", ".join(key))
        with busy_table(runner, method, 0, autovacuum) as table:
            seconds, runner.results[*key, "busiest"] = time_inserts(runner, table, rows)
        runner.results[*key, "mean"] = statistics.fmean(seconds)
        runner.results[*key, "slowest"] = max(seconds)
        for quarter, own in enumerate(np.array_split(seconds, len(QUARTERS))):
            runner.results[*key, "slowest", quarter] = own.max()


def measure_timeouts(runner: Runner) -> None:
    for method in runner.methods(METHODS):
        with busy_table(runner, method, 0, autovacuum=False) as table:
            seconds, _ = time_inserts(runner, table, runner.scaled(TIMEOUT_ROWS), TIMEOUT)
        runner.results[method.name, "failed"] = seconds.count(math.inf)
        runner.results[method.name, "tried"] = len(seconds)


def fresh_size(session: Session, table: str, method: Method) -> float:
    with session.connection.transaction(force_rollback=True):
        session.create_indexes(table, {"fresh": str(method.index)})
        return session.size(f"{table}_fresh")


def measure_shrinking(runner: Runner) -> None:
    session, rows = runner.session, runner.scaled(SHRINK_ROWS)
    for method in runner.methods(METHODS):
        with busy_table(runner, method, rows, autovacuum=False) as table:
            session.run(f"DELETE FROM {table} WHERE id % 8 <> 0")
            session.run(f"VACUUM {table}")
            for turn in range(SHRINK_ROUNDS):
                session.run(f"""UPDATE {table} t SET s = other.s FROM {load(runner)} other
                    WHERE other.id = t.id + 1 AND t.id / 8 % {SHRINK_ROUNDS} = {turn}""")
                session.run(f"VACUUM {table}")
            runner.results[method.name, "shrunk"] = session.size(f"{table}_s")
            runner.results[method.name, "shrunk", "fresh"] = fresh_size(session, table, method)


def measure_steady(runner: Runner) -> None:
    """All the methods at once, each getting the same updates at the same pace."""
    session, source, rows = runner.session, load(runner), runner.scaled(STEADY_ROWS)
    random, pause = np.random.default_rng(0), STATEMENT_ROWS / runner.scaled(STEADY_RATE)
    steps = max(2, round(STEADY_SECONDS / pause))
    with ExitStack() as stack:
        tables = {method: stack.enter_context(busy_table(runner, method, rows, autovacuum=True))
                  for method in runner.methods(METHODS)}
        for table in tables.values():
            session.run(f"ALTER TABLE {table} ADD PRIMARY KEY (id)")
        sizes: dict[Method, list[float]] = {method: [] for method in tables}
        start = time.monotonic()
        for step in range(steps):
            time.sleep(max(0, start + step * pause - time.monotonic()))
            ids = ",".join(map(str, random.integers(rows, size=STATEMENT_ROWS)))
            shift = random.integers(1, runner.scaled(GENERATED[DATA].rows) - rows)
            for method, table in tables.items():
                session.time(f"""UPDATE {table} t SET s = (SELECT s FROM {source}
                    WHERE id = t.id + {shift}) WHERE id = ANY ('{{{ids}}}')""")
                sizes[method].append(session.size(f"{table}_s"))
        for method, table in tables.items():
            runner.results[method.name, "steady"] = max(sizes[method][steps // 2:])
            runner.results[method.name, "steady", "fresh"] = fresh_size(session, table, method)
            runner.results[method.name, "steady", "vacuums"] = session.value(
                f"SELECT pg_stat_get_autovacuum_count('{table}'::regclass)")


def measure_parallel_builds(runner: Runner) -> None:
    session, rows = runner.session, runner.scaled(BUILD_ROWS)
    table = runner.create(f"kept.{DATA}_first_{rows}",
                          f"AS SELECT * FROM {load(runner)} WHERE id < {rows}")

    def build(method: Method, workers: int) -> float:
        with session.settings({"max_parallel_maintenance_workers": workers}):
            with session.connection.transaction(force_rollback=True):
                return session.create_indexes(table, {"s": str(method.index)})

    session.pin(CORES)
    for method in runner.methods(SETIDX):
        runner.results[method.name, "build", 0], runner.results[method.name, "build", 1] = in_turns(
            partial(build, method, 0), partial(build, method, 1))


def measure_versions(runner: Runner) -> None:
    session = runner.session
    for name in filter(runner.wants, ["settrie", "setinv", "gist"]):
        session.run(f"""DROP TABLE IF EXISTS scratch.seats;
            CREATE TABLE scratch.seats (id int PRIMARY KEY, s intset,
                EXCLUDE USING {name} (s WITH &&)) WITH (autovacuum_enabled = off);
            INSERT INTO scratch.seats SELECT i, to_intset(i) FROM generate_series(1, 1000) i""")
        seconds = [session.time(f"UPDATE scratch.seats SET s = '{{1,-{version}}}' WHERE id = 1")
                   .seconds for version in range(1, runner.scaled(VERSIONS) + 1)]
        for quarter, own in enumerate(np.array_split(seconds, len(QUARTERS))):
            runner.results[name, "versions", quarter] = own.mean()


# By the names that --statements takes.
PARTS: dict[str, Callable[[Runner], None]] = {
    "inserts": partial(measure_inserts, False),
    "inserts-autovacuum": partial(measure_inserts, True),
    "timeouts": measure_timeouts,
    "shrinking": measure_shrinking,
    "steady": measure_steady,
    "parallel": measure_parallel_builds,
    "versions": measure_versions,
}


def measure(runner: Runner) -> None:
    load(runner)
    for name in runner.statements(PARTS):
        runner.progress(name)
        runner.reconnect()
        runner.session.run("SET synchronous_commit = off")
        with runner.session.autovacuum(NAPTIME):
            PARTS[name](runner)


def over_fresh(results: Results, method: str, part: str) -> float:
    return results[method, part] / results[method, part, "fresh"]


def report_details(section: Section, results: Results) -> None:
    names = [method.name for method in METHODS]
    section.text(f"""Rows of `{DATA}` in an `int4[]` column, in statements of {STATEMENT_ROWS} rows.
        Autovacuum, where it is on, has a naptime of {NAPTIME}. An empty table first takes all the
        rows. These are the milliseconds of the mean insert, and of the slowest in each quarter of
        the run. "Flat" means that the last quarter's is at most twice the first's. The
        slowest includes waits for the disk, so the last column has the most processor time that an
        insert took. Under the timeout, an index is given up after {HOPELESS} failures in a row.""")
    section.table(["index", "autovacuum", "mean", "1st", "2nd", "3rd", "4th", "processor"], [
        [name, state, ms(results[name, f"autovacuum {state}", "mean"]),
         *(ms(results[name, f"autovacuum {state}", "slowest", quarter]) for quarter in QUARTERS),
         ms(results[name, f"autovacuum {state}", "busiest"])]
        for state in STATES for name in names], 2)
    section.text(f"""Sizes in MB, each beside that of a fresh index. "After deletes" had
        {SHRINK_ROWS:,} rows, lost 7 in 8, and then had {SHRINK_ROUNDS} rounds that update a quarter
        of the rest and VACUUM. "Under updates" has {STEADY_ROWS:,} rows, of which {STEADY_RATE:,} a
        second are updated for {STEADY_SECONDS} seconds; its largest size in the second half
        counts.""")
    section.table(["index", "after deletes", "fresh", "under updates", "fresh", "autovacuums"], [
        [name, *(mb(size) for part in ["shrunk", "steady"]
                 for size in [results[name, part], results[name, part, "fresh"]]),
         number(results[name, "steady", "vacuums"])] for name in names])
    section.text(f"""Seconds to build {BUILD_ROWS:,} rows. Then the mean milliseconds of the first
        and the last quarter of {VERSIONS:,} updates of one row, under an exclusion constraint and
        with no VACUUM.""")
    section.table(["index", "build alone", "with one worker", "first updates", "last updates"], [
        [name, *(number(results[name, "build", workers]) for workers in [0, 1]),
         *(ms(results[name, "versions", quarter]) for quarter in [QUARTERS[0], QUARTERS[-1]])]
        for name in ["settrie", "setinv", "gist"]])


def judge(section: Section, results: Results, name: str) -> None:
    for state in (f"autovacuum {state}" for state in STATES):
        slowest = results[name, state, "slowest"]
        section.at_most(f"{name}'s slowest insert to GIN's, {state}",
                        slowest / results["gin", state, "slowest"], 0.5)
        section.at_most(f"{name}'s slowest insert, last quarter to first, {state}",
                        results[name, state, "slowest", QUARTERS[-1]]
                        / results[name, state, "slowest", QUARTERS[0]], 2)
        section.compare(f"{name}, slowest insert, {state}", slowest,
                        {"gin": results["gin", state, "slowest"]})
    section.at_most(f"{name}'s inserts that fail under a timeout of {TIMEOUT}",
                    results[name, "failed"], 0, unit="")
    section.at_most(f"{name}'s size after deletes to a fresh index's",
                    over_fresh(results, name, "shrunk"), 2.5)
    section.at_most(f"{name}'s size under updates to a fresh index's",
                    over_fresh(results, name, "steady"), 2)
    section.at_least(f"{name}'s build with one worker over none",
                     results[name, "build", 0] / results[name, "build", 1], 1.5)


def report(results: Results) -> Section:
    def row(what: str, cell: Callable[[str], str]) -> list[str]:
        return [what, *(cell(method.name) for method in METHODS)]

    section = Section("Upkeep", CHOOSING)
    section.text(f"""What writes cost over time, on an `int4[]` column that is written
        {STATEMENT_ROWS} rows at a time. [The full tables]({DETAILS}.md#upkeep-in-full) have the
        method.""")
    section.table(["", *(method.name for method in METHODS)], [
        *(row(f"slowest insert up to {GENERATED[DATA].rows:,} rows, autovacuum {state}, ms",
              lambda name: ms(results[name, f"autovacuum {state}", "slowest"]))
          for state in STATES),
        row(f"inserts that fail under a timeout of {TIMEOUT}",
            lambda name: f"{number(results[name, 'failed'])} of {number(results[name, 'tried'])}"),
        row("size after deleting 7 rows in 8, to a fresh index's",
            lambda name: times(over_fresh(results, name, "shrunk"))),
        row("size under steady updates, to a fresh index's",
            lambda name: times(over_fresh(results, name, "steady"))),
        row("gain of a build from one worker",
            lambda name: times(results[name, "build", 0] / results[name, "build", 1]))])
    report_details(section.part("Upkeep, in full", DETAILS), results)
    for method in SETIDX:
        judge(section, results, method.name)
    return section
