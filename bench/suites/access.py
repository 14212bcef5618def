"""a uuid[] access list that a row-level security policy searches with 200 groups"""

import statistics
import uuid

import numpy as np

from ..posts import Posts
from ..report import Section, mb, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import Session
from ..turns import Question, Side, time_sides
from .applications import BUDGET, COUNT, DRAWS, FEED, OURS, ROWS

DATA = "readers"
GROUPS = 200
FORMS = {"count": COUNT, "feed": FEED, "rows": ROWS}
INDEXES = {"stock": {"readers": "gin (readers)"},
           **{method: {"readers": f"{method} (readers, created)"} for method in OURS}}

# The subquery has the list parsed once, where the bare expression would parse it for every row.
POLICY = "readers && (SELECT current_setting('app.groups')::uuid[])"
# Policies bind this role of the server's, so the benchmark need not create one.
READER = "pg_read_all_data"


def make_groups(posts: Posts) -> list[str]:
    random = np.random.default_rng(1)
    return [str(uuid.UUID(bytes=random.bytes(16), version=4)) for _ in posts.words]


def load(runner: Runner) -> dict[str, str]:
    """Each side's table."""
    session, posts = runner.session, Posts(runner.sets(DATA))
    groups, rows = make_groups(posts), np.arange(len(posts.sets))

    def fill(table: str) -> None:
        session.copy_text(table, (
            f"{created}\t{{{','.join(groups[group] for group in posts.sets[row].tolist())}}}"
            f"\t{posts.body(row)}\n" for row, created in enumerate(posts.times(rows))))
        session.create_indexes(table, {"created": "btree (created)"})
        session.run(f"ALTER TABLE {table} ENABLE ROW LEVEL SECURITY;"
                    f" CREATE POLICY members ON {table} USING ({POLICY})")

    return {side: runner.create(f"kept.documents_{len(rows)}_{side}",
                                "(created timestamptz, readers uuid[], body text)", fill)
            for side in filter(runner.wants, INDEXES)}


def measure(runner: Runner) -> None:
    if not runner.datasets([DATA]):
        return
    random, posts = np.random.default_rng(0), Posts(runner.sets(DATA))
    groups = make_groups(posts)
    users = [random.permutation(len(groups))[:GROUPS].tolist() for _ in range(DRAWS)]
    log_ins = [f"SET app.groups = '{{{','.join(groups[group] for group in user)}}}'"
               for user in users]
    visible = [posts.with_any(*user) for user in users]
    runner.results["visible", ] = statistics.fmean(map(len, visible))

    tables = load(runner)
    with Session(runner.server, load_setidx=False) as stock, Session(runner.server) as ours:
        sessions = {side: ours if side in OURS else stock for side in tables}
        for side, table in tables.items():
            runner.keep_indexes(sessions[side], table, INDEXES[side], side)
            runner.session.prewarm(table)
        for session in [stock, ours]:
            session.run(f"SET ROLE {READER}")
        for name in runner.statements(FORMS):
            runner.progress(f"{DATA}: {name}")
            answers = [FORMS[name].answer(posts, rows) for rows in visible]
            sides = {side: Side(sessions[side], [
                Question(FORMS[name].sql.format(posts=table, where=""), answer, log_in)
                for answer, log_in in zip(answers, log_ins)]) for side, table in tables.items()}
            for side, seconds in time_sides(sides, BUDGET).items():
                runner.results[name, side] = statistics.fmean(seconds)
                runner.results.notes[f"{name} {side}"] = sides[side].scans()


def report(results: Results) -> Section:
    section = Section("An access list")
    section.text(f"""Each document of `{DATA}` lists the groups that may read it in a `uuid[]`. The
        policy is `{POLICY}`, and a user is in {GROUPS} random groups, which show
        {number(results['visible', ])} documents on average. The statements are those of
        the suite `applications`, with no `WHERE` of their own. stock has GIN on
        `(readers)`, the others an index on `(readers, created)`, and all a btree on `(created)`.
        Times are the mean milliseconds of {DRAWS} users.""")
    section.table(["statement", *INDEXES, "setinv's gain", "stock's plan", "setinv's"], [
        *([name, *(ms(results[name, side]) for side in INDEXES),
           times(results[name, "stock"] / results[name, "setinv"]),
           *(results.notes.get(f"{name} {side}", "-") for side in ["stock", "setinv"])]
          for name in FORMS),
        ["index MB", *(mb(results[side, "size"]) for side in INDEXES), "-", "-", "-"]])
    for name in FORMS:
        for side in OURS:
            section.at_least(f"{side} over stock, {name} under a policy",
                             results[name, "stock"] / results[name, side], 1)
            section.compare(f"{side}, {name} under a policy", results[name, side],
                            {"stock": results[name, "stock"]})
    return section
