"""Join workloads: their statements, their peer and their timing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .methods import GIN
from .runner import Runner
from .session import Answer, BenchError, Plan, Settings, check_answer
from .turns import Question, Side

# Each join's tables, subsets first. Any other data set is joined with itself.
PAIRS = {"wide": ("wide-r", "wide-s"), "skills": ("skills-r", "skills-s"),
         "skills-500k": ("skills-r-500k", "skills-s")}
JOINS = ["wide", "skills", "t10i4d100k", "retail"]

# The values of setidx.join_algorithm, and the nodes that they give.
ALGORITHMS = {
    "trie": "TrieJoin",
    "inverted": "InvertedJoin",
    "sighash": "SignatureHashJoin",
    "psj": "PartitionSetJoin",
    "dcj": "DivideConquerJoin",
    "lsj": "LatticeSetJoin",
    "sigloop": "SignatureLoopJoin",
    "merge": "SetMergeJoin",
    "tree": "SetTreeJoin",
}
# The sums make a join build its rows, where count(*) alone would not.
AGGREGATES = "count(*), sum(r.id), sum(s.id)"
SERVER_ONLY: Settings = {"setidx.enable_join": "off", "setidx.array_estimates": "off"}


def join_node(plan: list[Plan]) -> Plan:
    """The topmost node with two inputs."""
    return next(node for node in plan if len(node.get("Plans", [])) == 2)


def node_name(node: Plan) -> str:
    return str(node.get("Custom Plan Provider", node["Node Type"]))


@dataclass
class Join:
    """Every plan's answer must be that of the first that was timed."""

    runner: Runner
    name: str
    column: str = "intset"
    condition: str = "r.s <@ s.s"
    answer: Answer | None = None

    def tables(self, column: str | None = None) -> list[str]:
        return [self.runner.table(data, column or self.column)
                for data in PAIRS.get(self.name, (self.name, self.name))]

    def statement(self, column: str | None = None) -> str:
        r, s = self.tables(column)
        return f"SELECT {AGGREGATES} FROM {r} r JOIN {s} s ON {self.condition}"

    def _time(self, statement: str) -> float:
        timing = self.runner.session.time_median(statement)
        check_answer(statement, timing.answer, self.answer)
        self.answer = self.answer or timing.answer
        return timing.seconds

    def node(self, algorithm: str = "auto", settings: Settings | None = None,
             analyze: bool = False) -> Plan:
        session, statement = self.runner.session, self.statement()
        with session.settings({"setidx.join_algorithm": algorithm, **(settings or {})}):
            node = join_node(session.explain(statement, analyze))
        if algorithm != "auto" and node_name(node) != ALGORITHMS[algorithm]:
            raise BenchError(f"{algorithm} was not used for: {statement}")
        return node

    def time(self, algorithm: str = "auto", settings: Settings | None = None,
             timeout: float = 60) -> float:
        self.runner.progress(f"{self.name}: {node_name(self.node(algorithm, settings))}")
        statement = self.statement()
        with self.runner.session.settings({
                "setidx.join_algorithm": algorithm, "statement_timeout": f"{timeout}s",
                **(settings or {})}):
            return self._time(statement)

    def side(self, algorithm: str = "auto", settings: Settings | None = None) -> Side:
        """This join as one side of a comparison."""
        self.node(algorithm, settings)
        session, statement = self.runner.session, self.statement()
        self.answer = self.answer or session.time(statement).answer
        assert self.answer is not None
        return Side(session, [Question(statement, self.answer)],
                    {"setidx.join_algorithm": algorithm, **(settings or {})})

    def peer_side(self, one_in: int) -> Side:
        """The server's nested loop for one in several outer rows. The caller makes the index."""
        session, sample = self.runner.session, f" WHERE r.id % {one_in} = 0"
        statement = self.statement("int4") + sample
        with session.settings(SERVER_ONLY):
            if not any(node.get("Alias") == "s" and "Bitmap" in node["Node Type"]
                       for node in session.explain(statement)):
                raise BenchError(f"the inner table's GIN index was not used for: {statement}")
        answer = session.time(self.statement() + sample).answer
        assert answer is not None
        return Side(session, [Question(statement, answer)], SERVER_ONLY)

    def time_peer(self, one_in: int = 1) -> float:
        """The server's nested loop over a GIN index that is already there.

        It may be run for one in several outer rows; our join must then agree on those.
        """
        column = "text" if self.column == "text" else "int4"
        sample = f" WHERE r.id % {one_in} = 0" if one_in > 1 else ""
        session, statement = self.runner.session, self.statement(column) + sample
        inner = self.tables(column)[1]
        self.runner.progress(f"{self.name}: nested loop over GIN")
        with self.runner.index(inner, GIN), session.settings(SERVER_ONLY):
            if not any(node.get("Alias") == "s" and "Bitmap" in node["Node Type"]
                       for node in session.explain(statement)):
                raise BenchError(f"the inner table's GIN index was not used for: {statement}")
            if one_in == 1:
                return self._time(statement)
            timing = session.time(statement)
        check_answer(statement, session.time(self.statement() + sample).answer, timing.answer)
        return timing.seconds * one_in


FLOOR_ROWS = 500_000


def floor_sides(runner: Runner, tables: Sequence[str], aggregates: str) -> dict[str, Side]:
    """Statements that run no code of setidx's, from whose times floor_seconds() is made.

    The aggregates are over the columns r.id and s.id.
    """
    session = runner.session
    pairs = runner.create(f"kept.pairs_{FLOOR_ROWS}",
                          f"AS SELECT n AS r_id, n AS s_id FROM generate_series(1, {FLOOR_ROWS}) n")
    statements = {
        "scans": "SELECT " + ", ".join(f"(SELECT count(id) FROM {table})" for table in tables),
        "read pairs": f"SELECT count(*) FROM (SELECT FROM {pairs} OFFSET {FLOOR_ROWS}) none",
        "aggregate pairs": f"SELECT {aggregates.replace('.id', '_id')} FROM {pairs}"}
    return {name: Side(session, [Question(statement, session.time(statement).answer or ())])
            for name, statement in statements.items()}


def floor_seconds(seconds: Mapping[str, float], rows: float) -> float:
    """Two plain scans, and what the executor takes to aggregate that many rows."""
    if "scans" not in seconds:
        return math.nan
    each = max(seconds["aggregate pairs"] - seconds["read pairs"], 0) / FLOOR_ROWS
    return seconds["scans"] + rows * each
