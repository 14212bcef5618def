"""hostile statements beside the stock server; quick with --scale 0.2"""

import math
import re
import statistics
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass, field

from ..plans.load import INDEXES, Loader
from ..plans.side import Run, Shape, Side
from ..plans.statements import STATEMENTS, WITHOUT_SETS, Statement
from ..plans.tables import TABLES
from ..report import CHOOSING, DETAILS, Section, ms, percent, times
from ..results import Results
from ..runner import Runner
from ..session import DATABASE, BenchError, create_database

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


@dataclass(frozen=True)
class Goal:
    """Our time may be "ratio" times the other side's, plus an allowance in seconds."""

    ratio: float
    allowance: float
    lead: float  # the other side is stopped once it has taken this many times our time
    patience: float  # the seconds spent on making sure of a miss


TO_STOCK = Goal(ratio=1.5, allowance=0.001, lead=4, patience=1)
TO_FORCED = Goal(ratio=2, allowance=0, lead=0.6, patience=0.1)
FORCED_SHARE = 0.95
PLANNING_GOAL = 1.05
STOCK_DATABASE = f"{DATABASE}_stock"

ANALYZE_RUNS = 5
TIME_LIMIT = 20.0
QUICK = 0.01  # seconds
BANDS = [0.3, 0.5, 0.9, 1.1, TO_STOCK.ratio, math.inf]

Key = tuple[str, str, Shape]  # a statement's label, work_mem, and our plan


def to_stock(ours: float, stock: float) -> float:
    """The ratio, with the allowance worked in so that it is 1.5 at the very limit."""
    return ours / (stock + TO_STOCK.allowance / TO_STOCK.ratio)


def check_rows(statement: Statement, one: Run, other: Run) -> None:
    if one.rows is not None and other.rows is not None and one.rows != other.rows:
        raise BenchError(f"{statement.label}: got {one.rows[:3]} and {other.rows[:3]}")


def race(ours: Side, other: Side, goal: Goal, known: Run | None) -> tuple[Run, Run]:
    """The best run of each, taking turns.

    A quick statement gets more runs, and so does one that seems to miss the goal. A slow one that
    is "known" is run again only for the second reason.
    """
    mine = known if known and known.seconds > QUICK else ours.time(TIME_LIMIT)
    theirs = Run(math.inf, None)
    for turn in range(1, 10):
        run = other.time(max(goal.lead * mine.seconds, 0.005))
        check_rows(ours.statement, mine, run)
        theirs = min(theirs, run, key=lambda each: each.seconds)
        if mine.seconds > goal.ratio * theirs.seconds + goal.allowance:
            if turn >= 2 and turn * mine.seconds > goal.patience:
                break
        elif turn >= 3 or turn * mine.seconds > QUICK:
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
    own_runs: dict[Key, Run] = field(default_factory=dict)
    raced: dict[tuple[Key, Shape, Goal], tuple[float, float]] = field(default_factory=dict)
    explored: set[tuple[Key, str]] = field(default_factory=set)

    def seconds(self, key: Key, other: Side, shape: Shape, goal: Goal) -> tuple[float, float]:
        if (key, shape, goal) not in self.raced:
            mine, theirs = race(self.ours, other, goal, self.own_runs.get(key))
            self.own_runs[key] = mine
            self.raced[key, shape, goal] = (math.inf if mine.rows is None else mine.seconds,
                                            theirs.seconds)
        return self.raced[key, shape, goal]

    def keep_worst(self, statement: Statement, figure: str, ratio: float, note: str) -> bool:
        if ratio <= self.results[self.method, statement.label, figure]:
            return False
        self.results[self.method, statement.label, figure] = ratio
        self.results.notes[f"{self.method} / {statement.label} / {figure}"] = note
        return True

    def measure(self, statement: Statement, configuration: str) -> None:
        shape = self.ours.take(statement)
        key = statement.label, CONFIGURATIONS[configuration]["work_mem"], shape
        mine, stock = self.seconds(key, self.stock, self.stock.take(statement), TO_STOCK)
        if self.keep_worst(statement, "to stock", to_stock(mine, stock), configuration):
            self.results[self.method, statement.label, "seconds"] = mine
            self.results[self.method, statement.label, "stock seconds"] = stock
        if self.forced is None or (key, configuration) in self.explored:
            return

        self.explored.add((key, configuration))
        self.keep_worst(statement, "to best", 1, "")
        with self.ours.settings({"jit": "off"}) if shape.jit != "None" else nullcontext():
            self.try_forced(self.forced, statement, configuration)

    def try_forced(self, forced: Side, statement: Statement, configuration: str) -> None:
        """The forced plans run without JIT, so the caller turns it off for ours too."""
        shape = self.ours.take(statement)
        key = statement.label, CONFIGURATIONS[configuration]["work_mem"], shape
        for settings in FORCED:
            with forced.settings(settings):
                if (other_shape := forced.take(statement)).nodes != shape.nodes:
                    mine, other = self.seconds(key, forced, other_shape, TO_FORCED)
                    self.keep_worst(statement, "to best", mine / other, f"{configuration}; " + (
                        ", ".join(f"{name} = {value}" for name, value in settings.items())))

    def configure(self, settings: dict[str, str]) -> None:
        self.stock.configure(settings)
        self.ours.configure(settings)
        if self.forced:  # the cost of a disabled node would bring on JIT
            self.forced.configure(settings | {"jit": "off"})


