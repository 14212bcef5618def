"""parallel joins, two clients, and searches beside a writer"""

import itertools
import time
from concurrent.futures import ProcessPoolExecutor

from ..joins import Join
from ..methods import GIN, OURS, Method
from ..report import Section, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import CORES, Answer, Session, Settings, check_answer, in_turns

JOINS = ["skills", "t10i4d100k", "retail"]
METHODS = [*OURS, GIN]
PARALLEL: Settings = {"max_parallel_workers_per_gather": 1, "min_parallel_table_scan_size": 0}
SECONDS = 1

Script = list[tuple[str, Answer]]


def client(server: str, core: int, script: Script, start: float) -> float:
    """Statements a second, in a process of its own."""
    session = Session(server, core)
    session.run("SET synchronous_commit = off")
    count = 0
    for statement, answer in itertools.cycle(script):
        check_answer(statement, session.time(statement).answer, answer)
        now = time.monotonic()
        if now > start + SECONDS:
            break
        count += now > start
    session.close()
    return count / SECONDS


def run_clients(runner: Runner, *scripts: Script) -> list[float]:
    start = time.monotonic() + 0.3
    with ProcessPoolExecutor(len(scripts)) as pool:
        running = [pool.submit(client, runner.server, core % len(CORES), script, start)
                   for core, script in enumerate(scripts)]
        return [future.result() for future in running]


def measure_clients(runner: Runner, method: Method) -> None:
    results, sets = runner.results, runner.sets("zipf")
    runner.session.run("DROP TABLE IF EXISTS scratch.busy")
    table = runner.create("scratch.busy", f"AS TABLE {runner.table('zipf', method.column)}")
    reads: Script = [(search.statement(table, method), search.answer)
                     for search in runner.workload("zipf", "<@")]
    # With an element that no search names, new rows change no answer.
    writes: Script = [(f"INSERT INTO {table} VALUES (0, {method.literal([-1, *sets[row]])})", ())
                      for row in range(min(len(sets), 10_000))]
    runner.progress(f"clients: {method.name}")
    with runner.index(table, method):
        results[method.name, "one"], results[method.name, "two"] = in_turns(
            lambda: sum(run_clients(runner, reads)), lambda: sum(run_clients(runner, reads, reads)))
        results[method.name, "beside"], results[method.name, "inserts"] = run_clients(
            runner, reads, writes)


def measure(runner: Runner) -> None:
    for method in runner.methods(METHODS):
        measure_clients(runner, method)
    runner.session.pin(CORES)
    for name in runner.datasets(JOINS) if runner.wants("auto") else []:
        join = Join(runner, name)
        runner.results[name, "serial"], runner.results[name, "parallel"] = in_turns(
            join.time, lambda: join.time(settings=PARALLEL))


def report(results: Results) -> Section:
    def gain(name: str) -> float:
        return results[name, "serial"] / results[name, "parallel"]

    section = Section("Two cores")
    section.text("""Joins in milliseconds, alone and with one worker. As these tables are small,
        `min_parallel_table_scan_size` is 0.""")
    section.table(["join", "one core", "two cores", "gain"], [
        [name, ms(results[name, "serial"]), ms(results[name, "parallel"]), times(gain(name))]
        for name in JOINS])
    section.text("""`<@` searches a second on zipf. The writer inserts single rows as fast as it
        can.""")
    section.table(["index", "one client", "two clients", "beside a writer", "its inserts"], [
        [method.name, *(number(results[method.name, figure])
                        for figure in ["one", "two", "beside", "inserts"])] for method in METHODS])
    for name in JOINS:
        section.at_least(f"{name} join on two cores over one", gain(name),
                         1.7 if name == "skills" else 1.5)
    for method in OURS:
        section.at_least(f"{method.name}, two clients over one",
                         results[method.name, "two"] / results[method.name, "one"], 1.7)
    return section
