"""time and memory at ten times the rows, the set size and the query size"""

from ..joins import Join
from ..methods import OURS, Method
from ..report import Section, mb, ms, number
from ..results import Results
from ..runner import Runner

# A label, the data and the search.
CASES = [("usual", "zipf", "<@"), ("10x query size", "zipf", "<@ 30 rows"),
         ("10x rows", "zipf-2500k", "<@"), ("10x set size", "zipf-wide", "<@")]
JOINS = {"usual": "skills", "10x subsets": "skills-500k"}


def measure_index(runner: Runner, data: str, method: Method) -> None:
    results, table = runner.results, runner.table(data, method.column)
    runner.progress(f"{data}: {method.name}")
    runner.reconnect()
    with runner.session.watch_memory() as samples, runner.index(table, method, data, method.name):
        results[data, method.name, "build memory"] = max(samples) - samples[0]
        for kind in (kind for _, of, kind in CASES if of == data):
            searches = runner.workload(data, kind, 16)
            results[data, kind, "rows"] = sum(s.answer[0] for s in searches) / len(searches)
            results[data, method.name, kind] = runner.time_searches(table, method, searches)


def measure(runner: Runner) -> None:
    for data in runner.datasets(dict.fromkeys(data for _, data, _ in CASES)):
        for method in runner.methods(OURS):
            measure_index(runner, data, method)
        if data != "zipf":
            runner.forget(data)
    for name in runner.datasets(JOINS.values()) if runner.wants("auto") else []:
        join = Join(runner, name)
        join.tables()
        runner.reconnect()
        with runner.session.watch_memory() as samples:
            runner.results[name, "time"] = join.time()
        runner.results[name, "memory"] = max(samples) - samples[0]
        if join.answer:
            runner.results[name, "rows"] = join.answer[0]


def report(results: Results) -> Section:
    section = Section("Growth")
    section.text("""zipf with `<@`, and then with ten times the sought set, the rows, and the size
        of each set and of the domain. Memory is the growth of the backend's private resident
        memory; a build may take 256MB and a join 128MB.""")
    section.table(
        ["index", "case", "rows found", "search ms", "MB", "build s", "build memory MB"],
        [[name, label, number(results[data, kind, "rows"]), ms(results[data, name, kind]),
          mb(results[data, name, "size"]), number(results[data, name, "build"]),
          mb(results[data, name, "build memory"])]
         for name in (method.name for method in OURS) for label, data, kind in CASES], 2)
    section.table(["skills join", "rows", "ms", "memory MB"], [
        [label, number(results[name, "rows"]), ms(results[name, "time"]),
         mb(results[name, "memory"])] for label, name in JOINS.items()])
    return section
