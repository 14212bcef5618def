"""what materialised pairs gain on the searches that they cover"""

import itertools

import numpy as np

from ..methods import SETTRIE
from ..report import PAPERS, Section, mb, ms, number, times
from ..results import Results
from ..runner import INDEX, Runner
from ..searches import Search
from ..sets import Sets

DATA = ["retail", "zipf", "words-letters"]

# Elements of these ranks are frequent alone, and far less so together.
RANKS = range(8, 16)


def query_log(sets: Sets) -> list[Search]:
    elements = np.argsort(-sets.inverted.sizes, kind="stable")[RANKS]
    return [Search(sets, "@>", np.array(sorted(pair), np.int32))
            for pair in itertools.combinations(elements, 2)]


def measure(runner: Runner) -> None:
    session, results = runner.session, runner.results
    for data in runner.datasets(DATA):
        table, log = runner.table(data, "intset"), query_log(runner.sets(data))
        queries = ", ".join(SETTRIE.literal(search.keys) for search in log * 10)
        runner.progress(f"{data}: pairs")
        with runner.index(table, SETTRIE, data, "plain"):
            pairs = session.value(f"SELECT setidx_suggest_pairs('{INDEX}', ARRAY[{queries}])") or ""
            chosen = [sorted(map(int, pair.split())) for pair in pairs.split(",")]
            covered = [search for search in log if search.keys.tolist() in chosen]
            results[data, "covered"] = len(covered)
            if not covered:
                continue
            results[data, "plain", "@>"] = runner.time_searches(table, SETTRIE, covered)
        with runner.index(table, SETTRIE.with_option("pairs", f"pairs = '{pairs}'"), data, "pairs"):
            results[data, "pairs", "@>"] = runner.time_searches(table, SETTRIE, covered)
        results[data, "rows"] = sum(search.answer[0] for search in covered) / len(covered)


def report(results: Results) -> Section:
    section = Section("Wang: materialised pairs", PAPERS)
    section.text(f"""A log holds `@>` searches for each pair of {len(RANKS)} frequent elements.
        `setidx_suggest_pairs` picks from it, and the searches that it covers are timed without
        and with those pairs. Wang reports a significant gain in reads for frequent elements; here
        fetching the rows found is part of the time, and pairs cannot shorten that.""")
    section.table(
        ["data", "covered", "rows found", "plain ms", "pairs ms", "gain", "plain MB", "pairs MB"],
        [[data, number(results[data, "covered"]), number(results[data, "rows"]),
          ms(results[data, "plain", "@>"]), ms(results[data, "pairs", "@>"]),
          times(results[data, "plain", "@>"] / results[data, "pairs", "@>"]),
          mb(results[data, "plain", "size"]), mb(results[data, "pairs", "size"])] for data in DATA])
    return section
