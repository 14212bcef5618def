"""this build beside an earlier one, on what the earlier one could do"""

import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..joins import ALGORITHMS, Join
from ..methods import (CRACKKD, EXTENDIBLE, GIST, INTSET_GIN, INTSET_SCAN, LINEAR, OURS, SIGFILE,
                       Method)
from ..report import Section, geometric_mean, mb, ms, times
from ..results import Results
from ..runner import INDEX, Runner
from ..searches import OPERATORS
from ..session import Answer, Settings, Timing, check_answer
from . import crack, operators, search, similarity, writes

NEEDS = ["earlier"]
GOAL = 1.2
SEARCHES = 16
SINGLE_ROWS = 10_000

# A case gets rounds until the budget is spent. One that then looks slower gets as many again.
LEAST_ROUNDS, MOST_ROUNDS = 2, 9
BUDGET = 0.5


@dataclass(frozen=True)
class Case:
    """Something to measure on one server. Less is better, and the answers must agree."""

    name: str
    run: Callable[[], Timing]
    is_size: bool = False


# A group sets up its cases on one server, and yields each while it can be run.
Group = Callable[[Runner], Iterator[Case]]


def timed(runner: Runner, statement: str, settings: Settings) -> Timing:
    with runner.session.settings(settings):
        return runner.session.time(statement)


def searches(data: str, method: Method, kinds: Sequence[str], runner: Runner) -> Iterator[Case]:
    table, what = runner.table(data, method.column), f"{method.name} on {data}"

    def build() -> Timing:
        with runner.session.connection.transaction(force_rollback=True):
            return runner.session.time(f"CREATE INDEX ON {table} USING {method.index}")

    if method.index:
        yield Case(f"{what}, build", build)
    with runner.index(table, method):
        if method.index:
            yield Case(f"{what}, size", lambda: Timing(runner.session.size(INDEX), None), True)
        for kind in kinds:
            asked = runner.workload(data, kind, SEARCHES)[:None if method.index else 2]
            # The methods that are there for the papers' sake would often not be chosen.
            forced: Settings = {} if method in CHOSEN_FREELY else {"enable_seqscan": "off"}
            side = runner.side(table, method, asked, forced)
            yield Case(f"{what}, `{kind}`",
                       lambda: Timing(statistics.fmean(side.ask(0, len(asked))), None))


def joins(name: str, column: str, algorithms: Sequence[str], runner: Runner) -> Iterator[Case]:
    statement = Join(runner, name, column).statement()
    for algorithm in algorithms:
        yield Case(f"{name} join on {column}, {algorithm}",
                   partial(timed, runner, statement, {"setidx.join_algorithm": algorithm}))
    if column == "intset" and name != "retail":
        yield Case(f"{name} join at 1MB", partial(timed, runner, statement, {"work_mem": "1MB"}))


def jaccard_join(runner: Runner) -> Iterator[Case]:
    statement = Join(runner, "retail", condition="jaccard(r.s, s.s) >= 0.8").statement()
    yield Case("Jaccard join on retail", partial(timed, runner, statement, {}))


def inserts(method: Method, runner: Runner) -> Iterator[Case]:
    source = runner.table("zipf", method.column)

    def load() -> Timing:
        with writes.empty_table(runner, method) as table:
            return Timing(writes.time_load(runner, table, source), None)

    yield Case(f"{method.name}, load of zipf", load)
    yield Case(f"{method.name}, insert of one row", lambda: Timing(
        statistics.fmean(writes.time_single_rows(runner, method, SINGLE_ROWS)), None))


def set_operators(size: int, runner: Runner) -> Iterator[Case]:
    table = operators.operand_tables(runner, size)[INTSET_SCAN]
    for operator in operators.OPERANDS:
        yield Case(f"`{operator}` at {size:,} elements",
                   partial(timed, runner, operators.statement(table, INTSET_SCAN, operator), {}))


def diag_join(runner: Runner) -> Iterator[Case]:
    """A fifth of the orders of the suite "diag"."""
    count, session = runner.scaled(300_000), runner.session
    orders = runner.create(
        f"kept.earlier_orders_{count}", f"""AS SELECT hashint8extended(n, 1) AS key,
            n % 1000 AS customer, repeat('o', 80) AS note FROM generate_series(1, {count}) n""",
        lambda table: session.run(f"ALTER TABLE {table} ADD PRIMARY KEY (key)"))
    lines = runner.create(f"kept.earlier_lines_{count}", f"""AS
        SELECT hashint8extended(n, 1) AS order_key, line AS quantity, repeat('l', 80) AS note
        FROM generate_series(1, {count}) n, generate_series(1, 4) line
        ORDER BY n + (hashint4(4 * n + line) & 8191)""")
    yield Case("Diag-Join", partial(
        timed, runner, f"""SELECT count(*), sum(o.customer), sum(l.quantity)
            FROM {orders} o JOIN {lines} l ON l.order_key = o.key""",
        {"work_mem": "4MB", "setidx.diag_join": "on"}))


