"""What a suite measures with: data, tables, indexes and timed workloads."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from . import datasets
from .methods import COLUMNS, Method
from .results import Results
from .searches import Search, make_workload
from .session import Session, prepare_database
from .sets import Sets

INDEX = "measured"
SEARCH_TIMEOUT = "5s"


@dataclass
class Options:
    data_folder: Path | None = None
    scale: float = 1
    datasets: list[str] = field(default_factory=list)  # empty for all
    methods: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    small_server: str | None = None


class Runner:
    def __init__(self, server: str, options: Options) -> None:
        prepare_database(server)
        self.server = server
        self.options = options
        self.session = Session(server)
        self.results = Results()
        self.started = time.monotonic()
        self._sets: dict[str, Sets] = {}
        self._workloads: dict[tuple[str, str, int], list[Search]] = {}

    def progress(self, what: str) -> None:
        print(f"{time.monotonic() - self.started:6.0f} s  {what}", file=sys.stderr, flush=True)

    def reconnect(self) -> None:
        self.session.close()
        self.session = Session(self.server)
        self.session.run(f"DROP INDEX IF EXISTS {INDEX}")  # an interrupted suite may leave it

    # ---- What was asked for

    def wants(self, method: str) -> bool:
        chosen = self.options.methods
        return method not in self.options.skipped and (not chosen or method in chosen)

    def methods(self, methods: Iterable[Method]) -> list[Method]:
        return [method for method in methods if self.wants(method.name)]

    def datasets(self, names: Iterable[str]) -> list[str]:
        """Those that were chosen and can be had."""
        chosen, folder = self.options.datasets, self.options.data_folder
        return [name for name in names if (not chosen or name in chosen) and (
            name not in datasets.FILES or (folder and datasets.file_of(name, folder).exists()))]

    def scaled(self, rows: int) -> int:
        return max(10, int(rows * self.options.scale))

    # ---- Data

    def sets(self, data: str) -> Sets:
        if data not in self._sets:
            self._sets[data] = datasets.load(data, self.options.data_folder, self.options.scale)
        return self._sets[data]

    def workload(self, data: str, kind: str, count: int = 128) -> list[Search]:
        key = data, kind, count
        if key not in self._workloads:
            self._workloads[key] = make_workload(self.sets(data), kind, count)
        return self._workloads[key]

    def forget(self, data: str) -> None:
        """Free the memory of a large data set."""
        self._sets.pop(data, None)
        self._workloads = {key: value for key, value in self._workloads.items() if key[0] != data}

    def create(self, table: str, definition: str,
               fill: Callable[[str], None] | None = None) -> str:
        """Make a table unless it is there, bring it into the cache, and return its name.

        A name in the schema "kept" lasts from run to run; "definition" is a list of columns or
        starts with AS.
        """
        if self.session.value(f"SELECT to_regclass('{table}')") is None:
            self.progress(f"loading {table}")
            columns, query = ("", definition) if definition.startswith("AS") else (definition, "")
            with self.session.connection.transaction():
                self.session.run(f"CREATE TABLE {table} {columns}"
                                 f" WITH (autovacuum_enabled = off) {query}")
                if fill:
                    fill(table)
            self.session.run(f"VACUUM ANALYZE {table}")
        self.session.run(f"SELECT pg_prewarm('{table}')")
        return table

    def create_from(self, table: str, sets: Sets) -> str:
        return self.create(table, "(id int, s int4[])",
                           lambda name: self.session.copy_binary(name, sets.copy_chunks()))

    def table(self, data: str, column: str) -> str:
        """The data set as a table (id int, s COLUMN)."""
        sets = self.sets(data)
        name = f"{data.replace('-', '_')}_{len(sets)}"
        source = self.create_from(f"kept.{name}", sets)
        if column == "int4":
            return source
        return self.create(f"{'scratch' if column == 'intset' else 'kept'}.{name}_{column}",
                           f"AS SELECT id, {COLUMNS[column]} AS s FROM {source}")

    # ---- Indexes and searches

    def need_extension(self, name: str) -> None:
        self.session.run(f"CREATE EXTENSION IF NOT EXISTS {name} SCHEMA peers")

    @contextmanager
    def index(self, table: str, method: Method, *key: object) -> Iterator[None]:
        """While in it, the table has the method's index. A key records its build time and size."""
        if method.index is None:
            yield
            return
        if method.extension:
            self.need_extension(method.extension)
        seconds = self.session.time(f"CREATE INDEX {INDEX} ON {table} USING {method.index}").seconds
        try:
            if key:
                self.results[*key, "build"] = seconds
                self.results[*key, "size"] = self.session.value(
                    f"SELECT pg_relation_size('{INDEX}')")
            self.session.run(f"SELECT pg_prewarm('{INDEX}')")
            yield
        finally:
            if not self.session.connection.closed:
                self.session.run(f"DROP INDEX {INDEX}")

    def time_searches(self, table: str, method: Method, searches: Sequence[Search],
                      budget: float = 1.5) -> float:
        with self.session.settings({"statement_timeout": SEARCH_TIMEOUT}):
            return self.session.time_mean([search.statement(table, method) for search in searches],
                                          [search.answer for search in searches], budget)

    def index_share(self, table: str, method: Method, searches: Sequence[Search]) -> float:
        """The share of searches for which the planner takes the index, from a sample."""
        if method.index is None:
            return math.nan
        plans = [self.session.explain(search.statement(table, method)) for search in searches[:16]]
        return sum(any("Index Name" in node for node in plan) for plan in plans) / len(plans)

    def profile(self, data: str, method: Method, kinds: Sequence[str], budget: float = 1.5,
                count: int = 128) -> None:
        """Record build time, size and seconds a search under [data, method.name, ...]."""
        table = self.table(data, method.column)
        self.progress(f"{data}: {method.name}")
        with self.index(table, method, data, method.name):
            for kind in kinds:
                searches = self.workload(data, kind, count)
                self.results[data, "rows", kind] = sum(s.answer[0] for s in searches) / count
                self.results[data, method.name, kind] = self.time_searches(
                    table, method, searches, budget)
                self.results[data, method.name, kind, "indexed"] = self.index_share(
                    table, method, searches)
