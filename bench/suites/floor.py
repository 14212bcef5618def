"""searches beside the cost of fetching their known answers"""

from collections.abc import Sequence

import numpy as np

from ..methods import OURS, Method
from ..report import Section, best, geometric_mean, ms, times
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS, Search
from ..sets import Sets
from .search import DATA

SAMPLE = 8
TIDS_UP_TO = 5_000  # beyond that, parsing the list costs more than the other floor
KNOWN_ANSWERS = Method("floor", "intset", "gin (answers_of(id))")


def define_answers(runner: Runner, matches: Sequence[Sequence[int]], rows: int) -> None:
    """Make answers_of(id), the numbers of the searches that find a row."""
    found_by = Sets.of(matches).inverted
    sizes = np.zeros(rows, np.int64)
    sizes[:len(found_by)] = found_by.sizes
    runner.session.run("DROP TABLE IF EXISTS scratch.answers")
    runner.create_from("scratch.answers", Sets(sizes, found_by.elements))
    runner.session.run("""
        CREATE INDEX ON scratch.answers (id);
        CREATE OR REPLACE FUNCTION scratch.answers_of(wanted int) RETURNS int[]
        LANGUAGE plpgsql IMMUTABLE AS
        'BEGIN RETURN (SELECT s FROM scratch.answers WHERE id = wanted); END'""")


def time_floors(runner: Runner, table: str, searches: Sequence[Search]) -> list[float]:
    """For each search, the faster of two statements that need not search."""
    session = runner.session
    matches = [search.matches().tolist() for search in searches]
    define_answers(runner, matches, len(searches[0].sets))

    def time_where(condition: str, search: Search) -> float:
        statement = f"SELECT count(*), sum(id) FROM {table} WHERE {condition}"
        return session.time_mean([statement] * 4, [search.answer] * 4, budget=0.05)

    with runner.index(table, KNOWN_ANSWERS), session.settings({"enable_seqscan": "off"}):
        known = [f"answers_of(id) @> '{{{place}}}'" for place in range(len(searches))]
        floors = [time_where(condition, search) for condition, search in zip(known, searches)]
        tids = {place: session.value(f"SELECT array_agg(ctid)::text FROM {table} WHERE {condition}")
                for place, condition in enumerate(known) if len(matches[place]) <= TIDS_UP_TO}
    with session.settings({"enable_seqscan": "off"}):
        for place, listed in tids.items():
            floors[place] = min(floors[place],
                                time_where(f"ctid = ANY ('{listed or '{}'}')", searches[place]))
    return floors


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        table = runner.table(data, "intset")
        samples = {operator: runner.workload(data, operator)[:SAMPLE] for operator in OPERATORS}
        runner.progress(f"{data}: floor")
        if runner.wants("floor"):
            floors = time_floors(runner, table, sum(samples.values(), []))
            for operator, seconds in zip(OPERATORS, np.reshape(floors, (-1, SAMPLE))):
                runner.results[data, "floor", operator] = seconds.mean()
        for method in runner.methods(OURS):
            with runner.index(table, method):
                for operator, searches in samples.items():
                    runner.results[data, method.name, operator] = runner.time_searches(
                        table, method, searches)


def report(results: Results) -> Section:
    def over_floor(data: str, method: Method, operator: str) -> float:
        return results[data, method.name, operator] / results[data, "floor", operator]

    section = Section("The floor")
    section.text(f"""The floor of a search is the same statement told its answers: the faster of a
        list of `ctid`s and of one ready list in a GIN index. What is left above it is planning the
        set condition, the search itself, and putting its rows in heap order. These are {SAMPLE}
        searches of each workload; the floor is in milliseconds, and the rest are multiples of
        it. Below 1x, a plain index scan has beaten the bitmap that GIN must build.""")
    section.table(
        ["data", "", *(f"`{operator}`" for operator in OPERATORS)],
        [row for data in DATA for row in [
            [data, "floor", *(ms(results[data, "floor", operator]) for operator in OPERATORS)],
            *([data, method.name, *(times(over_floor(data, method, op)) for op in OPERATORS)]
              for method in OURS)]], 2)
    for operator in OPERATORS:
        nearest = [best(over_floor(data, method, operator) for method in OURS) for data in DATA]
        section.at_most(f"the faster index to the floor, `{operator}`, geometric mean",
                        geometric_mean(nearest), 1.25)
    return section
