"""Statements that a set index or a set join could make slower than the stock server has them."""

from collections.abc import Iterator
from dataclasses import dataclass

from .blind import BLIND, BLIND_PREPARED


@dataclass(frozen=True)
class Statement:
    """One with arguments is prepared. It gets a generic plan, unless "earlier" has arguments to
    run it with first, so that the server decides."""

    group: str
    name: str
    sql: str
    arguments: str = ""
    earlier: str = ""

    @property
    def label(self) -> str:
        return f"{self.group}: {self.name}"


ROWS = "SELECT count(*), max(body) FROM posts WHERE"
FEED = "SELECT id FROM posts WHERE {} ORDER BY created DESC LIMIT 20"
UNLIKED = "NOT EXISTS (SELECT FROM likes WHERE post = id)"

CONDITIONS = {
    "common": "tags @> '{tag-1}'",
    "middling": "tags @> '{tag-100}'",
    "rare": "tags @> '{tag-1500}'",
    "absent": "tags @> '{nowhere}'",
    "old": "tags @> '{old}'",
    "new": "tags @> '{new}'",
    "twins": "tags @> '{twin-a,twin-b}'",
    "rare twins": "tags @> '{rare-a,rare-b}'",
    "never together": "tags @> '{old,new}'",
    "common and rare": "tags @> '{tag-1,tag-1500}'",
    "any of three": "tags && '{tag-40,tag-4000,nowhere}'",
    "subsets": "tags <@ '{tag-1,tag-2,tag-3,tag-4,tag-5}'",
    "but not": "tags @> '{tag-30}' AND NOT tags && '{tag-1}'",
    "its tenant": "tenant = 70 AND tags @> '{local}'",
    "another tenant": "tenant = 1 AND tags @> '{local}'",
    "two columns": "tags @> '{tag-20}' AND nums @> '{20}'",
}


def first(query: str, count: int = 10) -> str:
    """Any rows will do, so only their number is compared."""
    return f"SELECT count(*) FROM ({query} LIMIT {count}) q"


def searches() -> Iterator[tuple[str, str]]:
    for name, condition in CONDITIONS.items():
        yield name, f"{ROWS} {condition}"
    long_list = ",".join(str(i) for i in range(5000, 7000))
    yield from {
        "equal": f"{ROWS} nums = '{{1,1,1}}'",
        "everything": f"{ROWS} tags @> '{{}}'",
        "or a key": f"{ROWS} tags @> '{{tag-1500}}' OR id = 77",
        "and a key": f"{ROWS} tags @> '{{tag-1}}' AND id = 77",
        "and a range": f"{ROWS} tags @> '{{tag-2}}' AND created < '2020-01-02'",
        "and an author": f"{ROWS} tags && '{{tag-1,tag-2}}' AND author = 5",
        "long list": f"{ROWS} nums && '{{{long_list}}}'",
        "long list and a key": f"{ROWS} nums && '{{{long_list}}}' AND id = 77",
        "= ANY": f"{ROWS} 'tag-1500' = ANY (tags)",
        "= ANY and a key": f"{ROWS} 'tag-1' = ANY (tags) AND id < 50",
        "count": "SELECT count(*) FROM posts WHERE tags @> '{tag-3}'",
        "count a range": "SELECT count(*) FROM posts WHERE tags @> '{tag-1}' AND id < 100",
        "count a tenant": "SELECT count(*) FROM posts WHERE tenant = 150",
        "facets": "SELECT t, count(*) FROM posts, unnest(tags) t WHERE tags @> '{tag-1500}'"
                  " GROUP BY t",
        "facets of few": "SELECT t, count(*) FROM posts, unnest(tags) t WHERE id < 20 GROUP BY t",
        "unseen": "SELECT * FROM tickets WHERE tags @> '{urgent}'",
        "unseen overlap": "SELECT * FROM tickets WHERE tags && '{urgent}'",
        "unseen equal": "SELECT * FROM tickets WHERE tags = '{open,urgent}'",
        "half": "SELECT max(id) FROM tickets WHERE tags @> '{open}'",
        "unique": "SELECT id FROM uniques WHERE nums @> '{0,77}'",
        "all rows": "SELECT sum(id) FROM uniques WHERE nums @> '{0}'",
        "large sets": "SELECT sum(id) FROM articles WHERE terms && '{7,8,9}'",
        "since analyze": "SELECT sum(id) FROM stale WHERE tags @> '{late}'",
        "unanalyzed": "SELECT sum(id) FROM unanalyzed WHERE tags @> '{tag-700}'",
    }.items()


