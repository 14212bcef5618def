"""each level of vector instructions beside the scalar code"""

import math
from collections.abc import Callable
from contextlib import suppress

import psycopg

from ..joins import Join
from ..methods import SETINV, SETTRIE, SIGFILE
from ..report import Section, best, ms, times
from ..results import Results
from ..runner import Runner
from ..session import Session
from ..turns import Question, Side, mean_times
from . import operators

LEVELS = ["scalar", "neon", "avx2", "avx512"]
SEARCHES = {SETTRIE: ["<@", "@>"], SETINV: ["<@", "@>", "&&"], SIGFILE: ["@>"]}
JOINS = [("wide", "sigloop"), ("wide", "dcj"), ("skills", "inverted"), ("skills", "trie")]
OPERATORS = ["<@", "&&", "&"]


def supported_levels(session: Session) -> list[str]:
    levels = []
    for level in LEVELS:
        with suppress(psycopg.errors.InvalidParameterValue):
            with session.settings({"setidx.simd": level}):
                levels.append(level)
    return levels


def measure(runner: Runner) -> None:
    session = runner.session
    levels = supported_levels(session)

    def at_each_level(work: str, time: Callable[[], float]) -> None:
        runner.progress(work)
        for level in levels:
            with session.settings({"setidx.simd": level}):
                runner.results[work, level] = time()

    table = runner.table("zipf", "intset")
    for method in runner.methods(SEARCHES):
        with runner.index(table, method), session.settings({"enable_seqscan": "off"}):
            for operator in SEARCHES[method]:
                searches = runner.workload("zipf", operator)[:32]
                at_each_level(f"{method.name}, `{operator}` on zipf",
                              lambda: runner.time_searches(table, method, searches))

    for name, algorithm in JOINS:
        if runner.wants(algorithm):
            join = Join(runner, name)
            at_each_level(f"{name} join by {algorithm}", lambda: join.time(algorithm))

    for operator in OPERATORS if runner.wants("operators") else []:
        texts = [operators.statement(table, method, operator)
                 for method, table in operators.operand_tables(runner, 1_000).items()]
        expected = (session.value(texts[0]),)
        side = Side(session, [Question(texts[1], expected)])
        at_each_level(f"`{operator}` on 1,000 pairs of 1,000 elements",
                      lambda: mean_times({"": side}, math.inf)[""])


def report(results: Results) -> Section:
    section = Section("Vector instructions")
    section.text("""Milliseconds for whole statements at each value of `setidx.simd` that the
        processor has.""")
    works = list(dict.fromkeys(key.split(" / ")[0] for key in results.figures))
    levels = [level for level in LEVELS if any(results[work, level] > 0 for work in works)]
    section.table(["work", *levels, "gain"], [
        [work, *(ms(results[work, level]) for level in levels),
         times(results[work, "scalar"] / best(results[work, level] for level in levels[1:]))]
        for work in works])
    return section
