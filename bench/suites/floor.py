"""searches beside the cost of fetching their known answers"""

import statistics
from collections.abc import Mapping

from ..methods import INTSET_SCAN, OURS, Method
from ..report import Section, ms, times
from ..results import Results
from ..runner import SEARCH_TIMEOUT, Runner
from ..searches import OPERATORS, Search
from ..session import BenchError, Settings
from ..turns import Question, Side, mean_times, scan_name
from .search import DATA

SAMPLE = 8
GOAL = 1.25
TIDS_UP_TO = 100  # a longer list takes longer to parse than the btree takes to read

# The ways to read a ready answer. The first word of each is that of its plan's name.
READERS: dict[str, Settings] = {
    "Index": {"enable_seqscan": "off", "enable_bitmapscan": "off"},
    "Bitmap": {"enable_seqscan": "off", "enable_indexscan": "off"},
    "Tid": {"enable_seqscan": "off"},
}


def time_search(runner: Runner, tables: Mapping[Method, str], search: Search) -> dict[str, float]:
    """The seconds of each index, and under "floor" those of the best way that need not search."""
    session, table = runner.session, tables[INTSET_SCAN]
    # COALESCE hides the operator from the planner, so that no estimator of setidx's runs.
    known = f"coalesce({search.condition(INTSET_SCAN)}, false)"
    conditions = {"Index": known, "Bitmap": known}
    with runner.index(table, Method("floor", "intset", f"btree ((0)) WHERE {known}")):
        if search.answer[0] <= TIDS_UP_TO:
            tids = session.value(f"SELECT array_agg(ctid)::text FROM {table} WHERE {known}")
            conditions["Tid"] = f"ctid = ANY ('{tids or '{}'}')"
        sides = {reader: Side(session, [Question(
            f"SELECT count(*), sum(id) FROM {table} WHERE {condition}", search.answer)],
            {"statement_timeout": SEARCH_TIMEOUT, **READERS[reader]})
            for reader, condition in conditions.items()}
        for reader, side in sides.items():
            plan, = side.plans(1)
            if not scan_name(plan).startswith(reader) or any("Filter" in node for node in plan):
                raise BenchError(f"the floor was not read by a bare {reader} Scan")
        sides |= {method.name: runner.side(tables[method], method, [search])
                  for method in tables if method in OURS}
        seconds = mean_times(sides, budget=0.4)
    return {"floor": min(seconds.pop(reader) for reader in conditions), **seconds}


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        with runner.indexed_tables(data, [*runner.methods(OURS), INTSET_SCAN]) as tables:
            for operator in OPERATORS:
                runner.progress(f"{data}: {operator}")
                timed = [time_search(runner, tables, search)
                         for search in runner.workload(data, operator)[:SAMPLE]]
                for side in timed[0]:
                    runner.results[data, side, operator] = statistics.fmean(
                        seconds[side] for seconds in timed)


def report(results: Results) -> Section:
    def over_floor(data: str, method: str, operator: str) -> float:
        return results[data, method, operator] / results[data, "floor", operator]

    section = Section("The floor")
    section.text(f"""The floor of a search is the same statement when its answer is ready: a partial
        btree holds just the matching rows, in the table's order, so that nothing is estimated,
        searched, sorted or rechecked. The fastest of a plain scan of that btree, a bitmap scan, and
        for up to {TIDS_UP_TO} rows a list of `ctid`s counts. These are {SAMPLE} searches of each
        workload on intset. The floor is in milliseconds, and the rest are multiples of it.""")
    section.table(
        ["data", "", *(f"`{operator}`" for operator in OPERATORS)],
        [row for data in DATA for row in [
            [data, "floor", *(ms(results[data, "floor", operator]) for operator in OPERATORS)],
            *([data, method.name, *(times(over_floor(data, method.name, op)) for op in OPERATORS)]
              for method in OURS)]], 2)
    for data in DATA:
        for operator in OPERATORS:
            section.at_most(f"settrie to the floor, `{operator}` on {data}",
                            over_floor(data, "settrie", operator), GOAL)
    return section