def time_planning(stock: Side, loaded: Side, sql: str) -> tuple[float, float]:
    """The planner's clock counts whole microseconds, so this is the quicker half's mean."""
    runs: list[tuple[float, float]] = []
    while len(runs) < 8 or (len(runs) < 1000 and sum(run[0] for run in runs) < 0.3):
        runs.append((stock.planning_seconds(sql), loaded.planning_seconds(sql)))
    one, other = (statistics.mean(sorted(side)[:len(runs) // 2]) for side in zip(*runs))
    return one, other


def load_stock_database(runner: Runner) -> None:
    """PostgreSQL 18 loads the library wherever the extension is, so this database has none."""
    text = " ".join(WITHOUT_SETS.values())
    tables = [table for table in TABLES if re.search(rf"\b{table.name}\b", text)]
    create_database(runner.server, STOCK_DATABASE)
    with closing(Side(runner.server, ["public"], loaded=False, database=STOCK_DATABASE)) as admin:
        loader = Loader(admin, runner.options.scale, runner.progress, tables)
        loader.load("gin")
        loader.analyze(["gin"])


def measure_planning(runner: Runner, schemas: list[str]) -> None:
    """Two backends differ by a few percent even without setidx, so the median pair counts."""
    pairs: dict[str, list[tuple[float, float]]] = {name: [] for name in WITHOUT_SETS}
    load_stock_database(runner)
    for _ in range(3):
        with (closing(Side(runner.server, schemas, loaded=False, database=STOCK_DATABASE)) as stock,
              closing(Side(runner.server, schemas, loaded=True)) as loaded):
            for name, sql in WITHOUT_SETS.items():
                pairs[name].append(time_planning(stock, loaded, sql))
            if stock.has_library():
                runner.progress("planning without sets is left out: both sides have the library")
                return
    for name, timed in pairs.items():
        median = sorted(timed, key=lambda pair: pair[1] / pair[0])[len(timed) // 2]
        for side, seconds in zip(["stock", "loaded"], median):
            runner.results["without sets", name, side] = seconds


def load_with(runner: Runner, admin: Side) -> Loader:
    loader = Loader(admin, runner.options.scale, runner.progress)
    for method in INDEXES:
        if method == "gin" or runner.wants(method):
            loader.load(method)
    return loader


def load(runner: Runner) -> None:
    with closing(Side(runner.server, ["public"], loaded=True)) as admin:
        load_with(runner, admin)


def measure(runner: Runner) -> None:
    """--statements takes beginnings of labels, and --skip also configurations and "forced"."""
    wanted = tuple(runner.options.statements) or ("",)
    statements = [statement for statement in STATEMENTS if statement.label.startswith(wanted)]
    methods = [method for method in INDEXES if runner.wants(method)]
    skipped = runner.options.skipped

    with ExitStack() as stack:
        def connect(schemas: list[str], loaded: bool = True) -> Side:
            return stack.enter_context(closing(Side(runner.server, schemas, loaded)))

        loader = load_with(runner, connect(["public"]))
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
        measure_planning(runner, loader.schemas("gin"))


def figures(results: Results, method: str, figure: str) -> dict[str, float]:
    every = {statement.label: results[method, statement.label, figure] for statement in STATEMENTS}
    return {label: ratio for label, ratio in every.items() if not math.isnan(ratio)}


def report_stock(section: Section, details: Section, results: Results) -> None:
    spread, slowest = [], []
    for method in INDEXES:
        if not (ratios := figures(results, method, "to stock")):
            continue
        section.at_most(f"plans, {method}: the worst statement, to stock", max(ratios.values()),
                        TO_STOCK.ratio)
        spread.append([method, str(len(ratios)), *(
            str(sum(low < ratio <= high for ratio in ratios.values()))
            for low, high in zip([0, *BANDS], BANDS)), times(max(ratios.values()))])
        ranked = sorted(ratios, key=ratios.__getitem__, reverse=True)
        slowest += [[method, label, results.notes[f"{method} / {label} / to stock"],
                     ms(results[method, label, "stock seconds"]),
                     ms(results[method, label, "seconds"]), times(ratios[label])]
                    for place, label in enumerate(ranked)
                    if place < 3 or ratios[label] > TO_STOCK.ratio]
    section.table(["index", "statements", *(f"to {high:.2g}x" for high in BANDS[:-1]), "more",
                   "worst"], spread)
    details.table(["index", "worst statements", "settings", "stock ms", "setidx ms", "ratio"],
                  slowest, labels=3)


def report_forced(section: Section, results: Results) -> None:
    shares, misses = [], []
    for method in INDEXES:
        if not (ratios := figures(results, method, "to best")):
            continue
        ranked = sorted(ratios, key=ratios.__getitem__)
        section.at_most(f"plans, {method}: 95% of statements, to the best forced plan",
                        ratios[ranked[math.ceil(FORCED_SHARE * len(ranked)) - 1]], TO_FORCED.ratio)
        near = sum(ratio <= TO_FORCED.ratio for ratio in ratios.values())
        shares.append([method, percent(near / len(ratios))])
        misses += [[method, label, results.notes[f"{method} / {label} / to best"],
                    times(ratios[label])]
                   for label in reversed(ranked) if ratios[label] > TO_FORCED.ratio]
    section.text(f"""Each plan also races those that {len(FORCED)} combinations of settings force.
        Disabling a node brings on JIT, so there both sides run without it.""")
    section.table(["index", "within 2x of the best forced plan"], shares)
    section.table(["index", "statement", "a better plan", "better by"], misses, labels=3)


def report(results: Results) -> Section:
    section = Section("Does anything get slower?", CHOOSING)
    details = section.part("Plans", DETAILS)
    section.text(f"""{len(STATEMENTS)} statements run on the stock server with GIN, and with setidx
        loaded: with GIN kept, with setinv or settrie in its place, and with a wide index, setinv
        (tags, tenant, created, score). Each runs after {ANALYZE_RUNS} runs of ANALYZE, whose
        statistics all sides share, with random_page_cost 1.1 (cached) and 4 (disk), and with the
        server's default settings. Its worst case counts, planning included. A ratio is setidx's
        time over stock's plus 2/3 ms, so that 1.5x means 1.5 times stock plus 1 ms. The stock side
        is stopped at {TO_STOCK.lead} times setidx's time. The table counts the statements in each
        range of ratios.""")
    report_stock(section, details, results)
    report_forced(details, results)

    rows = []
    for name in WITHOUT_SETS:
        stock, loaded = (results["without sets", name, side] for side in ["stock", "loaded"])
        rows.append([name, ms(stock), ms(loaded), times(loaded / stock)])
        details.at_most(f"planning without sets: {name}", loaded / stock, PLANNING_GOAL)
    details.text("For statements without sets, the stock side is a database without the extension.")
    details.table(["planning without sets", "stock ms", "loaded ms", "ratio"], rows)
    return section