def answers() -> Iterator[tuple[str, str]]:
    """What an index may answer by itself, and what it had better leave alone."""
    count = "SELECT count(*) FROM posts"
    yield from {
        "count all": count,
        "count a day": f"{count} WHERE created BETWEEN '2020-01-05' AND '2020-01-06'",
        "count but": f"{count} WHERE NOT tags && '{{tag-1}}'",
        "count with a filter": f"{count} WHERE tags @> '{{tag-1}}' AND body LIKE 'ab%'",
        "count an author": f"{count} WHERE tags @> '{{tag-1}}' AND author = 5",
        "count a busy table": "SELECT count(*) FROM busy WHERE tags @> '{tag-1}'",
        "count partitions": "SELECT count(*) FROM daily WHERE nums @> '{7}'",
        "facets of all": "SELECT t, count(*) FROM busy, unnest(tags) t GROUP BY t",
        "facets of an author": "SELECT unnest(tags), count(*) FROM posts WHERE author = 5"
                               " GROUP BY 1",
        "first tags": first("SELECT DISTINCT unnest(tags) FROM posts WHERE tags @> '{tag-1500}'"),
        "most rows": f"{ROWS} NOT tags @> '{{tag-1500}}'",
        "first of most": first("SELECT body FROM posts WHERE NOT tags @> '{tag-1500}'"),
        "either column": f"{ROWS} tags @> '{{tag-900}}' OR tenant = 150",
        "tenants": f"{ROWS} tenant IN (150, 151, 152) AND tags && '{{tag-1,tag-2}}'",
        "one score": f"{ROWS} score BETWEEN 1000 AND 90000",
        "best score": "SELECT max(score) FROM posts",
        "newest": "SELECT id FROM posts ORDER BY created DESC LIMIT 5",
        "all in order": """SELECT max(n) FROM (SELECT length(body) AS n FROM posts
            WHERE tags @> '{tag-2}' ORDER BY score OFFSET 0) q""",
        "jsonb": """SELECT sum(id) FROM docs WHERE doc @> '["tag-3", "tag-40"]'""",
        "jsonb key": "SELECT sum(id) FROM docs WHERE doc ? 'tag-900'",
        "jsonb nested": """SELECT sum(id) FROM docs WHERE nested @> '{"owner": {"id": 77}}'""",
        "jsonb common key": "SELECT sum(id) FROM docs WHERE nested ? 'kind' AND id < 100",
        "jsonb feed": """SELECT id FROM docs WHERE doc @> '["tag-2"]' ORDER BY id DESC LIMIT 20""",
    }.items()


def feeds() -> Iterator[tuple[str, str]]:
    for name, condition in CONDITIONS.items():
        yield name, FEED.format(condition)
    yield from {
        "by score": "SELECT score FROM posts WHERE tags @> '{tag-50}' ORDER BY score LIMIT 20",
        "deep page": FEED.format("tags @> '{tag-10}'") + " OFFSET 1000",
        "a small tenant": FEED.format("tenant = 199 AND tags @> '{tag-1}'"),
        "one score": FEED.format("score < 20000 AND tags @> '{tag-1}'"),
        "next page": FEED.format("tags @> '{old}' AND created < '2020-01-20'"),
        "two sort keys": "SELECT id FROM posts WHERE tags @> '{tag-9}'"
                         " ORDER BY created DESC, id DESC LIMIT 20",
        "a tenant alone": FEED.format("tenant = 3"),
        "latest": "SELECT max(created) FROM posts WHERE tags @> '{twin-a,twin-b}'",
        "unseen": "SELECT id FROM tickets WHERE tags @> '{urgent}' ORDER BY id LIMIT 20",
        "since analyze": "SELECT id FROM stale WHERE tags @> '{late}' ORDER BY id LIMIT 20",
        "just added": "SELECT id FROM stale WHERE tags @> '{latest}' ORDER BY id LIMIT 20",
    }.items()


