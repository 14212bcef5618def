"""a tagged table beside GIN and a junction table: counts, facets, feeds and searches"""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..posts import (COLUMNS, COMMONEST, FACETS, FEED_ROWS, LONG_LIST, LONG_LIST_ROWS, TENANTS,
                     Draw, Posts)
from ..report import CHOOSING, DETAILS, Section, best, mb, ms, number, times
from ..results import Results
from ..runner import Runner
from ..session import BenchError, Rows, Session
from ..sets import Ints
from ..turns import Question, Side, time_sides

DATA = ["topics", "tags-math"]
DRAWS = 40
BUDGET = 5  # seconds for a statement on all sides, unless a single pass takes longer
OURS = ["setinv", "settrie"]

# Each side has its own copy of the table. An index is named by the last word of its name.
BTREES = {"created": "btree (created)", "tenant": "btree (tenant, created)",
          "score": "btree (score)"}
INDEXES = {
    "stock": {"tags": "gin (tags)", "tenanttags": "gin (tenant, tags)", "doc": "gin (doc)"},
    **{method: {"tags": f"{method} (tags, tenant, created, score)", "doc": f"{method} (doc)"}
       for method in OURS},
}
JUNCTION_INDEXES = ["(post, tag)", "(tag, created) INCLUDE (post)",
                    "(tenant, tag, created) INCLUDE (post)"]


@dataclass(frozen=True)
class Form:
    """What a statement makes of the rows that pass its WHERE clause."""

    sql: str
    answer: Callable[[Posts, Ints], Rows]


NEWEST = f"ORDER BY created DESC LIMIT {FEED_ROWS}"
TOP_TAGS = f"GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT {FACETS}"
COUNT = Form("SELECT count(*) FROM {posts} {where}", Posts.count)
ROWS = Form("SELECT count(*), max(body) FROM {posts} {where}", Posts.count_and_body)
FACET = Form("SELECT tag, count(*) FROM {posts}, unnest(tags) tag {where} " + TOP_TAGS,
             Posts.facets)
FEED = Form("SELECT created, body FROM {posts} {where} " + NEWEST, Posts.newest)
FEED_BY_SCORE = Form(FEED.sql.replace("BY created", "BY score"), Posts.best_scored)


@dataclass(frozen=True)
class Condition:
    sql: str
    rows: Callable[[Posts, Draw], Ints]


ONE = Condition("tags @> '{{{A}}}'", lambda posts, draw: posts.with_all(draw.a))
BOTH = Condition("tags @> '{{{A},{B}}}'", lambda posts, draw: posts.with_all(draw.a, draw.b))
EITHER = Condition("tags && '{{{A},{D}}}'", lambda posts, draw: posts.with_any(draw.a, draw.d))
BUT = Condition(ONE.sql + " AND NOT tags && '{{{C}}}'",
                lambda posts, draw: np.setdiff1d(posts.with_all(draw.a), posts.with_all(draw.c)))
IN_DOC = Condition("""doc @> '["{A}","{B}"]'""", BOTH.rows)
EQUALS_ANY = Condition("'{A}' = ANY (tags) AND '{B}' = ANY (tags)", BOTH.rows)
MANY = Condition("tags && (SELECT '{{{many}}}'::text[])",
                 lambda posts, draw: posts.with_any(*draw.many))


def in_tenant(condition: Condition) -> Condition:
    return Condition("tenant = {T} AND " + condition.sql,
                     lambda posts, draw: posts.of_tenant(draw.tenant, condition.rows(posts, draw)))


@dataclass(frozen=True)
class Statement:
    form: Form
    condition: Condition
    goal: float | None  # setinv's gain over stock; a feed is judged by its floor instead
    junction: str | None = None  # the same question to the junction table
    slow: bool = False  # whether --slow-draws applies


