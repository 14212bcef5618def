"""self-joins beside a stand-alone program that does nothing else (--yardstick)"""

import statistics
import subprocess
import tempfile
from pathlib import Path

from ..joins import floor_seconds, floor_sides, join_node
from ..report import CHOOSING, Section, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import BenchError
from ..turns import Question, Side, mean_times

# A data set, and the least Jaccard similarity; or None to count the containments.
CASES = [("retail", 0.5), ("retail", 0.8), ("t10i4d100k", 0.8), ("retail", None),
         ("tags-math", None)]
AGGREGATES = "count(*), sum(r.id - s.id)"
ALLOWED_FACTOR = 1.5
ROUNDS = 3


def name_of(data: str, least: float | None) -> str:
    return f"{data}, count of `<@`" if least is None else f"{data}, Jaccard {least}"


def run_yardstick(program: Path, file: Path, least: float | None) -> tuple[int, float]:
    """The pairs that it counts, and its seconds for all but reading the file."""
    test = ["contain", str(file)] if least is None else ["jaccard", str(file), str(least)]
    try:
        output = subprocess.run([program.absolute(), *test], capture_output=True, text=True,
                                check=True).stdout
        pairs, seconds = output.split()
        return int(pairs), float(seconds)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        raise BenchError(f"the yardstick {program} failed: {error}") from error


def measure_case(runner: Runner, data: str, least: float | None, file: Path) -> None:
    session, results, name = runner.session, runner.results, name_of(data, least)
    table, program = runner.table(data, "intset"), runner.options.yardstick
    selected, condition = (("count(*)", "r.s <@ s.s") if least is None else
                           (AGGREGATES, f"jaccard(r.s, s.s) >= {least} AND r.id < s.id"))
    statement = f"SELECT {selected} FROM {table} r JOIN {table} s ON {condition}"
    node = join_node(session.explain(statement))
    if "Set Cond" not in node or node.get("Counts Only", False) != (least is None):
        raise BenchError(f"the plan is not the one to be measured for: {statement}")

    runner.progress(name)
    answer = session.time(statement).answer
    assert answer is not None
    sides = {"setidx": Side(session, [Question(statement, answer)]),
             **floor_sides(runner, [table, table], AGGREGATES)}
    rounds = []
    for _ in range(ROUNDS):
        seconds = mean_times(sides, 0)
        if program is not None:
            # It gets a run to warm up too.
            pairs, seconds["yardstick"] = [run_yardstick(program, file, least) for _ in range(2)][1]
            if pairs != answer[0]:
                raise BenchError(f"the yardstick counts {pairs}, not {answer[0]}: {statement}")
        rounds.append(seconds)

    medians = {side: statistics.median(one[side] for one in rounds) for side in rounds[0]}
    results[name, "pairs"] = answer[0]
    results[name, "setidx"] = medians["setidx"]
    results[name, "floor"] = floor_seconds(medians, 0 if least is None else answer[0])
    if program is not None:
        results[name, "yardstick"] = medians["yardstick"]


def measure(runner: Runner) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for data, least in CASES:
            if not runner.datasets([data]) or not runner.statements(
                    ["count" if least is None else "jaccard"]):
                continue
            file, sets = Path(folder, data), runner.sets(data)
            if runner.options.yardstick is not None and not file.exists():
                file.write_text("".join(" ".join(map(str, sets[row].tolist())) + "\n"
                                        for row in range(len(sets))), encoding="ascii")
            measure_case(runner, data, least, file)


def report(results: Results) -> Section:
    def allowance(name: str) -> float:
        return ALLOWED_FACTOR * results[name, "yardstick"] + results[name, "floor"]

    names = [name_of(*case) for case in CASES]
    section = Section("Self-joins beside a stand-alone program", CHOOSING)
    section.text(f"""Times are in milliseconds. A Jaccard join has `r.id < s.id` and selects
        `{AGGREGATES}`, so it builds its rows. The yardstick is a C++ program with the sets already
        in memory, which only counts: AllPairs for Jaccard, and PRETTI for containment. The
        allowance is {ALLOWED_FACTOR} times its time, plus two plain scans, plus what the executor
        takes to aggregate the result rows. `--yardstick` names a program that takes `contain FILE`
        or `jaccard FILE LEAST`, with a set on each line, and prints its pairs and seconds.""")
    section.table(["join", "pairs", "setidx", "yardstick", "allowance", "of the allowance"], [
        [name, number(results[name, "pairs"]), ms(results[name, "setidx"]),
         ms(results[name, "yardstick"]), ms(allowance(name)),
         times(results[name, "setidx"] / allowance(name))] for name in names])
    for name in names:
        section.at_most(f"{name}, to its allowance", results[name, "setidx"] / allowance(name), 1)
    return section
