"""searches and joins on int4[] and text[] columns"""

from ..joins import Join
from ..methods import GIN, OURS, SCAN
from ..report import Section, best, ms, worst
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

DATA = ["retail", "zipf"]
JOINS = ["wide", "skills", "t10i4d100k"]
ON_TEXT = [method.on("text") for method in OURS]
TEXT_PEERS = [SCAN.on("text"), GIN.on("text")]
METHODS = [*OURS, *(method.on("int4") for method in OURS), *ON_TEXT, *TEXT_PEERS]
PEER_SAMPLE = 10


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        runner.compare(data, METHODS, OPERATORS, budget=5)
    for name in runner.datasets(JOINS) if runner.wants("auto") else []:
        join = Join(runner, name)
        for join.column in ["intset", "int4", "text"]:
            runner.results[name, join.column] = join.time()
        if name == "skills" and runner.wants("gin-text"):
            runner.results[name, "gin-text"] = join.time_peer(PEER_SAMPLE)


def report(results: Results) -> Section:
    section = Section("Array columns")
    section.text(f"""The same rows as intset, as `int4[]`, and as `text[]` with a word such as
        `tag-123` for each element. {LEGEND}""")
    profile_table(section, results, DATA, METHODS, OPERATORS)
    note_losses(section, results, DATA, ON_TEXT, TEXT_PEERS, OPERATORS)
    section.text(f"""Joins, in milliseconds. The nested loop over GIN is timed on one outer row in
        {PEER_SAMPLE}, and multiplied.""")
    columns = ["intset", "int4", "text", "gin-text"]
    section.table(["join", *columns],
                  [[name, *(ms(results[name, column]) for column in columns)] for name in JOINS])

    for name in (method.name for method in OURS):
        section.at_most(f"{name} on `int4[]` to intset, the worst case", worst(
            results[data, f"{name}-int4", operator] / results[data, name, operator]
            for data in DATA for operator in OPERATORS), 1.5)
    section.at_most("joins on `int4[]` to intset, the worst case",
                    worst(results[name, "int4"] / results[name, "intset"] for name in JOINS), 1.5)
    for name in (method.name for method in ON_TEXT):
        section.at_least(f"{name} over GIN on `text[]`, the worst case", best(
            results[data, "gin-text", operator] / results[data, name, operator]
            for data in DATA for operator in OPERATORS), 1)
    for data in DATA:
        peer = best(results[data, method.name, "<@"] for method in TEXT_PEERS)
        section.at_least(f"settrie on `text[]` over the best peer, `<@` on {data}",
                         peer / results[data, "settrie-text", "<@"], 5)
    section.at_least("skills join on `text[]` over the peer",
                     results["skills", "gin-text"] / results["skills", "text"], 10)
    return section