def limits() -> Iterator[tuple[str, str]]:
    for name in ["common", "rare", "absent", "new", "twins", "never together", "subsets"]:
        yield name, first(f"SELECT body FROM posts WHERE {CONDITIONS[name]}")
    yield from {
        "unseen": first("SELECT * FROM tickets WHERE tags @> '{urgent}'"),
        "exists": "SELECT EXISTS (SELECT FROM uniques WHERE nums @> '{50000}')",
        "every row": first("SELECT id FROM uniques WHERE nums @> '{0}'", 5),
        "since analyze": first("SELECT id FROM stale WHERE tags @> '{late}'"),
    }.items()


def subqueries() -> Iterator[tuple[str, str]]:
    for name in ["rare", "absent", "rare twins", "twins", "its tenant"]:
        yield f"{name}, not liked", f"{ROWS} {CONDITIONS[name]} AND {UNLIKED}"
    yield from {
        "just added, not liked":
            f"SELECT count(*) FROM stale WHERE tags @> '{{latest}}' AND {UNLIKED}",
        "common feed": FEED.format("tags && (SELECT '{tag-1}'::text[])"),
        "rare feed": FEED.format("tags @> (SELECT '{tag-1500}'::text[])"),
        "rare rows": f"{ROWS} tags @> (SELECT '{{tag-1500}}'::text[])",
        "common rows": f"{ROWS} tags @> (SELECT '{{tag-1}}'::text[])",
        "followed": FEED.format("tags && (SELECT tags FROM follows WHERE id = 8)"),
        "unknown, not liked": f"{ROWS} tags @> (SELECT '{{tag-1500}}'::text[]) AND {UNLIKED}",
        "unseen": "SELECT * FROM tickets WHERE tags @> (SELECT '{urgent}'::text[])",
        "counts": "SELECT sum((SELECT count(*) FROM posts p WHERE p.tags @> w.tags)) FROM wanted w",
        "lateral feeds": f"""SELECT sum(q.id) FROM follows f,
            LATERAL ({FEED.format("tags && f.tags")}) q WHERE f.id <= 10""",
        "lateral first": """SELECT count(*) FROM wanted w,
            LATERAL (SELECT FROM posts p WHERE p.nums @> w.nums LIMIT 1) q WHERE w.kind = 1""",
        "in": "SELECT count(*) FROM likes WHERE post IN"
              " (SELECT id FROM posts WHERE tags @> '{tag-700}')",
        "union": """SELECT count(*) FROM (SELECT id, tags FROM posts UNION ALL
            SELECT id, tags FROM stale) q JOIN likes ON post = id WHERE tags @> '{tag-700}'""",
    }.items()


def prepared() -> Iterator[Statement]:
    shapes = {"rows": f"{ROWS} tags @> $1", "feed": FEED.format("tags @> $1"),
              "any feed": FEED.format("tags && $1"),
              "first": first("SELECT body FROM posts WHERE tags @> $1"),
              "not liked": f"{ROWS} tags @> $1 AND {UNLIKED}"}
    for shape, sql in shapes.items():
        for name, tag in [("common", "tag-1"), ("rare", "tag-1500")]:
            yield Statement("prepared", f"{shape}, {name}", sql, f"'{{{tag}}}'")
    yield Statement("prepared", "feed, common after middling", shapes["feed"], "'{tag-1}'",
                    "'{tag-100}'")
    yield Statement("prepared", "feed, absent after common", shapes["feed"], "'{nowhere}'",
                    "'{tag-1}'")
    yield Statement("prepared", "tenant", FEED.format("tenant = $1 AND tags && $2"), "1, '{tag-1}'")
    yield Statement("prepared", "subsets", f"{ROWS} tags <@ $1", "'{tag-1,tag-2,tag-3}'")
    yield Statement("prepared", "unique", "SELECT id FROM uniques WHERE nums @> $1", "'{77}'")
    yield Statement("prepared", "few outer rows", """SELECT count(*) FROM follows f
        JOIN posts p ON p.tags @> f.tags WHERE f.id BETWEEN $1 AND $2""", "5, 5")


def every_join(name: str, left: str, right: str, on: str) -> Iterator[tuple[str, str]]:
    yield f"{name}, inner", f"SELECT count(*) FROM {left} JOIN {right} ON {on}"
    yield f"{name}, left", f"SELECT count(*) FROM {left} LEFT JOIN {right} ON {on}"
    for kind, word in [("semi", "EXISTS"), ("anti", "NOT EXISTS")]:
        yield f"{name}, {kind}", \
            f"SELECT count(*) FROM {left} WHERE {word} (SELECT FROM {right} WHERE {on})"


