"""every join algorithm beside the nested loop over GIN: times, estimates and the floor"""

import math

from ..joins import ALGORITHMS, JOINS, SERVER_ONLY, Join, join_node, node_name
from ..report import Section, best, error_factor, ms, number
from ..results import Results
from ..runner import Runner
from ..session import in_turns

GOALS = dict(zip(JOINS, [15, 35, 40, 6]))
TIMEOUTS = dict(zip(JOINS, [2, 4, 3, 5]))
HELMERS = ["sighash", "sigloop", "merge", "tree"]


def time_floor(join: Join, rows: int) -> float:
    session = join.runner.session
    scans = [f"SELECT sum(id), sum(cardinality(s)) FROM {table}" for table in join.tables()]
    # Empty sets need no search, and no node of the server's emits rows as fast.
    side = math.isqrt(rows)
    empty = join.runner.create(
        f"scratch.empty_{side}",
        f"AS SELECT id, '{{}}'::intset AS s FROM generate_series(1, {side}) id")
    emit = f"SELECT count(*), sum(r.id), sum(s.id) FROM {empty} r JOIN {empty} s ON r.s <@ s.s"
    with session.settings({"setidx.join_algorithm": "trie"}):
        return sum(session.time_median(statement).seconds for statement in [*scans, emit])


def measure_containment(runner: Runner, name: str) -> None:
    results, join = runner.results, Join(runner, name)
    if runner.wants("gin"):
        results[name, "gin"] = join.time_peer()
    if runner.wants("auto"):
        results[name, "auto"] = join.time()
    for algorithm in filter(runner.wants, ALGORITHMS):
        results[name, algorithm] = join.time(algorithm, timeout=TIMEOUTS[name])

    node = join.node()
    results.notes[f"{name} choice"] = node_name(node)
    results[name, "estimate"] = node["Plan Rows"]
    with runner.session.settings(SERVER_ONLY):
        results[name, "server's estimate"] = join_node(
            runner.session.explain(join.statement("int4")))["Plan Rows"]
    if join.answer:
        results[name, "rows"] = join.answer[0]
        if runner.wants("floor"):
            rows = int(join.answer[0])
            results[name, "beside floor"], results[name, "floor"] = in_turns(
                join.time, lambda: time_floor(join, rows))


def measure(runner: Runner) -> None:
    for name in runner.datasets(JOINS):
        measure_containment(runner, name)
    for name in runner.datasets(["t10i4d100k"]):
        join = Join(runner, name, condition="r.s = s.s")
        if runner.wants("hash"):
            runner.results["=", "hash"] = join.time(settings=SERVER_ONLY)
        for algorithm in filter(runner.wants, HELMERS):
            runner.results["=", algorithm] = join.time(algorithm, timeout=3)


def report(results: Results) -> Section:
    fastest = {name: best(results[name, algorithm] for algorithm in ALGORITHMS) for name in JOINS}

    def cell(name: str, method: str) -> str:
        text = ms(results[name, method])
        return f"**{text}**" if results[name, method] == fastest[name] else text

    section = Section("Joins")
    section.plot("joins", "Seconds for each containment join, beside the nested loop over GIN")
    section.text(f"""`SELECT count(*), sum(r.id), sum(s.id) FROM r JOIN s ON r.s <@ s.s`, in
        milliseconds, with the fastest algorithm in bold. `gin` is the server's nested loop over an
        index that is already there; setidx has none, and its time includes all that it builds.
        `floor` is scanning both inputs and passing as many rows to the aggregate, from a join of
        empty sets, which needs no search. A forced algorithm is stopped after
        {min(TIMEOUTS.values())} to {max(TIMEOUTS.values())} seconds.""")
    section.table(["", *JOINS], [
        *([method, *(cell(name, method) for name in JOINS)]
          for method in ["gin", "auto", *ALGORITHMS, "floor"]),
        ["auto chooses", *(results.notes.get(f"{name} choice", "-") for name in JOINS)],
        *([figure, *(number(results[name, figure]) for name in JOINS)]
          for figure in ["rows", "estimate", "server's estimate"])])
    section.text("""The floor reads no element. Above it lie unpacking and numbering every element,
        which is most of the wide join, and the cache misses of the trie's walk, which are about
        half of skills and a third of t10i4d100k.""")

    section.heading("Helmer's ranking of joins")
    section.text("""Helmer found the signature-hash join best for equality and for containment, and
        the signature nested loop competitive only on small tables. For containment see his four
        algorithms above. This is t10i4d100k joined with itself on `=`, in milliseconds; `hash` is
        the server's hash join.""")
    section.table(["", *HELMERS, "hash"],
                  [["`=`", *(ms(results["=", method]) for method in [*HELMERS, "hash"])]])
    section.verdict("Of his four, the signature-hash join is best", {
        "equality" if name == "=" else name:
            results[name, "sighash"] <= best(results[name, method] for method in HELMERS)
        for name in [*JOINS, "="]
        if math.isfinite(best(results[name, method] for method in HELMERS))
    }, """probes of a hash table jump about in memory, while
        its rivals read in order and the nested loop compares many signatures at once.""")

    for name, goal in GOALS.items():
        auto, peer = results[name, "auto"], results[name, "gin"]
        section.at_least(f"{name} join over the peer", peer / auto, goal)
        section.at_most(f"{name} join, auto to the best forced", auto / fastest[name], 1.5)
        section.at_most(f"{name} join to its floor",
                        results[name, "beside floor"] / results[name, "floor"], 2)
        section.at_most(f"{name} join, error of the estimate",
                        error_factor(results[name, "estimate"], results[name, "rows"], 100), 10)
        section.compare(f"{name} join", auto, {"gin": peer})
    for name in ["wide", "skills"]:
        for algorithm in ["sighash", "psj", "dcj"]:
            section.at_least(f"{name} join, {algorithm} over the peer",
                             results[name, "gin"] / results[name, algorithm], 3)
    return section
