"""A connection to the server under test, and the timing of statements on it."""

import math
import os
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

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
}
CORES = sorted(os.sched_getaffinity(0))
ROUNDS = 5
QUERY_CANCELED = b"57014"

Answer = tuple[float, ...]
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


def prepare_database(server: str) -> None:
    """Make the benchmark's database. Tables that do not depend on setidx stay from earlier runs."""
    with psycopg.connect(server, autocommit=True) as admin:
        if not admin.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE]).rowcount:
            admin.execute(f"CREATE DATABASE {DATABASE}")
    with psycopg.connect(server, dbname=DATABASE, autocommit=True) as connection:
        connection.execute("""
            DROP SCHEMA IF EXISTS scratch CASCADE;
            DROP EXTENSION IF EXISTS setidx CASCADE;
            CREATE EXTENSION setidx;
            CREATE EXTENSION IF NOT EXISTS pg_prewarm;
            CREATE SCHEMA scratch;
            CREATE SCHEMA IF NOT EXISTS kept;
            CREATE SCHEMA IF NOT EXISTS peers""")


class Session:
    """Client and backend share one core, where a round trip costs least and varies least."""

    def __init__(self, server: str, core: int = -1) -> None:
        self.connection = psycopg.connect(server, dbname=DATABASE, autocommit=True)
        # Reading an intset loads the library, which array joins and the settings need.
        self.run("SET search_path = scratch, kept, public; SELECT '{}'::intset")
        for name, value in SETTINGS.items():
            self.run(f"SET {name} = '{value}'")
        self.pin([CORES[core]])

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

    def time(self, statement: str) -> Timing:
        """One round trip through libpq alone; the answer is its first row, with NULL as 0."""
        text = statement.encode()
        execute = self.connection.pgconn.exec_
        start = time.perf_counter()
        result = execute(text)
        seconds = time.perf_counter() - start
        if result.status == psycopg.pq.ExecStatus.FATAL_ERROR:
            if result.error_field(psycopg.pq.DiagnosticField.SQLSTATE) == QUERY_CANCELED:
                return Timing(math.inf, None)
            raise BenchError(f"{result.error_message.decode().strip()}\nin: {statement[:300]}")
        return Timing(seconds, tuple(float(result.get_value(0, column) or 0)
                                     for column in range(result.nfields)))

    def time_median(self, statement: str, budget: float = 0.8) -> Timing:
        """The median of up to five runs, as many as fit the budget in seconds."""
        first = self.time(statement)
        runs = [first.seconds]
        while len(runs) < 5 and sum(runs) + runs[-1] < budget:
            again = self.time(statement)
            check_answer(statement, again.answer, first.answer)
            runs.append(again.seconds)
        return Timing(statistics.median_low(runs), first.answer)

    def time_mean(self, statements: Sequence[str], answers: Sequence[Answer],
                  budget: float) -> float:
        """Seconds a statement, with every answer checked.

        A slow workload is cut after 2, 4, 8, ... statements to stay near the budget. A fast one
        is repeated, and the median pass after the first counts.
        """
        def run(index: int) -> float:
            timing = self.time(statements[index])
            check_answer(statements[index], timing.answer, answers[index])
            return timing.seconds

        spent, count = 0.0, 0
        while count < len(statements) and not math.isinf(spent):
            if count >= 2 and count.bit_count() == 1 and 2 * spent > budget:
                break
            spent += run(count)
            count += 1
        repeats = 0 if 2 * spent > budget else min(7, math.ceil(0.2 / spent))
        passes = [sum(map(run, range(count))) for _ in range(repeats)]
        return statistics.median(passes or [spent]) / count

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