def keyed_joins() -> Iterator[tuple[str, str]]:
    yield from every_join("active", "notes n", "subs s",
                          "s.active AND s.author = n.author AND s.nums && n.nums")
    yield from every_join("empty sets", "notes n", "rules r",
                          "r.catch_all AND r.author = n.author AND r.nums <@ n.nums")
    yield from every_join("copies", "drafts d", "posts p", "d.id = p.id AND d.nums <@ p.nums")
    yield from {
        "full": "SELECT count(*) FROM notes n FULL JOIN mutes m"
                " ON m.author = n.author AND m.nums && n.nums",
        "two anti joins": """SELECT count(*) FROM notes n WHERE NOT EXISTS
            (SELECT FROM mutes m WHERE m.author = n.author AND m.nums && n.nums)
            AND NOT EXISTS (SELECT FROM banned b WHERE b.id = n.id)""",
        "copies, not banned": """SELECT count(*) FROM drafts d
            JOIN posts p ON d.id = p.id AND d.tags <@ p.tags
            WHERE NOT EXISTS (SELECT FROM banned b WHERE b.id = d.id + p.tenant)""",
        "tenant": """SELECT count(*) FROM follows f JOIN posts p
            ON p.tenant = f.tenant AND p.tags @> f.tags WHERE f.id <= 100""",
        "two values": """SELECT count(*) FROM jobs a JOIN jobs b
            ON a.shard = b.shard AND a.skills <@ b.skills""",
        "expression": """SELECT count(*) FROM notes n JOIN mutes m
            ON m.author + 1 = n.author + 1 AND m.nums && n.nums""",
        "band": """SELECT count(*) FROM drafts d JOIN posts p ON p.tags && d.tags
            AND p.created BETWEEN d.created AND d.created + interval '2 min' WHERE d.id < 200""",
        "equal arrays": "SELECT count(*) FROM drafts d JOIN posts p ON d.nums = p.nums",
        "unanalyzed": """SELECT count(*) FROM unanalyzed u JOIN drafts d
            ON u.id = d.id AND u.tags && d.tags""",
        "constant column": """SELECT max(name), sum(amount) FROM orders o
            JOIN customers c ON c.tenant = o.tenant AND c.id = o.customer""",
    }.items()


def joins() -> Iterator[tuple[str, str]]:
    yield from every_join("few rows", "wanted w", "posts p", "p.nums @> w.nums")
    yield from every_join("many rows", "jobs j", "people p", "j.skills <@ p.skills")
    recordset = """jsonb_to_recordset('[{"terms": [7, 8]}, {"terms": [9, 10]}]') w (terms int[])"""
    wanted = "SELECT count(*) FROM wanted w JOIN"
    yield from {
        "made arrays": f"{wanted} posts p ON p.nums && ARRAY[w.id]",
        "large sets": f"{wanted} articles a ON a.terms @> w.terms WHERE w.id <= 18050",
        "two records": f"SELECT count(id) FROM {recordset} JOIN articles a ON a.terms @> w.terms",
        "function": "SELECT count(*) FROM two_searches() s JOIN posts p ON p.tags @> s",
        "values": """SELECT count(*) FROM (VALUES ('{tag-900}'::text[]), ('{tag-901}')) v (s)
            JOIN posts p ON p.tags @> s""",
        "filter overrated": f"{wanted} posts p ON p.tags @> w.tags WHERE w.id + 0 < 18003",
        "filters disagree": """SELECT count(*) FROM notes n JOIN posts p ON p.nums @> ARRAY[n.id]
            WHERE n.id > 5000 AND n.id - n.author < 1""",
        "filters agree": f"{wanted} posts p ON p.tags @> w.tags WHERE kind = 1 AND same_kind = 1",
        "no rows": "SELECT count(*) FROM nothing n JOIN drafts d ON d.nums @> n.nums",
        "none pass": "SELECT count(*) FROM notes n JOIN posts p ON p.nums <@ n.nums"
                     " WHERE n.id + 0 < 0",
        "one row": "SELECT count(*) FROM follows f JOIN posts p ON p.tags && f.tags WHERE f.id = 8",
        "three tables": f"""{wanted} posts p ON p.tags @> w.tags
            JOIN mutes m ON m.author = p.author WHERE w.id < 18020""",
        "materialized": """WITH w AS MATERIALIZED (SELECT tags FROM wanted WHERE id + 0 < 18003)
            SELECT count(*) FROM w JOIN posts p ON p.tags @> w.tags""",
        "subsets": """SELECT count(*) FROM people e JOIN posts p ON p.nums <@ e.skills
            WHERE e.id <= 5""",
        "an element": f"{wanted} posts p ON w.id = ANY (p.nums) WHERE w.id < 18004",
        "either": """SELECT count(*) FROM wanted w JOIN posts p ON p.nums @> w.nums OR p.id = w.id
            WHERE w.id < 18020""",
        "no index": f"{wanted} drafts d ON d.tags && w.tags",
        "first match": """SELECT count(*) FROM mutes m
            WHERE EXISTS (SELECT FROM subs s WHERE s.nums && m.nums)""",
        "always a match": """SELECT count(*) FROM mutes m WHERE m.author < 300
            AND NOT EXISTS (SELECT FROM subs s WHERE s.nums && m.nums)""",
        "no match, not banned": """SELECT count(*) FROM drafts d
            WHERE NOT EXISTS (SELECT FROM mutes m WHERE m.nums <@ d.nums AND m.author < 20)
            AND NOT EXISTS (SELECT FROM banned b WHERE b.id = d.id)""",
        "first pairs": first("SELECT FROM drafts d JOIN posts p ON d.tags && p.tags"),
        "first copies": first("SELECT FROM drafts d JOIN posts p ON d.tags <@ p.tags"),
        "unanalyzed": f"{wanted} unanalyzed u ON u.tags @> w.tags",
    }.items()


