"""Making the tables, and giving every copy of one the same statistics."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .side import Side
from .tables import FUNCTIONS, MANY_PARTITIONS, POSTS, TABLES, Table

# For each method, what follows USING.  The copies with GIN serve the stock side too.
INDEXES = {"gin": "gin ({})", "setinv": "setinv ({})", "settrie": "settrie ({})",
           "wide": "setinv ({})"}
WIDE_COLUMNS = {("posts", "tags"): "tags, tenant, created, score"}


@dataclass(frozen=True)
class Loader:
    """Its schemas last from run to run, and are named for the scale."""

    admin: Side
    scale: float
    progress: Callable[[str], None]
    tables: Sequence[Table] = tuple(TABLES)

    def schema(self, method: str) -> str:
        return f"plans_{round(POSTS * self.scale)}_{method}"

    def schemas(self, method: str) -> list[str]:
        """A search path. The schema of GIN also has the tables that have no set index."""
        return [self.schema(method), self.schema("gin")]

    def partitions(self, table: Table) -> int:
        if table.partitions == MANY_PARTITIONS:
            return max(1, round(MANY_PARTITIONS * min(self.scale, 1)))
        return table.partitions

    def copies(self, method: str) -> list[Table]:
        if method == "wide":
            return [table for table in self.tables
                    if any((table.name, column) in WIDE_COLUMNS for column in table.sets)]
        return [table for table in self.tables if table.sets or method == "gin"]

    def load(self, method: str) -> None:
        """GIN's tables must be loaded first."""
        self.admin.run(f"CREATE SCHEMA IF NOT EXISTS {self.schema(method)};"
                       f" SET search_path = {', '.join(self.schemas(method))}, public")
        if method == "gin":
            self.admin.run(FUNCTIONS)
        for table in self.copies(method):
            name = f"{self.schema(method)}.{table.name}"
            comment = f"SELECT obj_description(to_regclass('{name}'), 'pg_class')"
            if self.admin.rows(comment) != [("loaded",)]:
                self.progress(f"loading {name}")
                self.create(table, method)
                self.admin.run(f"COMMENT ON TABLE {name} IS 'loaded'")
            self.index_sets(table, method)

    def index_sets(self, table: Table, method: str) -> None:
        for column in table.sets:
            columns = WIDE_COLUMNS.get((table.name, column), column) if method == "wide" else column
            self.admin.run(f"CREATE INDEX IF NOT EXISTS {table.name}_{column} ON {table.name}"
                           f" USING {INDEXES[method].format(columns)}")

    def create(self, table: Table, method: str) -> None:
        name = f"{self.schema(method)}.{table.name}"
        rows = round(table.rows * self.scale) if table.scales else table.rows
        sizes = {"n": rows, "posts": round(POSTS * self.scale)}
        query = table.query.format(**sizes)
        if method != "gin" and not table.afterwards:
            query = f"TABLE {self.schema('gin')}.{table.name}"

        self.admin.run(f"DROP TABLE IF EXISTS {name}")
        if table.partitions:
            self.admin.run(f"CREATE TEMP TABLE shape AS {query} WITH NO DATA;"
                           f" CREATE TABLE {name} (LIKE shape) PARTITION BY LIST (part);"
                           " DROP TABLE shape")
            for part in range(self.partitions(table)):
                self.admin.run(f"CREATE TABLE {name}_{part} PARTITION OF {name}"
                               f" FOR VALUES IN ({part}) WITH (autovacuum_enabled = off)")
            self.admin.run(f"INSERT INTO {name} {query}")
        else:
            self.admin.run(f"CREATE TABLE {name} WITH (autovacuum_enabled = off) AS {query}")
        for columns in table.btrees:
            unique = "UNIQUE" if columns == "id" and not table.partitions else ""
            self.admin.run(f"CREATE {unique} INDEX ON {name} ({columns})")
        self.index_sets(table, method)
        if rows > 0:
            self.admin.run(f"VACUUM {name}")
        if table.afterwards:
            self.admin.run(table.afterwards.format(**sizes))

    def analyze(self, methods: list[str]) -> None:
        """A plan near a tipping point changes with ANALYZE's sample, so all sides share one."""
        gin = self.schema("gin")
        names = ", ".join(f"{gin}.{table.name}" for table in self.tables if table.analyzed)
        self.admin.run(f"ANALYZE {names}")
        for schema in [self.schema(method) for method in methods if method != "gin"]:
            twins = f"""(SELECT own.oid AS own, source.oid AS source, source.reltuples
                FROM pg_class own JOIN pg_class source USING (relname)
                WHERE own.relnamespace = '{schema}'::regnamespace AND own.relkind IN ('r', 'p')
                AND source.relnamespace = '{gin}'::regnamespace) twins"""
            columns = ", ".join(f"s.{name}" for name, in self.admin.rows(
                "SELECT attname FROM pg_attribute WHERE attrelid = 'pg_statistic'::regclass"
                " AND attnum > 1 ORDER BY attnum"))
            self.admin.run(f"""
                DELETE FROM pg_statistic USING {twins} WHERE starelid = own;
                INSERT INTO pg_statistic SELECT own, {columns} FROM pg_statistic s, {twins}
                WHERE starelid = source;
                UPDATE pg_class SET reltuples = twins.reltuples FROM {twins} WHERE oid = own""")
