"""Melnik's comparison and replication factors, and DCJ against PSJ"""

import math

from ..joins import Join
from ..report import Section, best, error_factor, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import Settings

ALGORITHMS = ["psj", "dcj", "lsj"]
PARTITIONS = [8, 32, 128, 512]
FACTORS = ["Comparison Factor", "Replication Factor"]
R_SIZE, S_SIZE = 50, 100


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
    for algorithm in filter(runner.wants, ALGORITHMS):
        for partitions in PARTITIONS:
            settings: Settings = {"setidx.join_partitions": partitions}
            runner.results[algorithm, partitions] = join.time(algorithm, settings)
            node = join.node(algorithm, settings, analyze=True)
            for factor in FACTORS:
                runner.results[algorithm, partitions, factor] = node[factor]


def report(results: Results) -> Section:
    section = Section("Melnik: DCJ against PSJ")
    section.text("""The wide join is the paper's case study. Each factor is what EXPLAIN ANALYZE
        counted, then what the paper's model gives.""")
    section.table(["algorithm", "partitions", "ms", "comparison", "replication"], [
        [algorithm, str(partitions), ms(results[algorithm, partitions]),
         *(f"{number(results[algorithm, partitions, factor])} / {number(model)}"
           for factor, model in zip(FACTORS, formulas(algorithm, partitions)))]
        for algorithm in ALGORITHMS for partitions in PARTITIONS
        if results[algorithm, partitions] > 0], 2)
    psj, dcj = (best(results[algorithm, partitions] for partitions in PARTITIONS)
                for algorithm in ["psj", "dcj"])
    section.text(f"""Each at its best number of partitions, DCJ is {times(psj / dcj)} as fast as
        PSJ. The paper has 2x (24 s against 48 s), with partitions on disk, where PSJ's copies cost
        more than they do in memory.""")
    for algorithm in ALGORITHMS:
        section.at_most(f"{algorithm}'s comparison factor at 128 partitions, off the formula",
                        error_factor(results[algorithm, 128, FACTORS[0]],
                                     formulas(algorithm, 128)[0], 0), 1.15)
    return section
