"""Tables on which a planner goes wrong: skewed, correlated, nearly constant, stale or unanalyzed.

Values come from hashes of the row number, so every run has the same rows. A table that has a set
index exists once for each index method, in a schema of that method's.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """In "query", {n} stands for the scaled number of rows, and {posts} for that of posts."""

    name: str
    rows: int
    query: str
    btrees: tuple[str, ...] = ()
    sets: tuple[str, ...] = ()  # the columns that get GIN or a setidx index
    scales: bool = True
    partitions: int = 0  # by the column "part", from 0
    analyzed: bool = True  # again before each round
    afterwards: str = ""  # runs once, when the table has been made and vacuumed


POSTS = 300_000
MANY_PARTITIONS = 4000

FUNCTIONS = """
    CREATE OR REPLACE FUNCTION draw(i int8, salt int8) RETURNS float8 IMMUTABLE PARALLEL SAFE
        RETURN (hashint8(i * 1009 + salt) & 2147483647) / 2147483648::float8;
    CREATE OR REPLACE FUNCTION zipf(i int8, salt int8, domain int) RETURNS int
        IMMUTABLE PARALLEL SAFE RETURN floor(domain ^ draw(i, salt));
    CREATE OR REPLACE FUNCTION two_searches() RETURNS SETOF text[] STABLE LANGUAGE plpgsql
        AS $$ BEGIN RETURN NEXT '{tag-900}'; RETURN NEXT '{tag-901}'; END $$"""


def zipf_set(size: str, domain: int, salt: int, prefix: str = "") -> str:
    element = f"zipf(i, {salt} + g, {domain})"
    return f"ARRAY(SELECT {prefix and repr(prefix) + ' || '}{element}" \
           f" FROM generate_series(1, {size}) g)"


def series(columns: str, tail: str = "") -> str:
    return f"SELECT {columns} FROM generate_series(1, {{n}}) i {tail}"


# Beside its Zipf tags a post may have tags that go with its age, its tenant or each other.
TAGS = zipf_set("3 + i % 6", 20_000, 10, "tag-") + """ || array_remove(ARRAY[
    CASE WHEN i <= {n} / 20 THEN 'old' WHEN i > {n} - {n} / 20 THEN 'new' END,
    CASE WHEN i % 100 = 0 THEN 'twin-a' WHEN i % 4001 = 0 THEN 'rare-a' END,
    CASE WHEN i % 100 = 0 THEN 'twin-b' WHEN i % 4001 = 0 THEN 'rare-b' END,
    CASE WHEN zipf(i, 1, 200) = 70 THEN 'local' END], NULL)"""

TABLES = [
    Table("posts", POSTS, series(f"""i AS id, zipf(i, 1, 200) AS tenant, i % 5000 AS author,
            timestamptz '2020-01-01' + i * interval '1 min' AS created,
            (draw(i, 2) * 1e9)::int AS score, {TAGS} AS tags,
            {zipf_set("3 + i % 6", 20_000, 30)} AS nums, repeat(md5(i::text), 3) AS body"""),
          btrees=("id", "author", "created", "tenant, created", "score"), sets=("tags", "nums")),
    Table("tickets", 500_000, series("""i AS id, CASE WHEN i = {n} - 42 THEN ARRAY['open', 'urgent']
            WHEN i % 2 = 0 THEN ARRAY['open'] ELSE ARRAY['closed'] END AS tags"""),
          btrees=("id",), sets=("tags",)),
    Table("uniques", 300_000, series("i AS id, ARRAY[0, i] AS nums"), sets=("nums",)),
    Table("articles", 10_000, series("""i AS id, ARRAY(SELECT (draw(i, g) * 20000)::int
            FROM generate_series(1, 200) g) AS terms"""), sets=("terms",)),
    Table("people", 20_000, series(f"i AS id, {zipf_set('10 + i % 20', 2000, 50)} AS skills"),
          btrees=("id",), sets=("skills",)),
    Table("daily", 40_000, series(f"i AS id, i % 365 AS part, {zipf_set('20', 8000, 80)} AS nums"),
          sets=("nums",), scales=False, partitions=365),
    Table("monthly", 120_000, series(f"""i AS id, (i - 1) * 12 / {{n}} AS part,
            {zipf_set("5", 5000, 110, "tag-")} AS tags"""),
          btrees=("id",), sets=("tags",), partitions=12),
    Table("stale", 100_000, series(f"i AS id, {zipf_set('4', 5000, 120, 'tag-')} AS tags"),
          btrees=("id",), sets=("tags",), analyzed=False, afterwards="""
          ANALYZE stale;
          INSERT INTO stale SELECT {n} + i, ARRAY['late', 'tag-1']
          FROM generate_series(1, {n} / 5) i;
          INSERT INTO stale SELECT 2 * {n} + i, ARRAY['latest'] FROM generate_series(1, 200) i"""),
    Table("docs", 100_000, series(f"""i AS id, to_jsonb({zipf_set("4", 5000, 170, "tag-")}) AS doc,
            jsonb_build_object('kind', i % 10, 'owner', jsonb_build_object('id', i % 5000))
            AS nested"""),
          btrees=("id",), sets=("doc", "nested")),
    Table("busy", 100_000, series(f"i AS id, {zipf_set('4', 5000, 180, 'tag-')} AS tags"),
          btrees=("id",), sets=("tags",), afterwards="UPDATE busy SET id = -id WHERE id % 20 = 0"),
    Table("unanalyzed", 100_000, series(f"i AS id, {zipf_set('4', 5000, 130, 'tag-')} AS tags"),
          btrees=("id",), sets=("tags",), analyzed=False),

    Table("likes", 40_000, series("(draw(i, 3) * {posts})::int AS post")),
    Table("drafts", 30_000, "SELECT id, created, tags, nums FROM posts WHERE id <= {n}"),
    Table("notes", 40_000, series("""i AS id, i % 5000 AS author, i % 2 AS shard,
            ARRAY[i % 5, 5 + i % 7] AS nums""")),
    Table("subs", 100_000, series("""i % 5000 AS author, ARRAY[i % 3, 5 + i % 11] AS nums,
            i <= {n} / 10 AS active""")),
    Table("mutes", 5000, series("i - 1 AS author, ARRAY[i % 3, 5 + i % 11] AS nums"), scales=False),
    Table("banned", 3000, series("i * 7 AS id"), scales=False),
    Table("rules", 20_000, series("""i % 5000 AS author, i % 20 = 0 AS catch_all,
            CASE WHEN i % 20 = 0 THEN ARRAY[]::int[] ELSE ARRAY[100 + i, 5] END AS nums""")),
    Table("wanted", 500, series("""18000 + i AS id, ARRAY[18000 + i] AS nums, ARRAY[i * 7] AS terms,
            ARRAY['tag-' || 3000 + i] AS tags, i % 50 AS kind, i % 50 AS same_kind"""),
          scales=False),
    Table("follows", 2000, series(f"""i AS id, zipf(i, 4, 200) AS tenant,
            {zipf_set("1 + i % 3", 20_000, 140, "tag-")} AS tags"""),
          btrees=("id",), scales=False),
    Table("jobs", 3000, series(f"""i AS id, i % 2 AS shard,
            {zipf_set("3 + i % 3", 2000, 150)} AS skills"""), btrees=("id",)),
    Table("nothing", 0, series("i AS id, ARRAY[i] AS nums"), scales=False),
    Table("lines", 5000, series(f"""i AS id,
            array_to_string({zipf_set("10", 1000, 160, "w")}, ',') AS csv"""),
          btrees=("id",), scales=False,
          afterwards="CREATE STATISTICS line_words ON (string_to_array(csv, ',')) FROM lines"),
    Table("words", 5000, "SELECT id, string_to_array(csv, ',') AS tags FROM lines",
          btrees=("id",), scales=False),
    Table("customers", 200_000, series("1 AS tenant, i AS id, md5(i::text) AS name", "ORDER BY 3"),
          afterwards="ALTER TABLE customers ADD PRIMARY KEY (tenant, id)"),
    Table("orders", 200_000, series("""1 AS tenant, 1 + floor(draw(i, 5) * {n})::int AS customer,
            i AS amount""")),
    Table("slices", 0, series("i AS part, i AS a, i AS b, i AS c, i AS d"), scales=False,
          partitions=MANY_PARTITIONS, analyzed=False),
]