def junction_feed(*conditions: str) -> str:
    """The newest posts of each condition are found in the junction table's index alone."""
    newest = " UNION ".join(f"(SELECT post FROM {{junction}} j WHERE {condition} {NEWEST})"
                            for condition in conditions)
    return f"SELECT created, body FROM {{posts}} WHERE id IN ({newest}) {NEWEST}"


ALSO_TAGGED = "EXISTS (SELECT FROM {junction} o WHERE o.post = j.post AND o.tag = "
STATEMENTS = {
    "count-one": Statement(COUNT, ONE, 30, "SELECT count(*) FROM {junction} WHERE tag = '{A}'"),
    "count-any": Statement(COUNT, EITHER, 30, """SELECT count(DISTINCT post) FROM {junction}
        WHERE tag IN ('{A}', '{D}')"""),
    "count-but": Statement(COUNT, BUT, 30, """SELECT count(*) FROM {junction} j
        WHERE tag = '{A}' AND NOT """ + ALSO_TAGGED + "'{C}')"),
    "count-tenant": Statement(COUNT, in_tenant(EITHER), 10, """SELECT count(DISTINCT post)
        FROM {junction} WHERE tenant = {T} AND tag IN ('{A}', '{D}')"""),
    "facets": Statement(FACET, ONE, 15, """SELECT o.tag, count(*) FROM {junction} j
        JOIN {junction} o USING (post) WHERE j.tag = '{A}' """ + TOP_TAGS),
    "feed-one": Statement(FEED, ONE, None, junction_feed("tag = '{A}'")),
    "feed-two": Statement(FEED, BOTH, None,
                          junction_feed("tag = '{A}' AND " + ALSO_TAGGED + "'{B}')")),
    "feed-tenant": Statement(FEED, in_tenant(EITHER), None, junction_feed(
        "tenant = {T} AND tag = '{A}'", "tenant = {T} AND tag = '{D}'")),
    "feed-score": Statement(FEED_BY_SCORE, ONE, None),
    "rows-tenant": Statement(ROWS, in_tenant(BOTH), 1.3),
    "rows-any": Statement(ROWS, EITHER, 1),
    "rows-jsonb": Statement(ROWS, IN_DOC, 1.3),
    "rows-equals-any": Statement(ROWS, EQUALS_ANY, 100, slow=True),
    "rows-600-tags": Statement(ROWS, MANY, 3, slow=True),
}
# count-one again, with one row in UPDATED_ONE_IN updated since VACUUM, and with no page
# all-visible.
LIVE = {"count-updated": replace(STATEMENTS["count-one"], goal=8, junction=None),
        "count-unvacuumed": replace(STATEMENTS["count-one"], goal=1, junction=None)}
UPDATED_ONE_IN = 1_000
FEED_GOAL, SLOWEST_FEED_GOAL = 2, 6


