-- Estimates that would otherwise lead the planner into a very slow plan.
-- ANALYZE reads these tables whole, so its statistics never vary.
CREATE SCHEMA plan_estimates;
SET search_path = plan_estimates, public;
SELECT setidx_version() IS NOT NULL AS loaded;

-- The server lists 1,000 of these tags.  "tag-1500" is not among them.
CREATE TABLE posts WITH (autovacuum_enabled = off) AS
SELECT i AS id, ARRAY(SELECT 'tag-' || floor(3000 ^ ((hashint4(i * 8 + g) & 65535) / 65536.0::float8))
					  FROM generate_series(1, 5) g) AS tags
FROM generate_series(1, 20000) i;
ANALYZE posts;
CREATE FUNCTION compare(condition text, OUT estimate float8, OUT actual int) LANGUAGE sql AS $$
	SELECT oracle.estimate('SELECT FROM posts WHERE ' || condition),
		cardinality(oracle.plain_rows('SELECT id FROM posts WHERE ' || condition, 'Index'))
$$;
CREATE VIEW unlisted AS
SELECT condition, c.* FROM unnest(ARRAY[
	$$tags @> '{tag-1500}'$$, $$tags @> '{tag-2900}'$$, $$tags && '{tag-1500,tag-2900}'$$,
	$$tags @> '{nowhere}'$$, $$tags @> '{late}'$$]) condition, compare(condition) c;

-- An index knows its elements' counts, also of those that came after ANALYZE.
UPDATE posts SET tags = tags || '{late,twin}' WHERE id > 19950;
VACUUM FULL posts;
CREATE INDEX posts_tags ON posts USING setinv (tags);
TABLE unlisted;
DROP INDEX posts_tags;
CREATE INDEX posts_tags ON posts USING settrie (tags);
TABLE unlisted;

-- For a join, rare tags are counted together.
SELECT oracle.estimate($$SELECT FROM posts, generate_series(1, 2) WHERE tags @> '{late,twin}'$$) / 2 AS together,
	oracle.estimate($$SELECT FROM posts, generate_series(1, 2) WHERE tags @> '{late,tag-1500}'$$) / 2 AS apart;

-- A set need not be an index's first column.
DROP INDEX posts_tags;
CREATE INDEX posts_tags ON posts USING setinv (id, tags);
SELECT bool_and(estimate = greatest(actual, 1)) AS exact FROM unlisted;

-- A tag that is only in the pending log does not count as absent.
INSERT INTO posts SELECT 0, '{latest}' FROM generate_series(1, 10);
SELECT estimate BETWEEN 3 AND 30 AS near FROM compare($$tags @> '{latest}'$$);

-- The counts tell nothing to a user who may not read every row.
CREATE ROLE regress_plan_reader;
GRANT USAGE ON SCHEMA plan_estimates, oracle TO regress_plan_reader;
GRANT SELECT ON posts TO regress_plan_reader;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
CREATE POLICY early ON posts USING (id < 10000);
SET ROLE regress_plan_reader;
SELECT oracle.estimate($$SELECT FROM posts WHERE tags @> '{late}'$$) =
	oracle.estimate($$SELECT FROM posts WHERE tags @> '{nowhere}'$$) AS same;
RESET ROLE;

-- A signature file has no counts, and a partial index has too few.  An unlisted
-- tag then gets a typical one's rows, and not 1.
DROP INDEX posts_tags;
CREATE INDEX ON posts USING sigfile (tags);
CREATE INDEX ON posts USING setinv (tags) WHERE id < 100;
SELECT bool_and(estimate BETWEEN 4 AND 30) AS typical FROM unlisted;

-- A set that is not known gets the server's guess.
CREATE FUNCTION servers_estimate(query text) RETURNS float8 LANGUAGE sql
SET setidx.array_estimates = off AS 'SELECT oracle.estimate(query)';
SELECT operator, oracle.estimate(query) = servers_estimate(query) AS same
FROM unnest('{@>,&&,<@}'::text[]) operator,
	format($$SELECT FROM posts WHERE tags %s (SELECT '{tag-1}'::text[])$$, operator) query;

