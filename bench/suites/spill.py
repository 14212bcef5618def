"""joins with work_mem = 1MB"""

import math

from ..joins import ALGORITHMS, JOINS, Join
from ..report import Section, ms, number, times, worst
from ..results import Results
from ..runner import Runner
from ..session import Settings

SMALL: Settings = {"work_mem": "1MB", "hash_mem_multiplier": 2}
LIMIT_KB = 2048
CASES = [(name, algorithm) for name in JOINS for algorithm in ["auto", *ALGORITHMS]
         if algorithm == "auto" or name == "wide"
         or (name == "skills" and algorithm not in ("merge", "tree"))]
COUNTERS = ["Batches", "Memory Usage", "Disk Usage"]


def measure(runner: Runner) -> None:
    joins = {name: Join(runner, name) for name in runner.datasets(JOINS)}
    for name, algorithm in CASES:
        if name not in joins or not runner.wants(algorithm):
            continue
        join, results = joins[name], runner.results
        timeout = 30 if algorithm == "auto" else 4
        results[name, algorithm, "in memory"] = join.time(algorithm, timeout=timeout)
        results[name, algorithm, "spilling"] = join.time(algorithm, SMALL, timeout)
        if not math.isinf(results[name, algorithm, "spilling"]):
            node = join.node(algorithm, SMALL, analyze=True)
            for counter in COUNTERS:
                results[name, algorithm, counter] = node.get(counter, math.nan)


def report(results: Results) -> Section:
    def slowdown(name: str, algorithm: str) -> float:
        return results[name, algorithm, "spilling"] / results[name, algorithm, "in memory"]

    section = Section("Joins that spill")
    section.text(f"""With `work_mem` at 1MB, a join may use {LIMIT_KB:,} kB. Times are in
        milliseconds, and the last three columns come from EXPLAIN ANALYZE.""")
    section.table(
        ["join", "algorithm", "64MB", "1MB", "slowdown", "batches", "memory kB", "disk kB"],
        [[*case, ms(results[*case, "in memory"]), ms(results[*case, "spilling"]),
          times(slowdown(*case)), *(number(results[*case, counter]) for counter in COUNTERS)]
         for case in CASES], 2)
    for name in JOINS:
        section.at_most(f"{name} join at 1MB, slowdown", slowdown(name, "auto"), 5)
    section.at_most("spilling joins' memory to their limit, the worst case",
                    worst(results[*case, "Memory Usage"] for case in CASES) / LIMIT_KB, 1)
    return section
