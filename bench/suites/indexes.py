"""every index method, forced: which to take, and Helmer's ranking"""

from ..methods import (CRACKKD, EXTENDIBLE, GIN, GIST, INTARRAY, INTSET_GIN, LINEAR, SETINV,
                       SETTRIE, SIGFILE)
from ..report import Section, best, geometric_mean, times
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

DATA = ["retail", "uniform", "zipf"]
ADVICE = {
    SETTRIE: "`<@` or `=` matters most",
    SETINV: "a mix of operators; the replacement for GIN",
    SIGFILE: "you want a signature file, read whole",
    EXTENDIBLE: "`=` alone, by signature hashing",
    LINEAR: "the same, with no directory",
    GIST: "you need an exclusion constraint",
    INTSET_GIN: "only the server's own access methods may be used",
    CRACKKD: "you explore a table once and want no long build",
}
METHODS = [*ADVICE, GIN, INTARRAY]
HELMERS = [SETINV, SIGFILE, EXTENDIBLE, LINEAR, GIST]


def measure(runner: Runner) -> None:
    with runner.session.settings({"enable_seqscan": "off"}):
        for data in runner.datasets(DATA):
            for method in runner.methods(METHODS):
                runner.profile(data, method, OPERATORS, budget=0.4)


def report(results: Results) -> Section:
    def to_gin(method: str, figure: str) -> float:
        return geometric_mean(results[data, method, figure] / results[data, "gin", figure]
                              for data in DATA)

    section = Section("Which index to take")
    section.text(f"""Each against GIN on `int4[]`, as the geometric mean over {', '.join(DATA)},
        with the index forced. For the operators it is the speed, so more is better; for size and
        build time less is.""")
    section.table(
        ["index", "take it when", *(f"`{operator}`" for operator in OPERATORS), "size", "build"],
        [[method.name, advice, *(times(1 / to_gin(method.name, op)) for op in OPERATORS),
          times(to_gin(method.name, "size")), times(to_gin(method.name, "build"))]
         for method, advice in ADVICE.items()], 2)
    section.text(f"""The figures behind it. `gist` is setidx's signature tree, and `intarray` is
        that extension's, which cannot serve `<@`. {LEGEND}""")
    profile_table(section, results, DATA, METHODS, OPERATORS)
    note_losses(section, results, DATA, [GIST], [INTARRAY], OPERATORS)

    section.heading("Helmer's ranking of indexes")
    section.text("""Helmer found that the inverted file dominates, that signature hashing beats it
        for equality, and that signatures suffer from skew. His five structures here, fastest first,
        with their time over the fastest's:""")
    rows = []
    for data in ["uniform", "zipf"]:
        for operator in ["=", "@>", "<@"]:
            ranked = sorted((results[data, index.name, operator], index.name) for index in HELMERS)
            least = best(seconds for seconds, _ in ranked)
            rows.append([data, f"`{operator}`", *(
                f"{name} {times(seconds / least)}" if seconds > 0 else "-"
                for seconds, name in ranked)])
    section.table(["data", "test", "1", "2", "3", "4", "5"], rows, 2)
    return section
