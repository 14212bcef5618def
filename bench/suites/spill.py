"""joins that do not fit in work_mem: small ones at 1MB, and millions of rows at 4MB"""

import math

from ..joins import ALGORITHMS, JOINS, Join
from ..report import CHOOSING, Section, ms, number, times, worst
from ..results import Results
from ..runner import Runner
from ..session import Settings, check_answer
from ..turns import mean_times

SMALL: Settings = {"work_mem": "1MB", "hash_mem_multiplier": 2}
LIMIT_KB = 2048
CASES = [*((name, "auto") for name in JOINS), *(("wide", algorithm) for algorithm in ALGORITHMS)]
COUNTERS = ["Disk Partitions", "Batches", "Memory Usage", "Disk Usage"]

LARGE = ["zipf-2m", "zipf-6m"]
MEMORIES = ["1GB", "4MB"]
LARGE_LIMIT_KB = 8192


def load(runner: Runner) -> None:
    for name in runner.datasets([*JOINS, *LARGE]):
        Join(runner, name).tables("int4")
        runner.forget(name)


def measure_small(join: Join, algorithm: str) -> None:
    results, name = join.runner.results, join.name
    join.runner.progress(f"{name}: {algorithm}")
    seconds = mean_times({"in memory": join.side(algorithm),
                          "spilling": join.side(algorithm, SMALL)}, 1)
    node = join.node(algorithm, SMALL, analyze=True)
    for side, value in seconds.items():
        results[name, algorithm, side] = value
    for counter in COUNTERS:
        results[name, algorithm, counter] = node.get(counter, math.nan)


def measure_large(join: Join) -> None:
    """Each takes seconds on a table that is in the cache, so each gets one run."""
    runner, statement = join.runner, join.statement()
    for memory in MEMORIES:
        runner.progress(f"{join.name}: {memory}")
        with runner.session.settings({"work_mem": memory, "hash_mem_multiplier": 2}):
            timing = runner.session.time(statement)
        check_answer(statement, timing.answer, join.answer)
        join.answer = timing.answer
        runner.results[join.name, memory] = timing.seconds
    if join.name == LARGE[0]:
        node = join.node("auto", {"work_mem": MEMORIES[-1], "hash_mem_multiplier": 2}, analyze=True)
        for counter in COUNTERS:
            runner.results[join.name, counter] = node.get(counter, math.nan)
    runner.session.run(f"DROP TABLE {join.tables()[0]}")
    runner.forget(join.name)


def measure(runner: Runner) -> None:
    joins = {name: Join(runner, name) for name in runner.datasets(JOINS)}
    for name, algorithm in CASES:
        if name in joins and runner.wants(algorithm):
            measure_small(joins[name], algorithm)
    for name in runner.datasets(LARGE) if runner.wants("auto") else []:
        measure_large(Join(runner, name))


def report(results: Results) -> Section:
    def slowdown(name: str, algorithm: str) -> float:
        return results[name, algorithm, "spilling"] / results[name, algorithm, "in memory"]

    def large_slowdown(name: str) -> float:
        return results[name, "4MB"] / results[name, "1GB"]

    headings = ["partitions", "batches", "memory kB", "disk kB"]
    section = Section("Joins that spill")
    section.text(f"""With `work_mem` at 1MB, a join may use {LIMIT_KB:,} kB. Times are in
        milliseconds, and the last four columns come from EXPLAIN ANALYZE.""")
    section.table(
        ["join", "algorithm", "64MB", "1MB", "slowdown", *headings],
        [[*case, ms(results[*case, "in memory"]), ms(results[*case, "spilling"]),
          times(slowdown(*case)), *(number(results[*case, counter]) for counter in COUNTERS)]
         for case in CASES], 2)

    large = section.part("Joins larger than memory", CHOOSING)
    large.text("""Two and six million sets of 5 to 15 skewed elements, each table joined with itself
        on `<@`. Times are in seconds, of one run at each `work_mem`.""")
    large.table(["table", *MEMORIES, "slowdown", *headings], [
        [name, *(number(results[name, memory]) for memory in MEMORIES), times(large_slowdown(name)),
         *(number(results[name, counter]) for counter in COUNTERS)] for name in LARGE])

    for name in JOINS:
        section.at_most(f"{name} join at 1MB, slowdown", slowdown(name, "auto"), 5)
    section.at_most("spilling joins' memory to their limit, the worst case", worst([
        *(results[*case, "Memory Usage"] / LIMIT_KB for case in CASES),
        results[LARGE[0], "Memory Usage"] / LARGE_LIMIT_KB]), 1)
    section.at_most("zipf-2m with itself at 4MB, to 1GB", large_slowdown(LARGE[0]), 3)
    section.at_most("three times the rows at 4MB",
                    results[LARGE[1], "4MB"] / results[LARGE[0], "4MB"], 4.5)
    return section
