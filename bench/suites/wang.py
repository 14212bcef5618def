"""Wang's settrie against the inverted file, and the element orders"""

import statistics

from ..methods import SETINV, SETTRIE, Method
from ..report import PAPERS, Section, mb, ms, number, times
from ..results import Results
from ..runner import INDEX, Runner

DATA = ["t10i4d100k", "retail", "words-letters"]
TRIES = [SETTRIE.with_option(order, f"element_order = {order}")
         for order in ["frequent_first", "value", "rare_first"]]
OPERATORS = ["@>", "=", "<@"]


def index_pages(runner: Runner, statement: str) -> float:
    nodes = runner.session.explain(statement, analyze=True)
    return float(sum(node["Shared Hit Blocks"] + node["Shared Read Blocks"]
                     for node in nodes if "Index Name" in node))


def measure_method(runner: Runner, data: str, method: Method) -> None:
    results, table = runner.results, runner.table(data, "intset")
    runner.progress(f"{data}: {method.name}")
    with runner.index(table, method, data, method.name):
        if method != SETINV:
            results[data, method.name, "nodes"] = runner.session.index_stat(INDEX, "nodes")
        for operator in OPERATORS:
            searches = runner.workload(data, operator)[:32]
            results[data, method.name, operator] = runner.time_searches(table, method, searches)
            results[data, method.name, operator, "pages"] = statistics.mean(
                index_pages(runner, search.statement(table, method)) for search in searches)


def measure(runner: Runner) -> None:
    # Only a bitmap scan shows the index's pages apart from the table's.
    with runner.session.settings({"enable_seqscan": "off", "enable_indexscan": "off",
                                  "setidx.enable_scan": "off"}):
        for data in runner.datasets(DATA):
            runner.results[data, "elements"] = len(runner.sets(data).elements)
            for method in runner.methods([*TRIES, SETINV]):
                measure_method(runner, data, method)


def report(results: Results) -> Section:
    section = Section("Wang: settrie against the inverted file", PAPERS)
    section.text("""Wang and others report that settrie reads less than an inverted file, above all
        for equality; that it takes under twice the data's size; and that putting frequent elements
        first makes it 10 to 20% smaller. "Elements a node" is their compression rate. The data's
        size is four bytes an element. Each search shows milliseconds, then pages of the index read.
        Their inverted file is uncompressed and has no skips, so setinv is a stronger rival.""")
    rows = []
    for data in DATA:
        for name in (method.name for method in [*TRIES, SETINV]):
            if results[data, name, "size"] > 0:
                elements = results[data, "elements"]
                rows.append([data, name, number(elements / results[data, name, "nodes"]),
                             mb(results[data, name, "size"]),
                             times(results[data, name, "size"] / (4 * elements)),
                             *(f"{ms(results[data, name, op])} /"
                               f" {number(results[data, name, op, 'pages'])}" for op in OPERATORS)])
    section.table(["data", "index", "elements a node", "MB", "to the data",
                   *(f"`{operator}`" for operator in OPERATORS)], rows, 2)

    theirs, by_value = (method.name for method in TRIES[:2])
    section.verdict("settrie reads less than the inverted file", {
        f"`{operator}` on {data}":
            results[data, theirs, operator, "pages"] < results[data, "setinv", operator, "pages"]
        for data in DATA for operator in ["@>", "="]
    }, "setinv's lists are compressed, and it skips most of a long one.")
    section.verdict("It takes under twice the data's size", {
        data: results[data, theirs, "size"] < 2 * 4 * results[data, "elements"] for data in DATA
    }, "where sets share few prefixes, nearly every element needs a node and a list entry.")
    section.verdict("Frequent elements first saves a tenth or more of the nodes", {
        data: results[data, theirs, "nodes"] <= 0.9 * results[data, by_value, "nodes"]
        for data in DATA
    }, "the gain is small where frequencies differ little, or already follow the values' order.")
    return section