def cracking(runner: Runner) -> Iterator[Case]:
    """A tenth of the rows and a fifth of the queries of the suite "crack"."""
    session, random = runner.session, np.random.default_rng(0)
    points = crack.draw_points(random, runner.scaled(crack.ROWS // 10))
    table = crack.points_table(runner, points, "earlier_points")
    statements = [crack.statement(table, lows) for lows in crack.draw_bounds(random, 200)]

    def explore() -> Timing:
        with runner.index(table, crack.CRACKKD):
            timings = [session.time(statement) for statement in statements]
        return Timing(sum(timing.seconds for timing in timings),
                      tuple(value for timing in timings for value in timing.answer or ()))

    yield Case("crackkd, 200 range queries", explore)


ON_ARRAYS = [method.on(column) for method in OURS for column in ["int4", "text"]]
CHOSEN_FREELY = [*OURS, *ON_ARRAYS, INTSET_SCAN]
OTHER_METHODS = [SIGFILE, EXTENDIBLE, LINEAR, GIST, INTSET_GIN, CRACKKD]


def groups(runner: Runner) -> dict[str, list[Group]]:
    """By the names that --statements takes."""
    def searching(datasets: Sequence[str], methods: Sequence[Method],
                  kinds: Sequence[str]) -> list[Group]:
        return [partial(searches, data, method, kinds)
                for data in runner.datasets(datasets) for method in runner.methods(methods)]

    def joining(names: Sequence[str], column: str, algorithms: Sequence[str]) -> list[Group]:
        return [partial(joins, name, column, algorithms) for name in runner.datasets(names)]

    return {
        "search": searching(search.DATA, OURS, OPERATORS),
        "arrays": searching(["retail", "zipf"], ON_ARRAYS, OPERATORS),
        "indexes": searching(["retail"], [*OTHER_METHODS, INTSET_SCAN], OPERATORS),
        "similarity": searching(similarity.DATA, OURS, similarity.KINDS)
        + [jaccard_join for _ in runner.datasets(["retail"])],
        "shapes": searching(["mushroom", "wiki-crocodile", "huge-sets"], OURS, OPERATORS),
        "joins": joining(["wide"], "intset", ["auto", *ALGORITHMS])
        + joining(["skills", "t10i4d100k"], "intset", ["auto", "inverted", "psj"])
        + joining(["retail"], "intset", ["auto"])
        + [group for column in ["int4", "text"]
           for group in joining(["wide", "skills"], column, ["auto"])],
        "writes": [partial(inserts, method) for method in runner.methods(OURS)],
        "operators": [partial(set_operators, size) for size in operators.ROWS],
        "diag": [diag_join],
        "crack": [cracking],
    }


def compare(then: Case, now: Case) -> list[float]:
    """The best round of each. A shared machine only ever adds time, so the best varies least."""
    rounds: list[list[float]] = []
    answer: Answer | None = None

    def least() -> list[float]:
        return [min(figures) for figures in zip(*rounds)]

    def play() -> None:
        nonlocal answer
        timings = [then.run(), now.run()]
        answer = answer or timings[0].answer
        for timing in timings:
            check_answer(now.name, timing.answer, answer)
        rounds.append([timing.seconds for timing in timings])

    deadline = time.monotonic() + BUDGET
    while len(rounds) < LEAST_ROUNDS or (len(rounds) < MOST_ROUNDS and time.monotonic() < deadline):
        play()
    if least()[1] > 1.1 * least()[0]:
        for _ in range(len(rounds)):
            play()
    return least()


def measure(runner: Runner) -> None:
    with runner.on_server("earlier") as earlier:
        runner.results.notes["earlier"] = earlier.session.extension_version()
        chosen = groups(runner)
        for part in runner.statements(chosen):
            runner.progress(part)
            for group in chosen[part]:
                for then, now in zip(group(earlier), group(runner), strict=True):
                    key = part, now.name, "size" if now.is_size else "time"
                    runner.results[*key, "then"], runner.results[*key, "now"] = compare(then, now)


def report(results: Results) -> Section:
    def ratio(case: tuple[str, ...]) -> float:
        return results[*case, "now"] / results[*case, "then"]

    def shown(case: tuple[str, ...]) -> list[str]:
        unit, show = ("MB", mb) if case[2] == "size" else ("ms", ms)
        return [case[1], *(f"{show(results[*case, build])} {unit}" for build in ["then", "now"]),
                times(ratio(case))]

    cases = list(dict.fromkeys(tuple(key.split(" / ")[:3]) for key in results.figures))
    parts = {part: sorted((case for case in cases if case[0] == part), key=ratio)
             for part, *_ in cases}
    earlier = f"setidx {results.notes.get('earlier')}"
    section = Section("Beside the last release")
    section.text(f"""The same statements on two servers, one with {earlier}, in turns. Each build
        counts with its best of {LEAST_ROUNDS} or more rounds. A ratio is this build's time or size
        over the earlier one's, so less is better.""")
    section.table(["part", "cases", "best", "geometric mean", "worst"], [
        [part, str(len(own)), times(ratio(own[0])), times(geometric_mean(map(ratio, own))),
         times(ratio(own[-1]))] for part, own in parts.items()])
    if slower := [case for case in cases if ratio(case) > 1.1]:
        section.text("These are more than a tenth worse:")
        section.table(["case", earlier, "now", "ratio"], map(shown, slower))
    for part, own in parts.items():
        over = [case for case in own if ratio(case) > GOAL]
        for case in over:
            section.at_most(f"to {earlier}, {case[1]}", ratio(case), GOAL)
        if not over:
            section.at_most(f"to {earlier}, the worst case of {part}", ratio(own[-1]), GOAL)
    return section
