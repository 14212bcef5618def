"""Melnik's comparison and replication factors, and DCJ against PSJ"""

import math

from ..joins import Join
from ..report import PAPERS, Section, best, error_factor, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import BenchError, Settings
from ..turns import mean_times

ALGORITHMS = ["psj", "dcj", "lsj"]
PARTITIONS = [8, 32, 128, 512]
FACTORS = ["Comparison Factor", "Replication Factor"]
R_SIZE, S_SIZE = 50, 100

# In the second, neither input fits, and every partition goes to disk as in the paper.
PLACES: dict[str, Settings] = {"in memory": {},
                               "on disk": {"work_mem": "1MB", "hash_mem_multiplier": 1}}


def formulas(algorithm: str, partitions: int) -> tuple[float, float]:
    """The comparison and replication factors for two tables with as many rows."""
    if algorithm == "psj":
        reached = 1 - (1 - 1 / partitions) ** S_SIZE
        return reached, (1 + partitions * reached) / 2

    # The chances that the best hash function fires for a set of R and of S.
    ratio, levels = S_SIZE / R_SIZE, round(math.log2(partitions))
    r_fires = 1 / (1 + ratio)
    s_fires = 1 - (1 - r_fires) ** ratio
    comparison = (1 - r_fires * (1 - s_fires)) ** levels
    if algorithm == "lsj":
        return comparison, (1 + (1 + s_fires) ** levels) / 2

    # Copies of a set in the pairs that alpha and beta split next. Alpha copies the sets of S that
    # fire, and beta those of R that do not.
    r_alpha, r_beta, s_alpha, s_beta = 1.0, 0.0, 1.0, 0.0
    for _ in range(levels):
        r_alpha, r_beta = (r_fires * r_alpha + r_beta, (1 - r_fires) * (r_alpha + r_beta))
        s_alpha, s_beta = (s_fires * (s_alpha + s_beta), s_alpha + (1 - s_fires) * s_beta)
    return comparison, (r_alpha + r_beta + s_alpha + s_beta) / 2


def measure(runner: Runner) -> None:
    join = Join(runner, "wide")
    for place, memory in PLACES.items():
        runner.progress(place)
        sides = {}
        for algorithm in filter(runner.wants, ALGORITHMS):
            for count in PARTITIONS:
                settings = {**memory, "setidx.join_partitions": count,
                            "setidx.debug_build_side": "left"}
                node = join.node(algorithm, settings, analyze=True)
                if runner.options.scale == 1 and node["Disk Partitions"] != count * bool(memory):
                    raise BenchError(f"{algorithm} did not make {count} partitions {place}")
                for figure in [*FACTORS, "Disk Usage"]:
                    runner.results[place, algorithm, count, figure] = node[figure]
                sides[f"{algorithm} / {count}"] = join.side(algorithm, settings)
        for name, seconds in mean_times(sides, 3).items():
            runner.results[place, name] = seconds


def report(results: Results) -> Section:
    def gain(place: str) -> float:
        psj, dcj = (best(results[place, algorithm, count] for count in PARTITIONS)
                    for algorithm in ["psj", "dcj"])
        return psj / dcj

    section = Section("Melnik: DCJ against PSJ", PAPERS)
    section.text("""The wide join is the paper's case study. It runs in memory, and with 1MB, where
        the partitions are written to temporary files. Times are in milliseconds. Each factor is
        what EXPLAIN ANALYZE counted in memory, then what the paper's model gives.""")
    section.table(["algorithm", "partitions", *PLACES, "disk kB", "comparison", "replication"], [
        [algorithm, str(count), *(ms(results[place, algorithm, count]) for place in PLACES),
         number(results["on disk", algorithm, count, "Disk Usage"]),
         *(f"{number(results['in memory', algorithm, count, factor])} / {number(model)}"
           for factor, model in zip(FACTORS, formulas(algorithm, count)))]
        for algorithm in ALGORITHMS for count in PARTITIONS
        if results["in memory", algorithm, count] > 0], 2)
    section.text(f"""Each at its best number of partitions, DCJ is {times(gain("in memory"))} as
        fast as PSJ in memory, and {times(gain("on disk"))} on disk. The paper has 2x on disk (24 s
        against 48 s). Here the files stay in the operating system's cache, and hold whole sets
        where the paper's hold signatures.""")
    for algorithm in ALGORITHMS:
        section.at_most(f"{algorithm}'s comparison factor at 128 partitions, off the formula",
                        error_factor(results["in memory", algorithm, 128, FACTORS[0]],
                                     formulas(algorithm, 128)[0], 0), 1.15)
    return section