class Forum:
    """One data set's tables, and the sessions that ask them."""

    def __init__(self, runner: Runner, data: str, stock: Session) -> None:
        self.runner, self.data = runner, data
        self.posts = Posts(runner.sets(data))
        self.sides = list(filter(runner.wants, INDEXES))
        self.sessions = {"stock": stock, **dict.fromkeys(OURS, runner.session)}
        self.draws = self.posts.draws(DRAWS)
        # Each run updates other rows, as those of an earlier run now lie together on a few pages.
        self.updated = int(np.random.default_rng().integers(UPDATED_ONE_IN))

    def table(self, side: str) -> str:
        return f"kept.posts_{self.data.replace('-', '_')}_{len(self.posts.sets)}_{side}"

    def load(self) -> None:
        """Make the tables that are missing. The others are made from stock's."""
        session, source = self.runner.session, self.table("stock")

        def add_btrees(table: str) -> None:
            session.run(f"ALTER TABLE {table} ADD PRIMARY KEY (id)")
            session.create_indexes(table, BTREES)

        def fill(table: str) -> None:
            session.copy_text(table, self.posts.copy_chunks())
            add_btrees(table)

        def index_junction(table: str) -> None:
            for columns in JUNCTION_INDEXES:
                session.run(f"CREATE INDEX ON {table} {columns}")

        self.runner.create(source, COLUMNS, fill)
        if self.runner.wants("junction"):
            self.runner.create(self.table("junction"), f"""AS SELECT id AS post, tag, tenant,
                created FROM {source}, unnest(tags) tag""", index_junction)
        for side in self.sides:
            self.runner.create(self.table(side), f"AS SELECT * FROM {source} ORDER BY id",
                               add_btrees)

    def prepare(self) -> None:
        """Give each side its indexes, and bring all that will be read into the cache."""
        runner = self.runner
        runner.need_extension("btree_gin")
        runner.need_extension("pg_visibility")
        for side in self.sides:
            runner.keep_indexes(self.sessions[side], self.table(side), INDEXES[side],
                                self.data, side)
            if self.all_visible(side) < 1:  # an earlier run was interrupted
                self.vacuum(side)
        # Earlier tables may still fill the cache, and reading these once does not evict them all.
        for _ in range(2):
            if runner.wants("junction"):
                runner.session.prewarm(self.table("junction"), indexes_only=True)
            for side in {"stock", *self.sides}:
                runner.session.prewarm(self.table(side))
        if runner.wants("junction"):
            runner.results[self.data, "junction", "size"] = runner.session.value(
                f"SELECT pg_total_relation_size('{self.table('junction')}')")
        # A backend's first touch of a shared buffer costs a page fault.
        for side in self.sides:
            self.sessions[side].run(f"SELECT max(length(body)) FROM {self.table(side)}")

    def all_visible(self, side: str) -> float:
        """The share of the table's pages that are."""
        return float(self.runner.session.value(
            f"SELECT avg(all_visible::int) FROM peers.pg_visibility_map('{self.table(side)}')"))

    def vacuum(self, side: str) -> None:
        self.sessions[side].run(f"VACUUM (INDEX_CLEANUP on) {self.table(side)}")
        if self.all_visible(side) < 1:
            raise BenchError(f"VACUUM left pages of {self.table(side)} that are not all-visible;"
                             " is another transaction open?")

    def text(self, sql: str, side: str, draw: Draw) -> str:
        words = self.posts.words
        return sql.format(
            posts=self.table(side), junction=self.table("junction"), T=draw.tenant,
            A=words[draw.a], B=words[draw.b], C=words[draw.c], D=words[draw.d],
            many=",".join(words[tag] for tag in draw.many))

    def measure(self, name: str, statement: Statement) -> None:
        runner, form = self.runner, statement.form
        runner.progress(f"{self.data}: {name}")
        draws = self.draws[:runner.options.slow_draws if statement.slow else None]
        found = [statement.condition.rows(self.posts, draw) for draw in draws]
        answers = [form.answer(self.posts, rows) for rows in found]

        def asking(side: str, sql: str, answers: list[Rows]) -> Side:
            return Side(self.sessions[side], [Question(self.text(sql, side, draw), answer)
                                              for draw, answer in zip(draws, answers)])

        sql = form.sql.replace("{where}", f"WHERE {statement.condition.sql}")
        sides = {side: asking(side, sql, answers) for side in self.sides}
        if statement.junction and runner.wants("junction"):
            sides["junction"] = asking("stock", statement.junction, answers)
        if statement.goal is None:
            unfiltered = form.answer(self.posts, np.arange(len(self.posts.sets)))
            sides["floor"] = asking("stock", form.sql.replace("{where}", ""),
                                    [unfiltered] * len(draws))

        runner.results[self.data, name, "rows"] = statistics.fmean(map(len, found))
        for side, seconds in time_sides(sides, BUDGET).items():
            runner.results[self.data, name, side] = statistics.fmean(seconds)
            runner.results[self.data, name, side, "slowest"] = max(seconds)
            runner.results[self.data, name, side, "draws"] = len(seconds)
            if side in OURS:
                runner.results.notes[f"{self.data} {name} {side}"] = sides[side].scans()

    def update_some(self, side: str) -> None:
        # The scores are a shuffle of the ids, so these rows are spread at random.
        self.sessions[side].run(f"UPDATE {self.table(side)} SET tags = tags[2:] || tags[1]"
                                f" WHERE score % {UPDATED_ONE_IN} = {self.updated}")

    def touch_every_page(self, side: str) -> None:
        """A deletion that is rolled back clears a page's all-visible bits, and moves no row."""
        session, table = self.sessions[side], self.table(side)
        with session.connection.transaction(force_rollback=True):
            session.run(f"""DELETE FROM {table} WHERE ctid = ANY (ARRAY(
                SELECT min(ctid) FROM {table} GROUP BY (ctid::text::point)[0]))""")
        # This tells the planner, and keeps the statistics of the other columns.
        session.run(f"ANALYZE {table} (id)")

    def measure_live(self) -> None:
        changes = dict(zip(LIVE, [self.update_some, self.touch_every_page]))
        wanted = self.runner.statements(LIVE)
        for name in wanted:
            for side in self.sides:
                changes[name](side)
                self.runner.results[self.data, name, side, "all-visible"] = self.all_visible(side)
            self.measure(name, LIVE[name])
        for side in self.sides if wanted else []:
            self.vacuum(side)


