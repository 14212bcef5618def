"""settrie and setinv beside a scan, GIN and RUM: searches, size, build and estimates"""

import statistics

from ..methods import GIN, OURS, RUM, SCAN, SETTRIE
from ..report import (CHOOSING, DETAILS, MISSING, Section, best, error_factor, geometric_mean,
                      times, worst)
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

# Each data set's goal for <@ by settrie, over the best peer.
SUBSET_GOALS = {"retail": 12, "uniform": 80, "zipf": 120, "tags-math": 2, "words-letters": 5}
DATA = list(SUBSET_GOALS)
PEERS = [SCAN, GIN, RUM]
ON_ARRAYS = [method.on("int4") for method in OURS]
NEEDS = ["rum"]

# A scan costs about the same for every operator, and is a rival only where many rows match.
SCANNED = ["<@", "&&"]
BUDGET = 3

SPEED_GOALS = {"settrie": {"@>": 1.5, "=": 4, "&&": 1},
               "setinv": {"<@": 8, "@>": 1.5, "=": 2, "&&": 1}}
COST_GOALS = {"settrie": {"size": 2.5, "build": 1.5}, "setinv": {"size": 1.1, "build": 1}}


def measure_estimates(runner: Runner, data: str) -> None:
    for method in [SETTRIE, SCAN]:
        table = runner.table(data, method.column)
        for operator in OPERATORS:
            errors = []
            for search in runner.workload(data, operator):
                scan = runner.session.explain(search.statement(table, method))[1]
                errors.append(error_factor(scan["Plan Rows"], search.answer[0], 10))
            runner.results[data, "error", method.column, operator] = statistics.median(errors)


def load(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        runner.tables_for(data, runner.methods([*ON_ARRAYS, *PEERS]))


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        with runner.indexed_tables(data, runner.methods([*OURS, *ON_ARRAYS, *PEERS])) as tables:
            for operator in OPERATORS:
                runner.race(data, {method: table for method, table in tables.items()
                                   if method != SCAN or operator in SCANNED}, operator, BUDGET)
        if runner.wants("estimates"):
            measure_estimates(runner, data)


def subset_speedup(results: Results, data: str, method: str) -> float:
    return best(results[data, peer.name, "<@"] for peer in PEERS) / results[data, method, "<@"]


def report_gains(section: Section, results: Results) -> None:
    rows = [[data, method.name,
             times(subset_speedup(results, data, on_arrays.name)),
             *(times(results[data, "gin", operator] / results[data, on_arrays.name, operator])
               for operator in OPERATORS[1:]),
             *(times(results[data, on_arrays.name, cost] / results[data, "gin", cost])
               for cost in ["size", "build"])]
            for method, on_arrays in zip(OURS, ON_ARRAYS) for data in DATA]
    if all(cell == MISSING for row in rows for cell in row[2:]):
        return
    section.plot("searches", "Milliseconds for a subset search, by data set and method")
    section.text(f"""Narrow rows with an `int4[]` column, the same on every side. For `<@` the gain
        is over the best of a scan, GIN and RUM, and for the other operators over GIN. Size and
        build time are multiples of GIN's, so there less is better.
        [The full table]({DETAILS}.md#searches-in-full) has the times, and intset columns.""")
    section.table(["data", "index", *(f"`{operator}`" for operator in OPERATORS), "size", "build"],
                  rows, 2)


def report(results: Results) -> Section:
    summary = Section("Searches", CHOOSING)
    report_gains(summary, results)

    section = summary.part("Searches, in full", DETAILS)
    section.text(f"""`settrie` and `setinv` index an intset column here, and all other methods an
        `int4[]`. {LEGEND}""")
    profile_table(section, results, DATA, [*OURS, *ON_ARRAYS, *PEERS], OPERATORS)
    note_losses(section, results, DATA, [*OURS, *ON_ARRAYS], PEERS, OPERATORS)
    note_losses(section, results, DATA, OURS, PEERS, ["size", "build"])

    section.text("""The median factor by which the planner's row estimate is off, with counts below
        10 taken as 10: for intset, and for the server's own estimate on `int4[]`.""")
    section.table(
        ["data", *(f"`{operator}` {column}" for column in ("intset", "int4")
                   for operator in OPERATORS)],
        [[data, *(times(results[data, "error", column, operator]) for column in ("intset", "int4")
                  for operator in OPERATORS)] for data in DATA])

    for data, goal in SUBSET_GOALS.items():
        section.at_least(f"settrie on intset over the best peer, `<@` on {data}",
                         subset_speedup(results, data, "settrie"), goal)
    for method in SPEED_GOALS:
        gains = {(operator, data): results[data, "gin", operator] / results[data, method, operator]
                 for operator in OPERATORS for data in DATA}
        for operator, mean_goal in SPEED_GOALS[method].items():
            section.at_least(f"{method} on intset over GIN, `{operator}`, geometric mean",
                             geometric_mean(gains[operator, data] for data in DATA), mean_goal)
        section.at_least(f"{method} on intset over GIN, the worst case", best(gains.values()), 0.8)
        section.at_least(f"{method} on `int4[]` over GIN, the worst case", best(
            results[data, "gin", operator] / results[data, f"{method}-int4", operator]
            for operator in OPERATORS for data in DATA), 0.8)
        for cost, limit in COST_GOALS[method].items():
            shares = [results[data, method, cost] / results[data, "gin", cost] for data in DATA]
            section.at_most(f"{method}'s {cost} to GIN's, the worst case", worst(shares), limit)
    section.at_most("median error of search estimates, the worst case", worst(
        results[data, "error", "intset", operator] for data in DATA for operator in OPERATORS), 3)
    return summary
