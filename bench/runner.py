"""What a suite measures with: data, tables, indexes and timed workloads."""

import math
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from . import datasets
from .methods import COLUMNS, Method
from .results import Results
from .searches import Search, make_workload
from .session import BenchError, Session, Settings, prepare_database
from .sets import Sets
from .turns import Question, Side, mean_times, time_sides

INDEX = "measured"
SEARCH_TIMEOUT = "5s"


@dataclass
class Options:
    """The command line's; "bench/run --help" explains them. An empty list chooses everything."""

    data_folder: Path | None = None
    yardstick: Path | None = None
    scale: float = 1
    datasets: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    slow_draws: int | None = None
    seconds: int | None = None
    rows: int | None = None
    servers: dict[str, str] = field(default_factory=dict)
    reuse: bool = False

    def narrowing(self) -> str:
        """The options that leave out a part of a suite, as they were typed."""
        lists = {"sets": self.datasets, "methods": self.methods, "statements": self.statements,
                 "skip": self.skipped}
        return " ".join(f"--{name} {','.join(chosen)}" for name, chosen in lists.items() if chosen)


class Runner:
    def __init__(self, server: str, options: Options) -> None:
        prepare_database(server, options.reuse)
        self.server = server
        self.options = options
        self.session = Session(server)
        self.major = self.session.connection.info.server_version // 10_000
        self.results = Results()
        self.started = time.monotonic()
        self._sets: dict[str, Sets] = {}
        self._workloads: dict[tuple[str, str, int], list[Search]] = {}

    def progress(self, what: str) -> None:
        print(f"{time.monotonic() - self.started:6.0f} s  {what}", file=sys.stderr, flush=True)

    def reconnect(self) -> None:
        self.session.close()
        self.session = Session(self.server)
        # An interrupted suite may have left its indexes.
        for index, in self.session.rows("SELECT oid::regclass::text FROM pg_class"
                                        f" WHERE relkind = 'i' AND relname ~ '^{INDEX}'"):
            self.session.run(f"DROP INDEX {index}")

    def other_server(self, name: str) -> str:
        if name not in self.options.servers:
            raise BenchError(f"with --server, this suite also needs --{name}-server")
        return self.options.servers[name]

    @contextmanager
    def on_server(self, name: str) -> Iterator["Runner"]:
        """A runner for one of the other servers, which shares this one's data and results."""
        other = Runner(self.other_server(name), self.options)
        other.results, other.started = self.results, self.started
        other._sets, other._workloads = self._sets, self._workloads
        try:
            other.reconnect()
            yield other
        finally:
            other.session.close()

    # ---- What was asked for

    def wants(self, method: str) -> bool:
        chosen = self.options.methods
        return method not in self.options.skipped and (not chosen or method in chosen)

    def methods(self, methods: Iterable[Method]) -> list[Method]:
        """Those that were chosen and can be had."""
        chosen = [method for method in methods if self.wants(method.name)]
        available = {name for name, in self.session.rows(
            "SELECT name FROM pg_available_extensions")} | {None}
        for method in chosen:
            if method.extension not in available:
                self.progress(f"the server has no {method.extension}, so {method.name} is left out")
        return [method for method in chosen if method.extension in available]

    def datasets(self, names: Iterable[str]) -> list[str]:
        """Those that were chosen and can be had."""
        chosen, folder = self.options.datasets, self.options.data_folder
        return [name for name in names if (not chosen or name in chosen) and (
            name not in datasets.FILES or (folder and datasets.file_of(name, folder).exists()))]

    def statements(self, names: Iterable[str]) -> list[str]:
        chosen = self.options.statements
        return [name for name in names
                if name not in self.options.skipped and (not chosen or name in chosen)]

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
        for key in [key for key in self._workloads if key[0] == data]:
            del self._workloads[key]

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

    def table(self, data: str, column: str, copy: int = 0) -> str:
        """The data set as a table (id int, s COLUMN), or a numbered copy of that table."""
        sets = self.sets(data)
        name = f"{data.replace('-', '_')}_{len(sets)}"
        source = self.create_from(f"kept.{name}", sets)
        if column == "int4" and not copy:
            return source
        schema = "scratch" if column == "intset" else "kept"
        return self.create(f"{schema}.{name}_{column}{f'_{copy}' if copy else ''}",
                           f"AS SELECT id, {COLUMNS[column]} AS s FROM {source}")

    def tables_for(self, data: str, methods: Iterable[Method]) -> dict[Method, str]:
        """A table for each method, so that the planner has only that method's index to choose."""
        tables: dict[Method, str] = {}
        for method in methods:
            copy = sum(other.column == method.column for other in tables)
            tables[method] = self.table(data, method.column, copy)
        return tables

    # ---- Indexes and searches

    def need_extension(self, name: str) -> None:
        self.session.run(f"CREATE EXTENSION IF NOT EXISTS {name} SCHEMA peers")

    @contextmanager
    def index(self, table: str, method: Method, *key: object, name: str = INDEX) -> Iterator[None]:
        """While in it, the table has the method's index. A key records its build time and size."""
        if method.index is None:
            yield
            return
        if method.extension:
            self.need_extension(method.extension)
        seconds = self.session.time(f"CREATE INDEX {name} ON {table} USING {method.index}").seconds
        try:
            if key:
                self.results[*key, "build"] = seconds
                self.results[*key, "size"] = self.session.size(name)
            self.session.run(f"SELECT pg_prewarm('{name}')")
            yield
        finally:
            if not self.session.connection.closed:
                self.session.run(f"DROP INDEX {name}")

    @contextmanager
    def indexed_tables(self, data: str, methods: Iterable[Method]) -> Iterator[dict[Method, str]]:
        """While in it, each method has a table of the data with its index.

        Build times and sizes are recorded under [data, method.name].
        """
        tables = self.tables_for(data, methods)
        with ExitStack() as stack:
            for place, (method, table) in enumerate(tables.items()):
                stack.enter_context(
                    self.index(table, method, data, method.name, name=f"{INDEX}_{place}"))
            yield tables

    def keep_indexes(self, session: Session, table: str, indexes: dict[str, str],
                     *key: object) -> None:
        """Give a kept table indexes that stay, and record their build time and size in all.

        They are built if one is missing, or if the statement "build" is wanted.
        """
        names = [f"{table}_{name}" for name in indexes]
        missing = any(session.value(f"SELECT to_regclass('{name}')") is None for name in names)
        if missing or self.statements(["build"]):
            self.progress(f"indexing {table}")
            session.run(f"DROP INDEX IF EXISTS {', '.join(names)}")
            self.results[*key, "build"] = session.create_indexes(table, indexes)
            self.results[*key, "size"] = sum(map(session.size, names))
            session.run(f"ANALYZE {table}")

    def side(self, table: str, method: Method, searches: Iterable[Search],
             settings: Settings | None = None) -> Side:
        return Side(self.session,
                    [Question(search.statement(table, method), search.answer)
                     for search in searches],
                    {"statement_timeout": SEARCH_TIMEOUT, **(settings or {})})

    def time_searches(self, table: str, method: Method, searches: Sequence[Search]) -> float:
        """Seconds a search, for sides that cannot take turns: all of them get the most passes."""
        return mean_times({"": self.side(table, method, searches)}, math.inf)[""]

    def race(self, data: str, tables: Mapping[Method, str], kind: str, budget: float,
             least: int = 16, most: int = 128) -> None:
        """Time the methods in turns on one workload, under [data, method.name, kind].

        They all get the same searches: from "least" to "most", as the budget in seconds allows.
        """
        if not tables:
            return
        self.progress(f"{data}: {kind}")
        searches = self.workload(data, kind, most)
        sides = {method.name: self.side(table, method, searches)
                 for method, table in tables.items()}
        timed = time_sides(sides, budget, least)
        asked = searches[:max(map(len, timed.values()))]
        self.results[data, "searches", kind] = len(asked)
        self.results[data, "rows", kind] = statistics.fmean(search.answer[0] for search in asked)
        for method in tables:
            self.results[data, method.name, kind] = statistics.fmean(timed[method.name])
            if method.index is not None:
                self.results[data, method.name, kind, "indexed"] = statistics.fmean(
                    any("Index Name" in node or "Custom Plan Provider" in node for node in plan)
                    for plan in sides[method.name].plans(min(16, len(asked))))

    def compare(self, data: str, methods: Iterable[Method], kinds: Iterable[str], budget: float,
                least: int = 16, most: int = 128) -> None:
        """Build the chosen methods' indexes, and race them on each kind of search."""
        with self.indexed_tables(data, self.methods(methods)) as tables:
            for kind in kinds:
                self.race(data, tables, kind, budget, least, most)
