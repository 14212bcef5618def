"""A connection to the server under test, and the timing of statements on it."""

import ctypes
import math
import os
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import psycopg
from psycopg.pq.abc import PGresult

DATABASE = "setidx_bench"
SETTINGS = {
    "work_mem": "64MB",
    "maintenance_work_mem": "256MB",
    "random_page_cost": "1.1",
    "effective_cache_size": "8GB",
    "jit": "off",
    "max_parallel_workers_per_gather": "0",
    "max_parallel_maintenance_workers": "0",
    "client_min_messages": "warning",
    "timezone": "UTC",
    "datestyle": "ISO",
}
CORES = sorted(os.sched_getaffinity(0))
ROUNDS = 5
QUERY_CANCELED = b"57014"
INDEX_PLANS = ["enable_indexscan", "enable_indexonlyscan", "enable_bitmapscan",
               "setidx.enable_scan"]

Answer = tuple[float, ...]
Rows = list[tuple[str, ...]]
Plan = dict[str, Any]
Settings = dict[str, object]


class BenchError(Exception):
    """A wrong answer or plan, or a failed statement."""


@dataclass(frozen=True)
class Timing:
    """A statement that timed out has infinite seconds and no answer."""

    seconds: float
    answer: Answer | None


def check_answer(statement: str, actual: Answer | None, expected: Answer | None) -> None:
    if actual is None or expected is None:
        return
    if len(actual) != len(expected) or any(abs(a - b) > 1e-6 for a, b in zip(actual, expected)):
        raise BenchError(f"got {actual} instead of {expected} from: {statement[:300]}")


def in_turns(*measures: Callable[[], float]) -> list[float]:
    """The median of each. They take turns, as a shared machine's speed drifts."""
    rounds = [[measure() for measure in measures] for _ in range(ROUNDS)]
    return [statistics.median(figures) for figures in zip(*rounds)]


def plan_nodes(plan: Plan) -> Iterator[Plan]:
    yield plan
    for child in plan.get("Plans", []):
        yield from plan_nodes(child)


def cpu_clock(connection: psycopg.Connection[Any]) -> Callable[[], float]:
    """What reads the processor time of a connection's backend, in seconds."""
    if not connection.info.host.startswith("/"):
        raise BenchError("--cpu-time needs a server on this machine, reached by its socket")
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(connection.info.backend_pid, ctypes.byref(clock)):
        raise BenchError("--cpu-time cannot see the server's processes")
    return partial(time.clock_gettime, clock.value)


def create_database(server: str, name: str) -> None:
    with psycopg.connect(server, autocommit=True) as admin:
        if not admin.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount:
            admin.execute(f"CREATE DATABASE {name}")


def prepare_database(server: str, reuse: bool = False) -> None:
    """Make the benchmark's database.

    Tables that do not depend on setidx stay from earlier runs. What an earlier build of setidx
    made stays only if it is to be reused.
    """
    create_database(server, DATABASE)
    with psycopg.connect(server, dbname=DATABASE, autocommit=True) as connection:
        if not reuse:
            connection.execute("DROP SCHEMA IF EXISTS scratch CASCADE;"
                               " DROP EXTENSION IF EXISTS setidx CASCADE")
        connection.execute("""
            CREATE EXTENSION IF NOT EXISTS setidx;
            CREATE EXTENSION IF NOT EXISTS pg_prewarm;
            CREATE SCHEMA IF NOT EXISTS scratch;
            CREATE SCHEMA IF NOT EXISTS kept;
            CREATE SCHEMA IF NOT EXISTS peers""")


