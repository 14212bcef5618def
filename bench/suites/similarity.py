"""thresholds, nearest sets and the Jaccard join"""

from ..joins import SERVER_ONLY
from ..methods import GIST, INTSET_SCAN, OURS
from ..report import Section, ms, number
from ..results import Results
from ..runner import Runner
from ..session import Settings, check_answer
from .tables import LEGEND, note_losses, profile_table

DATA = ["retail", "zipf"]
GOALS = {"overlaps_by": 5, "missing_at_most": 5, "nearest": 3}
KINDS = list(GOALS)
JOIN_ROWS = 20_000
OUTER_ONE_IN = 20


def measure_join(runner: Runner) -> None:
    session, results = runner.session, runner.results
    table = runner.create("scratch.baskets", f"AS SELECT * FROM {runner.table('retail', 'intset')}"
                          f" WHERE id < {runner.scaled(JOIN_ROWS)}")
    statement = (f"SELECT count(*), sum(r.id), sum(s.id) FROM {table} r JOIN {table} s"
                 f" ON jaccard(r.s, s.s) >= 0.8 WHERE r.id % {OUTER_ONE_IN} = 0")
    runner.progress("Jaccard join")
    answers = []
    sides: dict[str, Settings] = {"server": SERVER_ONLY, "auto": {}}
    for side, settings in sides.items():
        with session.settings(settings):
            timing = session.time(statement)
        results["join", side] = timing.seconds
        answers.append(timing.answer)
    check_answer(statement, *answers)
    if timing.answer:
        results["join", "rows"] = timing.answer[0]


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        with runner.indexed_tables(data, runner.methods([*OURS, GIST, INTSET_SCAN])) as tables:
            for kind in KINDS:
                runner.race(data, {method: table for method, table in tables.items()
                                   if method != GIST or kind == "nearest"}, kind, 2, most=64)
    if runner.datasets(["retail"]) and runner.wants("auto"):
        measure_join(runner)


def report(results: Results) -> Section:
    section = Section("Similarity")
    section.text(f"""`overlaps_by` seeks a row of at least four elements, less any one of them;
        `missing_at_most` the union of three rows, with one element allowed outside it; `nearest`
        is `ORDER BY s <-> q LIMIT 10` for a row. {LEGEND}""")
    profile_table(section, results, DATA, [*OURS, GIST, INTSET_SCAN], KINDS)
    note_losses(section, results, DATA, [*OURS, GIST], [INTSET_SCAN], KINDS)
    section.text(f"""The first {JOIN_ROWS:,} rows of retail, joined with one in {OUTER_ONE_IN} of
        them on `jaccard(r.s, s.s) >= 0.8`. Each side runs once.""")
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
