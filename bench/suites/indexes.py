"""every index method, forced: which to take, and Helmer's ranking"""

from ..methods import (CRACKKD, EXTENDIBLE, GIN, GIST, INTARRAY, INTSET_GIN, LINEAR, SETINV,
                       SETTRIE, SIGFILE, Method)
from ..report import CHOOSING, DETAILS, PAPERS, Section, best, geometric_mean, times
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

DATA = ["retail", "uniform", "zipf"]
ADVICE = {
    SETTRIE: "`<@` or `=` matters most",
    SETINV: "a mix of operators; the replacement for GIN",
    SIGFILE: "you compare with a plain signature file",
    EXTENDIBLE: "`=` alone, by signature hashing",
    LINEAR: "the same, with no directory",
    GIST: "the index must also hold ranges or geometry",
    INTSET_GIN: "only the server's own access methods may be used",
    CRACKKD: "you explore a table once and want no long build",
}
METHODS = [*ADVICE, GIN, INTARRAY]
HELMERS_DATA = ["uniform", "zipf"]
HELMERS = [SETINV, SIGFILE, EXTENDIBLE, LINEAR, GIST]


def measure(runner: Runner) -> None:
    with runner.session.settings({"enable_seqscan": "off"}):
        for data in runner.datasets(DATA):
            runner.compare(data, METHODS, OPERATORS, budget=3)


def report(results: Results) -> Section:
    def ratio(method: Method, other: Method, figure: str) -> str:
        return times(geometric_mean(
            results[data, method.name, figure] / results[data, other.name, figure]
            for data in DATA))

    summary = Section("Which index to take", CHOOSING)
    summary.text(f"""Every index method on an intset column, against GIN on the same rows as
        `int4[]`. `gin-intset` shows how much of a gain is the type's alone. Each figure is the
        geometric mean over {', '.join(DATA)}, with the index forced. For the operators it is the
        speed, so more is better; for size and build time less is.""")
    summary.table(
        ["index", "take it when", *(f"`{operator}`" for operator in OPERATORS), "size", "build"],
        [[method.name, advice, *(ratio(GIN, method, operator) for operator in OPERATORS),
          ratio(method, GIN, "size"), ratio(method, GIN, "build")]
         for method, advice in ADVICE.items()], 2)

    section = summary.part("Every index method", DETAILS)
    section.text(f"""Each index is forced. `gist` is setidx's signature tree, and `intarray` is that
        extension's, which cannot serve `<@`. {LEGEND}""")
    profile_table(section, results, DATA, METHODS, OPERATORS)
    note_losses(section, results, DATA, [GIST], [INTARRAY], OPERATORS)

    section = summary.part("Helmer's ranking of indexes", PAPERS)
    section.text("""Helmer found that the inverted file dominates, that signature hashing beats it
        for equality, and that signatures suffer from skew. His five structures here, fastest first,
        with their time over the fastest's:""")
    rows = []
    for data in HELMERS_DATA:
        for operator in ["=", "@>", "<@"]:
            ranked = sorted((results[data, index.name, operator], index.name) for index in HELMERS)
            least = best(seconds for seconds, _ in ranked)
            rows.append([data, f"`{operator}`", *(
                f"{name} {times(seconds / least)}" if seconds > 0 else "-"
                for seconds, name in ranked)])
    section.table(["data", "test", "1", "2", "3", "4", "5"], rows, 2)

    def fastest(data: str, methods: list[Method], operator: str) -> float:
        return best(results[data, method.name, operator] for method in methods)

    section.verdict("The inverted file is best for containment", {
        f"`{operator}` on {data}":
            fastest(data, [SETINV], operator) <= fastest(data, HELMERS, operator)
        for data in HELMERS_DATA for operator in ["@>", "<@"]
    }, """he counted reads from disk. In the cache, signatures are compared many at a time by
        vector instructions, so that reading more of them costs little.""")
    section.verdict("Signature hashing is best for equality", {
        data: fastest(data, [EXTENDIBLE, LINEAR], "=") <= fastest(data, HELMERS, "=")
        for data in HELMERS_DATA
    }, "the search is over so quickly that the cost of the statement hides the difference.")
    return summary
