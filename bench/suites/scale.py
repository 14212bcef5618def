"""thirty million rows beside one million, with indexes far larger than shared_buffers"""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from ..datasets import GENERATED
from ..methods import GIN, OURS, Method
from ..report import CHOOSING, Section, mb, ms, number, times
from ..results import Results
from ..runner import SEARCH_TIMEOUT, Runner
from ..searches import Search, make_workload
from ..sets import Sets, generate
from ..turns import Question, Side, mean_times

NEEDS = ["small"]
SHAPE = GENERATED["stream"]
SMALL, LARGE = 1_000_000, 30_000_000
SEARCHES = 4
UPDATED = 100_000
GOAL = 1.5

# What is asked: an operator, and whether the rows are only counted.
QUESTIONS = {"`<@`": ("<@", False), "`@>`": ("@>", False), "`&&`": ("&&", False),
             "count": ("&&", True)}
METHODS = [*(Method(method.name, "int4", method.index) for method in OURS), GIN]


def make_part(place: int, rows: int) -> Sets:
    """A table is made a part at a time, so that the benchmark never holds all its rows."""
    return generate(place, rows, SHAPE.sizes, SHAPE.domain, SHAPE.skew)


def make_searches(runner: Runner) -> list[Search]:
    """The same for both sizes: they are drawn from the first part."""
    first = make_part(0, runner.scaled(SMALL))
    return [search for operator in ["<@", "@>", "&&"]
            for search in make_workload(first, operator, SEARCHES)]


def load_table(runner: Runner, rows: int, searches: list[Search]) -> str:
    """The table's comment keeps the model's answers to the searches."""
    answers, step = np.zeros((len(searches), 2), np.int64), runner.scaled(SMALL)

    def chunks() -> Iterator[bytes]:
        for place, first in enumerate(range(0, rows, step)):
            part = make_part(place, min(step, rows - first))
            for answer, search in zip(answers, searches):
                ids = Search(part, search.test, search.keys).matches() + first
                answer += len(ids), ids.sum()
            yield from part.copy_chunks(first)

    def fill(table: str) -> None:
        runner.session.copy_binary(table, chunks())
        runner.session.run(f"COMMENT ON TABLE {table} IS '{answers.tolist()}'")

    return runner.create(f"kept.scale_{rows}_in_parts_of_{step}", "(id int, s int4[])", fill)


def sizes(runner: Runner) -> dict[str, int]:
    return {"small": runner.scaled(SMALL), "large": runner.scaled(runner.options.rows or LARGE)}


def on_small_server(runner: Runner) -> AbstractContextManager[Runner]:
    """The main server has to do if there is no other."""
    return runner.on_server("small") if "small" in runner.options.servers else nullcontext(runner)


def load(runner: Runner) -> None:
    searches = make_searches(runner)
    with on_small_server(runner) as small:
        for rows in sizes(runner).values():
            load_table(small, rows, searches)


def measure_method(runner: Runner, table: str, searches: list[Search], *key: str) -> None:
    """The methods cannot take turns at this size, but each gets a warm-up and a single pass."""
    session, results = runner.session, runner.results
    answers = json.loads(session.value(f"SELECT obj_description('{table}'::regclass)"))

    def questions(operator: str, counted: bool) -> list[Question]:
        return [Question(f"SELECT count(*) FROM {table} WHERE {search.condition(GIN)}", (count,))
                if counted else Question(search.statement(table, GIN), (count, total))
                for search, (count, total) in zip(searches, answers) if search.test == operator]

    for name, question in QUESTIONS.items():
        side = Side(session, questions(*question), {"statement_timeout": SEARCH_TIMEOUT})
        results[*key, name] = mean_times({"": side}, budget=0)[""]

    # Turning each array round changes no answer. The rows are those of random pages.
    percent = min(100, 100 * runner.scaled(UPDATED) / results[key[0], "rows"])
    results[*key, "update"] = session.time(f"""UPDATE {table} SET s = s[2:] || s[1]
        WHERE ctid = ANY (ARRAY(SELECT ctid FROM {table} TABLESAMPLE SYSTEM ({percent})))
        """).seconds
    results[*key, "VACUUM"] = session.time(f"VACUUM (INDEX_CLEANUP on) {table}").seconds
    Side(session, questions("@>", False)).ask(0, SEARCHES)  # the answers must still be right


def measure(runner: Runner) -> None:
    searches = make_searches(runner)
    with on_small_server(runner) as small:
        runner.results.notes["shared_buffers"] = small.session.value("SHOW shared_buffers")
        for size, rows in sizes(runner).items():
            table = load_table(small, rows, searches)
            runner.results[size, "rows"] = rows
            for method in runner.methods(METHODS):
                runner.progress(f"{rows:,} rows: {method.name}")
                with small.index(table, method, size, method.name):
                    measure_method(small, table, searches, size, method.name)


def report(results: Results) -> Section:
    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "build": ("build, s", number), "size": ("size, MB", mb),
        **{name: (f"{name}, ms", ms) for name in QUESTIONS},
        "update": ("update, s", number), "VACUUM": ("VACUUM, s", number)}
    small, large = results["small", "rows"], results["large", "rows"]

    def growth(name: str, figure: str) -> float:
        return results["large", name, figure] / results["small", name, figure]

    section = Section("Scale", CHOOSING)
    section.text(f"""Rows of 8 to 10 integers in an `int4[]`, on a server with only
        {results.notes.get('shared_buffers')} of `shared_buffers`; what does not fit comes from the
        operating system's cache. Each cell is the figure at {number(large)} rows, then its multiple
        of that at {number(small)}. The rows, and with them the answers, grow
        {times(large / small)}. A search is the mean of {SEARCHES}, and is stopped after
        {SEARCH_TIMEOUT}. "count" counts the rows of `&&`. The update changes about {UPDATED:,} rows
        at either size, and VACUUM follows it.""")
    section.table(["", *(method.name for method in METHODS)], [
        [label, *(show(results["large", method.name, figure])
                  + (f" ({times(factor)})" if 0 < (factor := growth(method.name, figure)) < math.inf
                     else "") for method in METHODS)]
        for figure, (label, show) in shown.items()])
    shortened = "only " if large < LARGE else ""
    for name in (method.name for method in OURS):
        section.at_most(f"{name}'s build time a row at {shortened}{number(large)} rows, to that at"
                        f" {number(small)}", growth(name, "build") / (large / small), GOAL)
        for figure in shown:
            section.compare(f"{name}, {figure} at {number(large)} rows",
                            results["large", name, figure],
                            {"gin": results["large", "gin", figure]})
    return section
