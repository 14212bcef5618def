"""One side of a comparison: a connection that sees one index method's copy of the tables."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import psycopg

from ..session import CORES, DATABASE, BenchError, Session, cpu_clock
from .statements import Statement

QUERY_CANCELED = b"57014"
SHAPE_FIELDS = ["Node Type", "Custom Plan Provider", "Strategy", "Join Type", "Alias", "Index Name",
                "Parallel Aware", "Build Key", "Index Cond"]


@dataclass(frozen=True)
class Run:
    """One that was stopped has no rows, and its limit for seconds."""

    seconds: float
    rows: list[tuple[bytes, ...]] | None


@dataclass(frozen=True)
class Shape:
    nodes: str
    jit: str


def shape_of(node: dict[str, Any]) -> str:
    own = " ".join(str(node[field])[:60] for field in SHAPE_FIELDS if node.get(field))
    return f"{own} ({', '.join(map(shape_of, node.get('Plans', [])))})"


class Side:
    """The stock side does not load the library, unless the server does so by itself.

    PostgreSQL 18 does, when it asks every access method that knows an operator about its
    properties. So that side also has all of setidx's planning switched off.
    """

    def __init__(self, server: str, schemas: list[str], loaded: bool,
                 database: str = DATABASE) -> None:
        self.connection = psycopg.connect(server, dbname=database, autocommit=True)
        self.run(f"SET search_path = {', '.join(schemas)}, public;"
                 " SET client_min_messages = warning")
        self.clock = cpu_clock(self.connection) if Session.cpu_time else time.perf_counter
        if self.connection.info.host.startswith("/"):
            with suppress(OSError):  # as Session does; parallel workers do not inherit it
                os.sched_setaffinity(self.connection.info.backend_pid, CORES[-1:])
        self.statement = Statement("", "", "")
        if loaded:
            self.run("SELECT '{}'::intset")
        else:
            self.configure({f"setidx.{name}": "off" for name in [
                "array_estimates", "enable_join", "enable_scan", "diag_join"]})

    def has_library(self) -> bool:
        return bool(self.rows("SELECT FROM pg_settings WHERE name = 'setidx.simd'"))

    def close(self) -> None:
        self.connection.close()

    def run(self, sql: str) -> None:
        self.connection.execute(sql.encode(), prepare=False)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql.encode(), prepare=False).fetchall()

    @contextmanager
    def settings(self, values: dict[str, str]) -> Iterator[None]:
        """The settings must not be among those that configure() was given."""
        self.configure(values)
        try:
            yield
        finally:
            self.configure(dict.fromkeys(values, "DEFAULT"))

    def configure(self, values: dict[str, str]) -> None:
        self.run(";".join(f"SET {name} = {value}" for name, value in values.items()))

    def take(self, statement: Statement) -> Shape:
        """Make this the statement to be timed, and return the shape of its plan."""
        self.statement = statement
        if statement.arguments:
            mode = "auto" if statement.earlier else "force_generic_plan"
            self.run(f"DEALLOCATE ALL; SET plan_cache_mode = {mode}; PREPARE p AS {statement.sql}")
            for _ in range(6 if statement.earlier else 0):
                self.run(f"EXECUTE p ({statement.earlier})")
        plan = self.explain(self.text, "")
        return Shape(shape_of(plan["Plan"]), str(plan.get("JIT", {}).get("Options")))

    @property
    def text(self) -> str:
        arguments = self.statement.arguments
        return f"EXECUTE p ({arguments})" if arguments else self.statement.sql

    def explain(self, sql: str, options: str) -> Any:
        return self.rows(f"EXPLAIN (FORMAT json{options}) {sql}")[0][0][0]

    def planning_seconds(self, sql: str) -> float:
        return float(self.explain(sql, ", SUMMARY, COSTS off")["Planning Time"]) / 1000

    def time(self, limit: float) -> Run:
        """Plan and run the statement once, for at most "limit" seconds."""
        slack = 5 if Session.cpu_time else 1  # on a busy machine the wall clock runs ahead
        self.run(f"SET statement_timeout = {math.ceil(slack * limit * 1000)}")
        text = self.text.encode()
        start = self.clock()
        result = self.connection.pgconn.exec_(text)
        seconds = self.clock() - start

        # A time-out that comes just too late cancels the next statement instead.
        while (self.connection.pgconn.exec_(b"SET statement_timeout = 0").error_field(
                psycopg.pq.DiagnosticField.SQLSTATE) == QUERY_CANCELED):
            pass
        if result.status != psycopg.pq.ExecStatus.FATAL_ERROR:
            return Run(seconds, sorted(
                tuple(result.get_value(row, column) or b"" for column in range(result.nfields))
                for row in range(result.ntuples)))
        if result.error_field(psycopg.pq.DiagnosticField.SQLSTATE) == QUERY_CANCELED:
            return Run(max(seconds, limit), None)
        raise BenchError(f"{result.error_message.decode().strip()}\nin {self.statement.label}")
