"""hostile statements beside the stock server; quick with --scale 0.2, a part with --sets feed"""

import math
import re
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

from ..plans.load import INDEXES, Loader
from ..plans.side import Run, Side
from ..plans.statements import STATEMENTS, WITHOUT_SETS, Statement
from ..report import Section, ms, percent, times
from ..results import Results
from ..runner import Runner
from ..session import BenchError

TUNED = {"work_mem": "'64MB'", "jit": "off", "max_parallel_workers_per_gather": "0"}
CONFIGURATIONS = {
    "cached": TUNED | {"random_page_cost": "1.1"},
    "disk": TUNED | {"random_page_cost": "4"},
    "default": dict.fromkeys([*TUNED, "random_page_cost"], "DEFAULT"),
}
FORCED = [
    *({f"enable_{kind}": "off" for kind in kinds.split()} for kinds in [
        "seqscan", "indexscan", "bitmapscan", "seqscan bitmapscan", "indexscan bitmapscan", "sort",
        "nestloop", "hashjoin mergejoin"]),
    {"setidx.enable_join": "off"},
    {"setidx.enable_join": "off", "enable_seqscan": "off"},
    {"setidx.enable_scan": "off"},
    *({"setidx.join_algorithm": algorithm} for algorithm in ["trie", "inverted"]),
]

ANALYZE_RUNS = 5
STOCK_GOAL = 1.5
ALLOWANCE = 0.001  # seconds on top of that
FORCED_GOAL = 2
FORCED_SHARE = 0.95
PLANNING_GOAL = 1.05

TIME_LIMIT = 20.0
FAR_AHEAD = 4  # the stock side is stopped once it has taken this many times as long
BANDS = [1 / FAR_AHEAD, 1 / 2, 1 / 1.1, 1.1, STOCK_GOAL, math.inf]


def to_stock(ours: float, stock: float) -> float:
    """The ratio, with the allowance worked in so that it is STOCK_GOAL at the very limit."""
    return ours / (stock + ALLOWANCE / STOCK_GOAL)


def check_rows(statement: Statement, one: Run, other: Run) -> None:
    if one.rows is not None and other.rows is not None and one.rows != other.rows:
        raise BenchError(f"{statement.label}: got {one.rows[:3]} and {other.rows[:3]}")


def race(ours: Side, other: Side, goal: float, allowance: float, lead: float) -> tuple[Run, Run]:
    """The best run of each, taking turns. "other" is stopped at "lead" times our time.

    A quick statement gets more runs, and so does one that seems to miss the goal.
    """
    mine = ours.time(TIME_LIMIT)
    theirs = Run(math.inf, None)
    for turn in range(1, 10):
        run = other.time(max(lead * mine.seconds, 0.005))
        check_rows(ours.statement, mine, run)
        theirs = min(theirs, run, key=lambda each: each.seconds)
        missed = mine.seconds > goal * theirs.seconds + allowance
        if turn * mine.seconds > (1 if missed else 0.02) or (turn >= 3 and not missed):
            break
        mine = min(mine, ours.time(TIME_LIMIT), key=lambda each: each.seconds)
    return mine, theirs


@dataclass
class Contest:
    """One method against the stock server. A pair of plans is timed once, however often it recurs.

    "forced" is a second connection like ours, whose settings force other plans.
    """

    method: str
    stock: Side
    ours: Side
    forced: Side | None
    results: Results
    raced: dict[tuple[object, ...], tuple[float, float]] = field(default_factory=dict)

    def seconds(self, key: tuple[object, ...], other: Side) -> tuple[float, float]:
        if key not in self.raced:
            mine, theirs = (race(self.ours, other, STOCK_GOAL, ALLOWANCE, FAR_AHEAD)
                            if other is self.stock else race(self.ours, other, FORCED_GOAL, 0, 1))
            self.raced[key] = math.inf if mine.rows is None else mine.seconds, theirs.seconds
        return self.raced[key]

    def keep_worst(self, statement: Statement, figure: str, ratio: float, note: str) -> bool:
        if ratio <= self.results[self.method, statement.label, figure]:
            return False
        self.results[self.method, statement.label, figure] = ratio
        self.results.notes[f"{self.method} / {statement.label} / {figure}"] = note
        return True

    def measure(self, statement: Statement, configuration: str) -> None:
        shape = self.ours.take(statement)
        key = statement.label, configuration == "default", shape
        mine, stock = self.seconds((*key, "stock", self.stock.take(statement)), self.stock)
        if self.keep_worst(statement, "to stock", to_stock(mine, stock), configuration):
            self.results[self.method, statement.label, "seconds"] = mine
            self.results[self.method, statement.label, "stock seconds"] = stock
        if self.forced is None:
            return

        self.keep_worst(statement, "to best", 1, "")
        for settings in FORCED:
            with self.forced.settings(settings):
                if (other_shape := self.forced.take(statement)).nodes != shape.nodes:
                    mine, other = self.seconds((*key, other_shape), self.forced)
                    self.keep_worst(statement, "to best", mine / other,
                                    f"{configuration}; off or forced: {', '.join(settings)}")

    def configure(self, settings: dict[str, str]) -> None:
        self.stock.configure(settings)
        self.ours.configure(settings)
        if self.forced:  # the cost of a disabled node would bring on JIT
            self.forced.configure(settings | {"jit": "off"})


