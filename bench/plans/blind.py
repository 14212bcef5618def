"""Statements that were chosen without a look at the cost model, so they test more than it foresaw.

Most of them repeat a small search many times, or put a cheap condition that no set index has beside
a common tag.
"""

BLIND = {
    "count for each author": """SELECT sum((SELECT count(*) FROM posts p
        WHERE p.author = m.author AND p.tags @> '{tag-1}')) FROM mutes m WHERE m.author < 200""",
    "count for each key": """SELECT sum((SELECT count(*) FROM posts p
        WHERE p.id = b.id AND NOT p.tags && '{tag-1,tag-2}')) FROM banned b""",
    "count nothing, often": """SELECT sum((SELECT count(*) FROM posts p
        WHERE p.nums @> ARRAY[1, -n.id])) FROM notes n WHERE n.id <= 2000""",
    "count up to a cap": """SELECT count(*) FROM
        (SELECT FROM posts WHERE tags && '{tag-1,tag-2,tag-3}' LIMIT 100) q""",
    "count pruned partitions": """SELECT count(*) FROM daily
        WHERE nums @> '{1}' AND part = (SELECT 9)""",
    "facets for each search": """SELECT count(*), sum(q.n) FROM wanted w, LATERAL
        (SELECT t, count(*) AS n FROM posts p, unnest(p.tags) t WHERE p.tags @> w.tags
         GROUP BY t) q WHERE w.id <= 18200""",
    "facets of an hour": """SELECT t, count(*) FROM posts, unnest(tags) t
        WHERE tags @> '{tag-1}' AND created < '2020-01-01 01:00' GROUP BY t""",
    "facets of unique elements": """SELECT e, count(*) FROM uniques, unnest(nums) e
        WHERE nums && '{77,78}' GROUP BY e""",
    "facets of partitions": """SELECT e, count(*) FROM daily, unnest(nums) e
        WHERE nums @> '{5000}' GROUP BY e""",
    "feed of an author": """SELECT id FROM posts WHERE tags && '{tag-1,tag-2}' AND author = 5
        ORDER BY created DESC LIMIT 20""",
    "feed with a failing filter": """SELECT id FROM posts
        WHERE tags @> '{tag-5}' AND body LIKE 'abcd%' ORDER BY score, id LIMIT 20""",
    "feed past its end": """SELECT id FROM posts WHERE tags @> '{tag-20}'
        ORDER BY score, id LIMIT 20 OFFSET 100000""",
    "feed without muted tags": """SELECT id FROM posts WHERE NOT tags && ARRAY(
        SELECT 'tag-' || i FROM generate_series(100, 400) i) ORDER BY created DESC LIMIT 20""",
    "newest of each tenant": """SELECT sum(q.id) FROM generate_series(1, 199) t, LATERAL
        (SELECT id FROM posts WHERE tenant = t AND tags && '{tag-1,tag-2,tag-3}'
         ORDER BY created DESC LIMIT 1) q""",
    "exists under OR": """SELECT count(*) FROM jobs j
        WHERE j.id < 0 OR EXISTS (SELECT FROM people p WHERE p.skills && j.skills)""",
    "= ANY, found at once": """SELECT count(*) FROM notes n
        WHERE EXISTS (SELECT FROM people p WHERE n.shard + 1 = ANY (p.skills))""",
    "<> ALL and a range": """SELECT max(body) FROM posts
        WHERE 'tag-1' <> ALL (tags) AND id BETWEEN 1000 AND 1100""",
    "join for each row": """SELECT sum((SELECT count(*) FROM follows f JOIN monthly m
        ON m.tags @> f.tags WHERE f.id = w.id - 18000 AND m.part = 3)) FROM wanted w
        WHERE w.id <= 18050""",
}

# Each has its arguments, and gets a generic plan.
BLIND_PREPARED = {
    "count a short range": (
        "SELECT count(*) FROM posts WHERE tags && $1 AND id > $2",
        "'{tag-1,tag-2,tag-3}', 299990"),
    "facets of a short range": (
        "SELECT t, count(*) FROM posts, unnest(tags) t WHERE tags @> $1 AND created < $2"
        " GROUP BY t", "'{tag-1}', '2020-01-01 00:10'"),
}
