"""two clients that update rows and count them, with autovacuum on"""

import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from random import Random

from ..methods import GIN, OURS, Method
from ..report import CHOOSING, Section, mb, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import CORES, Session
from ..sets import Sets

DATA = "five-tags"
CLIENTS = 2
SECONDS = 60
GOAL = 7
CHECKED = 5
METHODS = [Method(method.name, "text", method.index) for method in [*OURS, GIN]]
TABLE = "scratch.mixed"

literal = METHODS[0].literal


def random_tags(sets: Sets, random: Random) -> list[int]:
    return list(sets[random.randrange(len(sets))].tolist())


def count_statement(sets: Sets, random: Random) -> str:
    two = random.sample(random_tags(sets, random), 2)
    return f"SELECT count(*) FROM {TABLE} WHERE s @> {literal(two)}"


def client(server: str, place: int, sets: Sets, start: float,
           seconds: float) -> dict[str, list[float]]:
    """The seconds of each update and of each count, in a process of its own."""
    random = Random(place)
    timed: dict[str, list[float]] = {"update": [], "count": []}
    with Session(server, place % len(CORES)) as session:
        session.run("SET synchronous_commit = off")
        time.sleep(max(0, start - time.monotonic()))
        while time.monotonic() < start + seconds:
            timed["update"].append(session.time(
                f"UPDATE {TABLE} SET s = {literal(random_tags(sets, random))}"
                f" WHERE id = {random.randrange(len(sets))}").seconds)
            timed["count"].append(session.time(count_statement(sets, random)).seconds)
    return timed


def load(runner: Runner) -> str:
    return runner.table(DATA, "text")


def measure_method(runner: Runner, method: Method, seconds: float) -> None:
    session, results, sets = runner.session, runner.results, runner.sets(DATA)
    session.run(f"DROP TABLE IF EXISTS {TABLE}")
    runner.create(TABLE, f"AS TABLE {load(runner)}")
    session.create_indexes(TABLE, {"id": "btree (id)", "s": str(method.index)})
    session.run(f"ALTER TABLE {TABLE} RESET (autovacuum_enabled)")
    session.run("CHECKPOINT")
    session.prewarm(TABLE)

    runner.progress(f"{DATA}: {method.name}")
    start = time.monotonic() + 1
    with session.autovacuum("1min"), ProcessPoolExecutor(CLIENTS) as pool:
        running = [pool.submit(client, runner.server, place, sets, start, seconds)
                   for place in range(CLIENTS)]
        timed = [future.result() for future in running]
    results[method.name, "rate"] = sum(len(own) for one in timed for own in one.values()) / seconds
    results[method.name, "size"] = session.size(f"{TABLE}_s")
    for kind in ["update", "count"]:
        own = [figure for one in timed for figure in one[kind]]
        results[method.name, kind] = statistics.fmean(own)
        results[method.name, kind, "slowest"] = max(own)

    random = Random(CLIENTS)
    for _ in range(CHECKED):
        session.check_against_scan(count_statement(sets, random))
    if method.name != GIN.name:
        session.run(f"SELECT setidx_check('{TABLE}_s', heapallindexed => true)")
    session.run(f"DROP TABLE {TABLE}")


def measure(runner: Runner) -> None:
    seconds = runner.options.seconds or SECONDS
    for method in runner.methods(METHODS):
        measure_method(runner, method, seconds)
        runner.results["seconds", ] = seconds


def report(results: Results) -> Section:
    def gain(name: str) -> float:
        return results[name, "rate"] / results["gin", "rate"]

    seconds = results["seconds", ]
    section = Section("Reads beside writes", CHOOSING)
    section.text(f"""500,000 rows of five text tags, with autovacuum on and {CLIENTS} clients for
        {number(seconds)} seconds. Half of the statements replace a random row's tags, and half
        count the rows that have two tags of a random row. GIN has its default options. Times are
        milliseconds: the mean, then the slowest. Answers are checked when the clients have
        stopped.""")
    section.table(["index", "statements a second", "gain", "update", "count", "MB at the end"], [
        [name, number(results[name, "rate"]), times(gain(name)),
         *(f"{ms(results[name, kind])} / {ms(results[name, kind, 'slowest'])}"
           for kind in ["update", "count"]), mb(results[name, "size"])]
        for name in (method.name for method in METHODS) if results[name, "rate"] > 0])
    shortened = f", for only {seconds:.0f} seconds" if seconds < SECONDS else ""
    for name in (method.name for method in OURS):
        section.at_least(f"{name} over GIN, reads beside writes{shortened}", gain(name), GOAL)
    return section