-- An element that a nearly constant column lacks is rare, index counts or not.
CREATE TABLE tickets AS
SELECT CASE WHEN i % 2 = 0 THEN '{open}' ELSE '{closed}' END::text[] AS tags FROM generate_series(1, 20000) i;
CREATE INDEX ON tickets USING sigfile (tags);
ANALYZE tickets;
SELECT test, oracle.estimate('SELECT FROM tickets WHERE ' || test) < 5 AS rare
FROM unnest(ARRAY[$$tags @> '{urgent}'$$, $$tags && '{urgent}'$$, $$tags @> '{open,urgent}'$$]) test;

-- Beside a key, a set meets only the rows that have that key.
CREATE TABLE notes AS
SELECT i AS id, i % 500 AS author, ARRAY[i % 5, 5 + i % 7] AS a, to_intset(i % 5, 5 + i % 7) AS s
FROM generate_series(1, 4000) i;
CREATE TABLE mutes AS
SELECT i AS author, ARRAY[i % 3, 5 + i % 11] AS a, to_intset(i % 3, 5 + i % 11) AS s
FROM generate_series(0, 499) i;
ANALYZE notes, mutes;
SELECT kind, test, oracle.estimate_error(format(
	'SELECT FROM notes n WHERE %s (SELECT FROM mutes m WHERE m.author = n.author AND %s)',
	kind, test)) < 1.2 AS near
FROM unnest('{EXISTS,NOT EXISTS}'::text[]) kind, unnest('{m.a && n.a,m.s && n.s}'::text[]) test;

-- No sample proves that an anti join leaves nothing.
SELECT oracle.estimate('SELECT FROM notes n WHERE NOT EXISTS
	(SELECT FROM mutes m WHERE m.author < 100 AND m.a && n.a)') BETWEEN 100 AND 1000 AS some_left;

-- One table's sets may be copies of another's, which no sample shows.
CREATE TABLE originals AS SELECT i AS id, ARRAY[i, -i, i + 50000] AS a FROM generate_series(1, 20000) i;
CREATE TABLE copies AS SELECT * FROM originals WHERE id % 200 BETWEEN 50 AND 78;
ANALYZE originals, copies;
SELECT oracle.estimate(query) >= servers_estimate(query) AS as_the_server
FROM (VALUES ('SELECT FROM copies c JOIN originals o ON c.id = o.id AND c.a <@ o.a')) v (query);
SELECT oracle.estimate_error('SELECT FROM copies c JOIN originals o ON c.a <@ o.a') < 2 AS near;

-- The arrays of very many partitions are not decoded, and an expression's
-- statistics are decoded once.
CREATE TABLE daily (day int, a int[]) PARTITION BY LIST (day);
DO $$BEGIN FOR i IN 0..39 LOOP
	EXECUTE format('CREATE TABLE daily_%s PARTITION OF daily FOR VALUES IN (%1$s)', i);
END LOOP; END$$;
INSERT INTO daily SELECT i % 40, ARRAY[i % 7, i] FROM generate_series(1, 2000) i;
CREATE INDEX ON daily USING setinv (a);
CREATE STATISTICS reversed ON (ARRAY[a[2], a[1]]) FROM notes;
ANALYZE daily, notes;
\connect
SET search_path = plan_estimates, public;
CREATE VIEW decoded AS SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'setidx statistics';
SELECT oracle.estimate_error($$SELECT FROM daily WHERE a @> '{5}'$$) < 1.2 AS near;
SELECT count <= 2 AS few, count AS before FROM decoded \gset
\echo :few
SELECT count(oracle.estimate('SELECT FROM notes n JOIN mutes m ON ARRAY[n.a[2], n.a[1]] <@ m.a -- ' || i))
FROM generate_series(1, 5) i;
SELECT count - :before BETWEEN 2 AND 3 AS once FROM decoded;

SET client_min_messages = warning;
DROP SCHEMA plan_estimates CASCADE;
DROP OWNED BY regress_plan_reader;
DROP ROLE regress_plan_reader;
