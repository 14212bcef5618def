"""thresholds, nearest sets and the Jaccard join"""

from ..joins import SERVER_ONLY
from ..methods import GIST, INTSET_SCAN, OURS
from ..report import Section, ms, number
from ..results import Results
from ..runner import Runner
from ..session import check_answer
from .tables import LEGEND, note_losses, profile_table

DATA = ["retail", "zipf"]
GOALS = {"overlaps_by": 5, "missing_at_most": 5, "nearest": 3}
KINDS = list(GOALS)
JOIN_ROWS = 20_000
PEER_SAMPLE = 20


def measure_join(runner: Runner) -> None:
    session, results = runner.session, runner.results
    table = runner.create("scratch.baskets", f"AS SELECT * FROM {runner.table('retail', 'intset')}"
                          f" WHERE id < {runner.scaled(JOIN_ROWS)}")
    statement = (f"SELECT count(*), sum(r.id), sum(s.id) FROM {table} r JOIN {table} s"
                 " ON jaccard(r.s, s.s) >= 0.8")
    sample = f"{statement} WHERE r.id % {PEER_SAMPLE} = 0"
    runner.progress("Jaccard join")
    with session.settings(SERVER_ONLY):
        peer = session.time(sample)
    check_answer(sample, session.time(sample).answer, peer.answer)
    ours = session.time_median(statement)
    results["join", "server"] = peer.seconds * PEER_SAMPLE
    results["join", "auto"] = ours.seconds
    if ours.answer:
        results["join", "rows"] = ours.answer[0]


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        for method in runner.methods([*OURS, GIST, INTSET_SCAN]):
            runner.profile(data, method, ["nearest"] if method == GIST else KINDS, 0.8, count=64)
    if runner.datasets(["retail"]) and runner.wants("auto"):
        measure_join(runner)


def report(results: Results) -> Section:
    section = Section("Similarity")
    section.text(f"""`overlaps_by` seeks a row of at least four elements, less any one of them;
        `missing_at_most` the union of three rows, with one element allowed outside it; `nearest`
        is `ORDER BY s <-> q LIMIT 10` for a row. {LEGEND}""")
    profile_table(section, results, DATA, [*OURS, GIST, INTSET_SCAN], KINDS)
    note_losses(section, results, DATA, [*OURS, GIST], [INTSET_SCAN], KINDS)
    section.text(f"""The first {JOIN_ROWS:,} rows of retail joined with themselves on
        `jaccard(r.s, s.s) >= 0.8`. The server's nested loop is timed on one outer row in
        {PEER_SAMPLE}, and multiplied.""")
    section.table(["", "rows", "setidx ms", "server ms"], [[
        "Jaccard join", number(results["join", "rows"]), ms(results["join", "auto"]),
        ms(results["join", "server"])]])

    for data in DATA:
        for kind, goal in GOALS.items():
            section.at_least(f"settrie over a scan, {kind} on {data}",
                             results[data, INTSET_SCAN.name, kind] / results[data, "settrie", kind],
                             goal)
    section.at_least("Jaccard join over the server's plan",
                     results["join", "server"] / results["join", "auto"], 20)
    return section