def partitions() -> Iterator[tuple[str, str]]:
    yield from {
        "365, contains": "SELECT sum(id) FROM daily WHERE nums @> '{500,600}'",
        "365, overlaps": "SELECT sum(id) FROM daily WHERE nums && '{5000,6000}'",
        "365, subsets": "SELECT sum(id) FROM daily WHERE nums <@ '{1,2,3}'",
        "365, one": "SELECT sum(id) FROM daily WHERE nums @> '{5}' AND part = 9",
        "365, join": "SELECT count(*) FROM wanted w JOIN daily d ON d.nums @> w.terms"
                     " WHERE w.id = 18400",
        "12, rare": "SELECT sum(id) FROM monthly WHERE tags @> '{tag-900}'",
        "12, feed": "SELECT id FROM monthly WHERE tags @> '{tag-9}' ORDER BY id DESC LIMIT 20",
        "12, not liked": f"SELECT count(*) FROM monthly WHERE tags @> '{{tag-900}}' AND {UNLIKED}",
        "12, join": "SELECT count(*) FROM two_searches() s JOIN monthly m ON m.tags @> s",
    }.items()


EIGHT_TABLES = "SELECT count(*) FROM lines l " + " ".join(
    f"JOIN words w{i} USING (id)" for i in range(1, 8)) + " WHERE id < 50"


def planning() -> Iterator[tuple[str, str]]:
    yield "eight tables", f"{EIGHT_TABLES} AND w1.tags <@ w2.tags"
    yield "expression statistics", f"{EIGHT_TABLES} AND string_to_array(csv, ',') <@ w1.tags"
    yield "no key for the sets", """SELECT count(*) FROM lines l JOIN words a USING (id)
        JOIN words b USING (id) JOIN words c USING (id), words w JOIN words x USING (id)
        JOIN words y USING (id) WHERE string_to_array(csv, ',') <@ w.tags AND l.id < 5
        AND w.id < 50"""


# These have no set, and only their planning is timed.
WITHOUT_SETS = {
    "one table": "SELECT * FROM lines WHERE id = 5 AND csv > 'w'",
    "eight tables": EIGHT_TABLES,
    "partitions": "SELECT * FROM slices WHERE a = 1 AND b > 2 AND c < 4 AND d IN (1, 2)",
}

STATEMENTS = [
    *(Statement(group, name, sql)
      for group, source in [
          ("search", searches), ("answer", answers), ("feed", feeds), ("limit", limits),
          ("subquery", subqueries), ("keyed", keyed_joins), ("join", joins),
          ("partitions", partitions), ("planning", planning), ("blind", BLIND.items)]
      for name, sql in source()),
    *prepared(),
    *(Statement("blind", name, *rest) for name, rest in BLIND_PREPARED.items())]
