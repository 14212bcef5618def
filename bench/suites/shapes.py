"""dense data, long-tailed sizes, and sets and queries of 10,000 elements"""

from ..joins import Join, node_name
from ..methods import GIN, INTSET_SCAN, OURS
from ..report import Section, ms, number, times
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

DATA = ["mushroom", "wiki-crocodile", "huge-sets"]
JOINS = ["mushroom", "wiki-crocodile"]
LONG_QUERIES = ["<@ 10,000 elements", "&& 10,000 elements"]
PEERS = [INTSET_SCAN, GIN]


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        least, most = (4, 16) if data == "huge-sets" else (16, 128)
        runner.compare(data, [*OURS, *PEERS], OPERATORS, 1, least, most)
    for data in runner.datasets(["retail"]):
        runner.compare(data, [*OURS, *PEERS], LONG_QUERIES, 1, least=2, most=2)
    for name in runner.datasets(JOINS):
        join = Join(runner, name)
        if runner.wants("gin"):
            runner.results[name, "join", "gin"] = join.time_peer()
        if runner.wants("auto"):
            runner.results[name, "join", "auto"] = join.time()
            runner.results.notes[f"{name} choice"] = node_name(join.node())
        if join.answer:
            runner.results[name, "join", "rows"] = join.answer[0]


def report(results: Results) -> Section:
    section = Section("Other shapes")
    section.text(f"""mushroom is dense, the sizes of wiki-crocodile have a long tail, and huge-sets
        has 10,000 elements a row. The scan here reads intset, as arrays compare in quadratic time.
        {LEGEND}""")
    for data, kinds in [(DATA, OPERATORS), (["retail"], LONG_QUERIES)]:
        profile_table(section, results, data, [*OURS, *PEERS], kinds)
        note_losses(section, results, data, OURS, PEERS, kinds)
    note_losses(section, results, DATA, OURS, [GIN], ["size", "build"])

    rows = []
    for name in JOINS:
        ours, peer = results[name, "join", "auto"], results[name, "join", "gin"]
        rows.append([name, results.notes.get(f"{name} choice", "-"),
                     number(results[name, "join", "rows"]), ms(ours), ms(peer), times(peer / ours)])
        section.compare(f"{name} join", ours, {"gin": peer})
    section.table(["self-join", "plan", "rows", "setidx ms", "gin ms", "gain"], rows)
    return section