def load(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        Forum(runner, data, runner.session).load()


def measure(runner: Runner) -> None:
    for data in runner.datasets(DATA):
        with Session(runner.server, load_setidx=False) as stock:
            forum = Forum(runner, data, stock)
            forum.load()
            forum.prepare()
            for name in runner.statements(STATEMENTS):
                forum.measure(name, STATEMENTS[name])
            forum.measure_live()


def gain(results: Results, data: str, name: str, side: str) -> float:
    """Over stock, if both were asked the same draws."""
    if results[data, name, side, "draws"] != results[data, name, "stock", "draws"]:
        return math.nan
    return results[data, name, "stock"] / results[data, name, side]


def judge(section: Section, results: Results, data: str) -> None:
    for name, statement in (STATEMENTS | LIVE).items():
        draws = results[data, name, "stock", "draws"]
        where = f"{name} on {data}" + (f", only {draws:.0f} draws" if draws < DRAWS else "")
        if statement.goal is None:
            floor = results[data, name, "floor"]
            section.at_most(f"setinv to the floor, {where}",
                            results[data, name, "setinv"] / floor, FEED_GOAL)
            section.at_most(f"setinv's slowest to the floor, {where}",
                            results[data, name, "setinv", "slowest"] / floor, SLOWEST_FEED_GOAL)
        else:
            section.at_least(f"setinv over stock, {where}", gain(results, data, name, "setinv"),
                             statement.goal)
        section.at_least(f"settrie over stock, {where}", gain(results, data, name, "settrie"), 1)
        for side in OURS:
            if not math.isnan(gain(results, data, name, side)):
                section.compare(f"{side}, {where}", results[data, name, side],
                                {peer: results[data, name, peer] for peer in ["stock", "junction"]})
    for cost in ["size", "build"]:
        section.at_most(f"setinv's {cost} to GIN's, on {data}",
                        results[data, "setinv", cost] / results[data, "stock", cost], 1)
        for side in OURS:
            section.compare(f"{side}, {cost} on the posts of {data}", results[data, side, cost],
                            {"stock": results[data, "stock", cost]})


def measured(results: Results) -> list[str]:
    """The data sets that have figures."""
    return [data for data in DATA if any(key.startswith(data) for key in results.figures)]


def cost_rows(results: Results, data: str) -> list[list[str]]:
    sides = [*INDEXES, "junction"]
    return [[data, "MB", *(mb(results[data, side, "size"]) for side in sides)],
            [data, "seconds to build", *(number(results[data, side, "build"]) for side in sides)]]


def report_details(section: Section, results: Results) -> None:
    def cell(data: str, name: str, side: str) -> str:
        mean = results[data, name, side]
        return f"{ms(mean)} / {ms(results[data, name, side, 'slowest'])}" if mean > 0 else "-"

    section.text(f"""`posts {COLUMNS}` has btrees on `(id)`, `(created)`, `(tenant, created)` and
        `(score)`. A tag is a word of about 12 bytes, and `doc` holds the tags again. There are
        {TENANTS} tenants, with skew 1. **stock** adds GIN on `(tags)`, `(tenant, tags)` and
        `(doc)`, in a session that has not loaded setidx. **setinv** and **settrie** each add one
        index on `(tags, tenant, created, score)` and one on `(doc)`, and get the same SQL.
        **junction** is a second table with a row for each tag of a post, three btrees that cover
        its statements, and SQL written for it.""")
    section.text(f"""A and B are two tags of a random row, D is a tag of another, C is one of the
        {COMMONEST} commonest, and the list holds {LONG_LIST} of the tags of {LONG_LIST_ROWS:,}
        rows. A feed's floor is stock's time for the same statement with no `WHERE`. Cells are
        milliseconds: the mean of the draws, then the slowest.""")
    for data in measured(results):
        section.heading(f"Posts from {data}")
        section.table(
            ["statement", "draws", "rows found", "stock", "setinv", "settrie", "junction", "floor",
             "setinv's plan", "settrie's"],
            [[name, number(results[data, name, "setinv", "draws"]),
              number(results[data, name, "rows"]),
              *(cell(data, name, side) for side in [*INDEXES, "junction"]),
              ms(results[data, name, "floor"]),
              *(results.notes.get(f"{data} {name} {side}", "-") for side in OURS)]
             for name in STATEMENTS | LIVE])
        judge(section, results, data)


def report(results: Results) -> Section:
    section = Section("A tagged table", CHOOSING)
    section.plot("applications", "Milliseconds for counts, facets, feeds and searches by tag")
    section.text(f"""A forum's posts, with their tags in a `text[]` and again in a `jsonb`. topics
        has a million generated posts, and tags-math the tags of 822,059 real ones. **GIN** is the
        stock server with three GIN indexes. **setinv** is one index on `(tags, tenant, created,
        score)` and one on `(doc)` in their place, and gets the same SQL. Both have btrees for the
        feeds. Times are the mean milliseconds of {DRAWS} draws, in which popular tags come up more
        often.""")
    rows = []
    for name, statement in (STATEMENTS | LIVE).items():
        condition = statement.condition.sql.format(A="A", B="B", C="C", D="D", T="T", many="...")
        cells = [cell for data in measured(results) for cell in [
            ms(results[data, name, "stock"]), ms(results[data, name, "setinv"]),
            times(gain(results, data, name, "setinv"))]]
        rows.append([name, f"`{condition}`", *cells])
    section.table(["statement", "`WHERE`", *(
        title for data in measured(results) for title in [f"{data}: GIN", "setinv", "gain"])],
        rows, 2)
    few = best(results[data, name, "setinv", "draws"] for data in DATA for name in STATEMENTS)
    shortened = f"The two slowest statements had only {few:.0f} draws." if few < DRAWS else ""
    section.text(f"""Facets are the {FACETS} commonest tags of the rows found. A feed is the newest
        {FEED_ROWS} posts, or the best by `score`. "rows" reads every row that it finds.
        count-updated follows an update of one row in {UPDATED_ONE_IN:,}, and count-unvacuumed has
        no page all-visible. {shortened}
        [The full tables]({DETAILS}.md#a-tagged-table-in-full) add `settrie`, a junction table and
        the slowest draws. These are the costs, beyond those of the table and its btrees:""")
    section.table(["data", "", "GIN", *OURS, "junction table"],
                  [row for data in DATA for row in cost_rows(results, data)], 2)
    report_details(section.part("A tagged table, in full", DETAILS), results)
    return section