class Session:
    """Client and backend share one core, where a round trip costs least and varies least."""

    # Whether statements are timed by their backend's processor time, which other work on the
    # machine disturbs far less. It leaves out waits, the client and workers of any kind.
    cpu_time = False

    def __init__(self, server: str, core: int = -1, load_setidx: bool = True) -> None:
        self.connection = psycopg.connect(server, dbname=DATABASE, autocommit=True)
        self._clock = cpu_clock(self.connection) if self.cpu_time else time.perf_counter
        self.run("SET search_path = scratch, kept, public")
        if load_setidx:
            # Reading an intset loads the library, which array joins and the settings need.
            self.run("SELECT '{}'::intset")
        for name, value in SETTINGS.items():
            self.run(f"SET {name} = '{value}'")
        self.pin([CORES[core]])

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def pin(self, cores: Iterable[int]) -> None:
        os.sched_setaffinity(0, cores)
        if self.connection.info.host.startswith("/"):
            with suppress(OSError):  # the server may be another user's
                os.sched_setaffinity(self.connection.info.backend_pid, cores)

    def close(self) -> None:
        self.connection.close()

    def run(self, statement: str) -> None:
        self.connection.execute(statement.encode(), prepare=False)

    def rows(self, statement: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement.encode(), prepare=False).fetchall()

    def value(self, statement: str) -> Any:
        return self.rows(statement)[0][0]

    def copy_binary(self, table: str, chunks: Iterable[bytes]) -> None:
        with self.connection.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
            copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
            for chunk in chunks:
                copy.write(chunk)
            copy.write(b"\xff\xff")

    def copy_text(self, table: str, chunks: Iterable[str]) -> None:
        with self.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for chunk in chunks:
                copy.write(chunk)

    def create_indexes(self, table: str, indexes: dict[str, str]) -> float:
        """Seconds to build them all. Each is named after the table and its key in "indexes"."""
        return sum(self.time(f"CREATE INDEX {table.split('.')[-1]}_{name} ON {table}"
                             f" USING {index}").seconds for name, index in indexes.items())

    def prewarm(self, table: str, indexes_only: bool = False) -> None:
        """Bring a table and its indexes into the cache."""
        self.run(f"""SELECT pg_prewarm(indexrelid) FROM pg_index
            WHERE indrelid = '{table}'::regclass""")
        if not indexes_only:
            self.run(f"SELECT pg_prewarm('{table}')")

    def extension_version(self) -> str:
        return str(self.value("SELECT extversion FROM pg_extension WHERE extname = 'setidx'"))

    def wait_for_merges(self) -> float:
        """The seconds until setidx's background workers have ended, by the wall clock."""
        start = time.perf_counter()
        while self.value("SELECT count(*) FROM pg_stat_activity"
                         " WHERE backend_type = 'setidx merge worker'"):
            time.sleep(0.005)
        return time.perf_counter() - start

    def size(self, relation: str) -> float:
        return float(self.value(f"SELECT pg_relation_size('{relation}')"))

    def explain(self, statement: str, analyze: bool = False) -> list[Plan]:
        """The plan's nodes, from the top."""
        options = ", ANALYZE, TIMING off, BUFFERS" if analyze else ""
        explained = self.value(f"EXPLAIN (FORMAT json{options}) {statement}")
        return list(plan_nodes(explained[0]["Plan"]))

    def index_stat(self, index: str, name: str) -> float:
        return float(self.value(f"SELECT value FROM setidx_stats('{index}') WHERE name = '{name}'"))

    @contextmanager
    def settings(self, values: Settings) -> Iterator[None]:
        before = {name: self.value(f"SHOW {name}") for name in values}
        for name, value in values.items():
            self.run(f"SET {name} = '{value}'")
        try:
            yield
        finally:
            for name, value in before.items():
                self.run(f"SET {name} = '{value}'")

    def _round_trip(self, statement: str) -> tuple[float, PGresult]:
        """Through libpq alone. A statement that timed out takes infinite seconds."""
        text = statement.encode()
        execute = self.connection.pgconn.exec_
        start = self._clock()
        result = execute(text)
        seconds = self._clock() - start
        if result.status == psycopg.pq.ExecStatus.FATAL_ERROR:
            if result.error_field(psycopg.pq.DiagnosticField.SQLSTATE) == QUERY_CANCELED:
                return math.inf, result
            raise BenchError(f"{result.error_message.decode().strip()}\nin: {statement[:300]}")
        return seconds, result

    def time(self, statement: str) -> Timing:
        """One round trip; the answer is its first row, with NULL as 0."""
        seconds, result = self._round_trip(statement)
        if math.isinf(seconds):
            return Timing(seconds, None)
        return Timing(seconds, tuple(float(result.get_value(0, column) or 0)
                                     for column in range(result.nfields)))

    def time_rows(self, statement: str) -> tuple[float, Rows]:
        """The seconds of one round trip, and all its rows as text, with NULL as ''."""
        seconds, result = self._round_trip(statement)
        return seconds, [tuple((result.get_value(row, column) or b"").decode()
                               for column in range(result.nfields))
                         for row in range(result.ntuples)]

    def check_against_scan(self, statement: str, settings: Settings | None = None) -> None:
        """The statement must give the rows that it gives with no index, under one snapshot."""
        with self.connection.transaction():
            self.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            with self.connection.transaction(force_rollback=True):
                self.run("".join(f"SET LOCAL {name} = '{value}';"
                                 for name, value in (settings or {}).items()))
                found = self.rows(statement)
            self.run(f"""SELECT set_config(name, 'off', true) FROM pg_settings
                WHERE name = ANY ('{{{','.join(INDEX_PLANS)}}}')""")
            right = self.rows(statement)
        if found != right:
            raise BenchError(f"got {str(found)[:300]} where a scan gives {str(right)[:300]}"
                             f" from: {statement[:300]}")

    def time_median(self, statement: str, budget: float = 0.8) -> Timing:
        """The median of up to five runs, as many as fit the budget in seconds."""
        first = self.time(statement)
        runs = [first.seconds]
        while len(runs) < 5 and sum(runs) + runs[-1] < budget:
            again = self.time(statement)
            check_answer(statement, again.answer, first.answer)
            runs.append(again.seconds)
        return Timing(statistics.median_low(runs), first.answer)

    @contextmanager
    def autovacuum(self, naptime: str) -> Iterator[None]:
        """While in it, the whole server has autovacuum on, with this pause between its rounds."""
        values = {"autovacuum": "on", "autovacuum_naptime": naptime}
        before = {row[0]: row[1] for row in self.rows(
            "SELECT name, setting FROM pg_file_settings WHERE sourcefile LIKE '%.auto.conf'")}

        def alter(values: dict[str, str | None]) -> None:
            for name, value in values.items():
                self.run(f"ALTER SYSTEM RESET {name}" if value is None
                         else f"ALTER SYSTEM SET {name} = '{value}'")
            self.run("SELECT pg_reload_conf()")

        alter({**values})
        try:
            yield
        finally:
            if not self.connection.closed:
                alter({name: before.get(name) for name in values})

    @contextmanager
    def watch_memory(self) -> Iterator[list[float]]:
        """Yields a list that ends up with samples of the backend's private memory, in bytes."""
        status = Path(f"/proc/{self.connection.info.backend_pid}/status")
        samples: list[float] = []
        done = threading.Event()

        def sample() -> None:
            while True:
                samples.append(1024 * float(status.read_text().split("RssAnon:")[1].split()[0]))
                if done.wait(0.01):
                    return

        watcher = threading.Thread(target=sample)
        watcher.start()
        try:
            yield samples
        finally:
            done.set()
            watcher.join()
