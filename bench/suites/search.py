"""settrie and setinv beside a scan, GIN and RUM: searches, size, build and estimates"""

import statistics

from ..methods import GIN, OURS, RUM, SCAN, SETTRIE
from ..report import Section, best, error_factor, geometric_mean, times, worst
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

# Each data set's goal for <@ by settrie, over the best peer.
SUBSET_GOALS = {"retail": 12, "uniform": 80, "zipf": 120, "tags-math": 2, "words-letters": 5}
DATA = list(SUBSET_GOALS)
PEERS = [SCAN, GIN, RUM]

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


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        for method in runner.methods([*OURS, *PEERS]):
            runner.profile(data, method, OPERATORS, {SCAN: 0.8, RUM: 1.5}.get(method, 3))
        if runner.wants("estimates"):
            measure_estimates(runner, data)


def subset_speedup(results: Results, data: str) -> float:
    return best(results[data, peer.name, "<@"] for peer in PEERS) / results[data, "settrie", "<@"]


def report(results: Results) -> Section:
    section = Section("Searches")
    section.plot("searches", "Milliseconds for a subset search, by data set and method")
    section.text(LEGEND)
    profile_table(section, results, DATA, [*OURS, *PEERS], OPERATORS)
    note_losses(section, results, DATA, OURS, PEERS, [*OPERATORS, "size", "build"])

    section.text("""The median factor by which the planner's row estimate is off, with counts below
        10 taken as 10: for intset, and for the server's own estimate on `int4[]`.""")
    section.table(
        ["data", *(f"`{operator}` {column}" for column in ("intset", "int4")
                   for operator in OPERATORS)],
        [[data, *(times(results[data, "error", column, operator]) for column in ("intset", "int4")
                  for operator in OPERATORS)] for data in DATA])

    for data, goal in SUBSET_GOALS.items():
        section.at_least(f"settrie over the best peer, `<@` on {data}",
                         subset_speedup(results, data), goal)
    for method in SPEED_GOALS:
        gains = {(operator, data): results[data, "gin", operator] / results[data, method, operator]
                 for operator in OPERATORS for data in DATA}
        for operator, mean_goal in SPEED_GOALS[method].items():
            section.at_least(f"{method} over GIN, `{operator}`, geometric mean",
                             geometric_mean(gains[operator, data] for data in DATA), mean_goal)
        section.at_least(f"{method} over GIN, the worst case", best(gains.values()), 0.8)
        for cost, limit in COST_GOALS[method].items():
            shares = [results[data, method, cost] / results[data, "gin", cost] for data in DATA]
            section.at_most(f"{method}'s {cost} to GIN's, the worst case", worst(shares), limit)
    section.at_most("median error of search estimates, the worst case", worst(
        results[data, "error", "intset", operator] for data in DATA for operator in OPERATORS), 3)
    return section
