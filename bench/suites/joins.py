"""every join algorithm beside the nested loop over GIN: times, estimates and the floor"""

import math
from contextlib import nullcontext

from ..joins import (AGGREGATES, ALGORITHMS, JOINS, SERVER_ONLY, Join, floor_seconds, floor_sides,
                     join_node, node_name)
from ..methods import GIN
from ..report import CHOOSING, PAPERS, Section, best, error_factor, ms, number, times
from ..results import Results
from ..runner import Runner
from ..turns import mean_times

GOALS = dict(zip(JOINS, [15, 35, 40, 6]))
WINNERS = ["trie", "inverted"]
HELMERS = ["sighash", "sigloop", "merge", "tree"]

# The peer's time is proportional to its outer rows, so it gets one in this many.
PEER_SAMPLE = dict(zip(JOINS, [10, 50, 100, 100]))

# Seconds for each of the other algorithms. On retail, the result alone takes them longer.
TIMEOUTS = {"wide": 2, "skills": 4, "t10i4d100k": 1.5}
BUDGET = 6

# These must beat the peer by this much on the first two joins, so they get the time for that.
SIGNATURE_JOINS, SIGNATURE_GOAL = ["sighash", "psj", "dcj"], 3
SIGNATURE_DATA = ["wide", "skills"]


def load(runner: Runner) -> None:
    for name in runner.datasets(JOINS):
        Join(runner, name).tables("int4")


def race(join: Join) -> None:
    """The peer, the floor and the plans that can win, in turns."""
    runner, name = join.runner, join.name
    runner.progress(f"{name}: in turns")
    sides = {algorithm: join.side(algorithm)
             for algorithm in filter(runner.wants, ["auto", *WINNERS])}
    if runner.wants("int4"):
        sides["int4"] = Join(runner, name, "int4", answer=join.answer).side()
    if runner.wants("floor"):
        sides |= floor_sides(runner, join.tables(), AGGREGATES)
    with runner.index(join.tables("int4")[1], GIN) if runner.wants("gin") else nullcontext():
        if runner.wants("gin"):
            sides["gin"] = join.peer_side(PEER_SAMPLE[name])
        if "int4" in sides:
            # The peer's index is not to serve our side.
            sides["int4"].settings["enable_bitmapscan"] = "off"
        seconds = mean_times(sides, BUDGET)

    for side in seconds.keys() & {"auto", "int4", *WINNERS}:
        runner.results[name, side] = seconds[side]
    if "gin" in seconds:
        runner.results[name, "gin"] = seconds["gin"] * PEER_SAMPLE[name]
    if join.answer:
        runner.results[name, "rows"] = join.answer[0]
        if "scans" in seconds:
            runner.results[name, "floor"] = floor_seconds(seconds, join.answer[0])


def measure_containment(runner: Runner, name: str) -> None:
    results, join = runner.results, Join(runner, name)
    race(join)
    for algorithm in filter(runner.wants, ALGORITHMS):
        if algorithm not in WINNERS and name in TIMEOUTS:
            timeout = TIMEOUTS[name]
            if algorithm in SIGNATURE_JOINS and name in SIGNATURE_DATA and runner.wants("gin"):
                timeout = max(timeout, results[name, "gin"] / SIGNATURE_GOAL)
            results[name, algorithm] = join.time(algorithm, timeout=timeout)

    node = join.node()
    results.notes[f"{name} choice"] = node_name(node)
    results[name, "estimate"] = node["Plan Rows"]
    with runner.session.settings(SERVER_ONLY):
        results[name, "server's estimate"] = join_node(
            runner.session.explain(join.statement("int4")))["Plan Rows"]


def measure(runner: Runner) -> None:
    for name in runner.datasets(JOINS):
        measure_containment(runner, name)
    for name in runner.datasets(["t10i4d100k"]):
        join = Join(runner, name, condition="r.s = s.s")
        if runner.wants("hash"):
            runner.results["=", "hash"] = join.time(settings=SERVER_ONLY)
        for algorithm in filter(runner.wants, HELMERS):
            runner.results["=", algorithm] = join.time(algorithm, timeout=1)


def report(results: Results) -> Section:
    fastest = {name: best(results[name, algorithm] for algorithm in ALGORITHMS) for name in JOINS}

    def cell(name: str, method: str) -> str:
        text = ms(results[name, method])
        return f"**{text}**" if results[name, method] == fastest[name] else text

    section = Section("Join algorithms")
    summary = section.part("Joins", CHOOSING)
    summary.plot("joins", "Seconds for each containment join, beside the nested loop over GIN")
    summary.text(f"""`SELECT {AGGREGATES} FROM r JOIN s ON r.s <@ s.s`, in milliseconds. The server
        runs a nested loop over a GIN index that is already there. setidx uses no index, and its
        time includes all that it builds.""")
    summary.table(["join", "rows", "`int4[]`, GIN", "`int4[]`, setidx", "gain", "intset"], [
        [name, number(results[name, "rows"]), ms(results[name, "gin"]), ms(results[name, "int4"]),
         times(results[name, "gin"] / results[name, "int4"]), ms(results[name, "auto"])]
        for name in JOINS])

    section.text(f"""The same joins on intset, in milliseconds, with the fastest algorithm in bold.
        `gin`, `auto`, `trie`, `inverted` and the floor take turns, with the same warm-up and
        passes. `gin` is timed on one outer row in {min(PEER_SAMPLE.values())} to
        {max(PEER_SAMPLE.values())}, and scaled up. The other algorithms get up to five runs, are
        stopped after at most {max(TIMEOUTS.values())} seconds or once they have missed their
        target, and are not tried on retail.""")
    section.table(["", *JOINS], [
        *([method, *(cell(name, method) for name in JOINS)]
          for method in ["gin", "auto", *ALGORITHMS, "floor"]),
        ["auto chooses", *(results.notes.get(f"{name} choice", "-") for name in JOINS)],
        *([figure, *(number(results[name, figure]) for name in JOINS)]
          for figure in ["rows", "estimate", "server's estimate"])])
    section.text("""The floor runs no code of setidx's. It is a plain scan of each input, plus for
        each result row what the aggregates add to a scan of a table of pairs. It reads no element
        and puts no row together, so no join can reach it.""")

    helmer = section.part("Helmer's ranking of joins", PAPERS)
    helmer.text("""Helmer found the signature-hash join best for equality and for containment, and
        the signature nested loop competitive only on small tables. Times are in milliseconds. The
        last row is t10i4d100k joined with itself on `=`, and `hash` is the server's hash join.""")
    helmer.table(["", *HELMERS, "hash"], [
        ["`=`" if name == "=" else name,
         *(ms(results[name, method]) for method in [*HELMERS, "hash"])] for name in [*JOINS, "="]])
    helmer.verdict("Of his four, the signature-hash join is best", {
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
        section.at_most(f"{name} join to its floor", auto / results[name, "floor"], 2)
        section.at_most(f"{name} join, error of the estimate",
                        error_factor(results[name, "estimate"], results[name, "rows"], 100), 10)
        section.compare(f"{name} join", auto, {"gin": peer})
    for name in SIGNATURE_DATA:
        for algorithm in SIGNATURE_JOINS:
            section.at_least(f"{name} join, {algorithm} over the peer",
                             results[name, "gin"] / results[name, algorithm], SIGNATURE_GOAL)
    return section