def measure_planning(results: Results, stock: Side, loaded: Side) -> None:
    for name, sql in WITHOUT_SETS.items():
        runs: list[tuple[float, float]] = []
        while len(runs) < 15 or (len(runs) < 2000 and sum(run[0] for run in runs) < 1):
            runs.append((stock.planning_seconds(sql), loaded.planning_seconds(sql)))

        # The planner's clock counts whole microseconds, so take the mean of the quicker half.
        for side, seconds in zip(["stock", "loaded"], zip(*runs)):
            quicker = sorted(seconds)[:len(runs) // 2]
            results["without sets", name, side] = sum(quicker) / len(quicker)


def measure(runner: Runner) -> None:
    """--sets takes beginnings of labels, --skip takes configurations and "forced" too."""
    wanted = tuple(runner.options.datasets) or ("",)
    statements = [statement for statement in STATEMENTS if statement.label.startswith(wanted)]
    methods = [method for method in INDEXES if runner.wants(method)]
    skipped = runner.options.skipped

    with ExitStack() as stack:
        def connect(schemas: list[str], loaded: bool = True) -> Side:
            return stack.enter_context(closing(Side(runner.server, schemas, loaded)))

        loader = Loader(connect(["public"]), runner.options.scale, runner.progress)
        for method in ["gin", *methods]:
            loader.load(method)
        stock = connect(loader.schemas("gin"), loaded=False)
        contests = [Contest(method, stock, connect(loader.schemas(method)),
                            None if "forced" in skipped or method == "gin"
                            else connect(loader.schemas(method)), runner.results)
                    for method in methods]

        for run in range(ANALYZE_RUNS if runner.options.scale >= 1 else 1):
            loader.analyze(methods)
            for contest in contests:
                runner.progress(f"ANALYZE run {run + 1}: {contest.method}")
                own = "|".join(rf"\b{table.name}\b" for table in loader.copies(contest.method))
                for name in [name for name in CONFIGURATIONS if name not in skipped]:
                    contest.configure(CONFIGURATIONS[name])
                    for statement in statements:
                        if re.search(own, statement.sql):
                            contest.measure(statement, name)
        if "without sets".startswith(wanted):
            measure_planning(runner.results, connect(loader.schemas("gin"), loaded=False),
                             connect(loader.schemas("gin")))


def figures(results: Results, method: str, figure: str) -> dict[str, float]:
    every = {statement.label: results[method, statement.label, figure] for statement in STATEMENTS}
    return {label: ratio for label, ratio in every.items() if not math.isnan(ratio)}


def report_stock(section: Section, results: Results) -> None:
    spread, slowest = [], []
    for method in INDEXES:
        if not (ratios := figures(results, method, "to stock")):
            continue
        section.at_most(f"plans, {method}: the worst statement, to stock", max(ratios.values()),
                        STOCK_GOAL)
        spread.append([method, str(len(ratios)), *(
            str(sum(low < ratio <= high for ratio in ratios.values()))
            for low, high in zip([0, *BANDS], BANDS))])
        ranked = sorted(ratios, key=ratios.__getitem__, reverse=True)
        slowest += [[method, label, results.notes[f"{method} / {label} / to stock"],
                     ms(results[method, label, "stock seconds"]),
                     ms(results[method, label, "seconds"]), times(ratios[label])]
                    for place, label in enumerate(ranked)
                    if place < 3 or ratios[label] > STOCK_GOAL]
    section.table(["index", "statements", *(f"to {high:.2g}x" for high in BANDS[:-1]), "more"],
                  spread)
    section.table(["index", "worst statements", "settings", "stock ms", "setidx ms", "ratio"],
                  slowest, labels=3)


def report_forced(section: Section, results: Results) -> None:
    shares, misses = [], []
    for method in INDEXES:
        if not (ratios := figures(results, method, "to best")):
            continue
        ranked = sorted(ratios, key=ratios.__getitem__)
        section.at_most(f"plans, {method}: 95% of statements, to the best forced plan",
                        ratios[ranked[math.ceil(FORCED_SHARE * len(ranked)) - 1]], FORCED_GOAL)
        shares.append([method, percent(sum(r <= FORCED_GOAL for r in ratios.values()) / len(ratios))])
        misses += [[method, label, results.notes[f"{method} / {label} / to best"],
                    times(ratios[label])]
                   for label in reversed(ranked) if ratios[label] > FORCED_GOAL]
    section.table(["index", "within 2x of the best forced plan"], shares)
    section.table(["index", "statement", "a better plan", "better by"], misses, labels=3)


def report(results: Results) -> Section:
    section = Section("Plans")
    section.text(f"""{len(STATEMENTS)} statements run on the stock server with GIN, and with setidx
        loaded: with GIN kept, with setinv or settrie in its place, and with a wide index, setinv
        (tags, tenant, created, score). Each runs after {ANALYZE_RUNS} runs of ANALYZE, whose
        statistics all sides share, with random_page_cost 1.1 (cached) and 4 (disk), and with the
        server's default settings. Its worst case counts, planning included. A ratio is setidx's
        time over stock's plus 2/3 ms, so that 1.5x means 1.5 times stock plus 1 ms. The stock side
        is stopped at {FAR_AHEAD} times setidx's time.""")
    report_stock(section, results)
    report_forced(section, results)

    rows = []
    for name in WITHOUT_SETS:
        stock, loaded = (results["without sets", name, side] for side in ["stock", "loaded"])
        rows.append([name, ms(stock), ms(loaded), times(loaded / stock)])
        section.at_most(f"planning without sets: {name}", loaded / stock, PLANNING_GOAL)
    section.table(["planning without sets", "stock ms", "loaded ms", "ratio"], rows)
    return section
