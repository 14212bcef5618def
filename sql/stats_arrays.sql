-- Searches of an array column get setidx's estimates once it has a setidx index.
CREATE SCHEMA stats_arrays;
SET search_path = stats_arrays, public;
SET setidx.enable_scan = off;

-- The server lists one element here, and takes any other to be in 0.5% of the rows.
CREATE TABLE posts AS
SELECT id, ARRAY['all', 'post ' || id] AS tags, ARRAY[0, id] AS numbers FROM generate_series(1, 25000) id;
ANALYZE posts;
CREATE TABLE tests (test text);
INSERT INTO tests VALUES
	($$tags @> '{post 7}'$$), ($$'{all,post 7}' <@ tags$$), ($$tags && '{post 7,post 8}'$$),
	($$tags <@ '{all,post 7,post 8}'$$), ($$tags = '{all,post 7}'$$), ($$tags @> '{all,NULL}'$$),
	($$tags @> '{post 7}' OR id = 9$$), ($$tags @> (SELECT '{post 7}'::text[])$$),
	($$tags @> '{all}'$$), ($$NOT tags @> '{post 7}'$$),
	($$tags @> '{all}' AND tags IS NOT NULL AND 'all' = ANY (tags)$$),
	($$numbers @> '{7}'$$);
CREATE TABLE before AS SELECT test, oracle.estimate('SELECT FROM posts WHERE ' || test) AS server FROM tests;

CREATE INDEX posts_tags ON posts USING settrie (tags);
SELECT test, oracle.estimate('SELECT FROM posts WHERE ' || test),
	oracle.plan('SELECT id FROM posts WHERE ' || test) ~ 'posts_tags' AS indexed
FROM before;

-- The server's figure for <@ varies from run to run when it lists so few elements.
SET setidx.array_estimates = off;
SELECT bool_and(server = oracle.estimate('SELECT FROM posts WHERE ' || test)) AS as_before
FROM before WHERE test NOT LIKE 'tags <@%';
RESET setidx.array_estimates;

-- The paths that are made again include the other indexes' and the parallel ones.
CREATE INDEX posts_id ON posts (id);
SELECT oracle.agree($$SELECT id FROM posts WHERE tags @> '{all}' AND id = 7$$, 'posts_id');
SELECT oracle.plan($$SELECT id FROM posts WHERE tags @> '{all}' AND ctid = '(0,1)'$$) ~ 'Tid Scan' AS by_tid;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SELECT oracle.plan($$SELECT count(*) FROM posts WHERE tags @> '{all}'$$) ~ 'Parallel Seq Scan' AS parallel;
ROLLBACK;

-- An expression index; and partitions, whose parent's size a join goes by.
CREATE INDEX ON posts USING setinv ((numbers::int8[]));
CREATE TABLE parted (LIKE posts) PARTITION BY RANGE (id);
CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (10000);
CREATE TABLE parted_high PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE posts;
CREATE INDEX ON parted USING settrie (tags);
ANALYZE posts, parted, tests;
SELECT oracle.estimate($$SELECT FROM posts WHERE numbers::int8[] @> '{7}'$$) AS expression,
	oracle.estimate($$SELECT FROM parted, tests WHERE tags @> '{post 7}'$$) AS partitions;

-- Under row-level security the estimate does not depend on the value.
CREATE ROLE regress_stats_arrays;
GRANT USAGE ON SCHEMA stats_arrays, oracle TO regress_stats_arrays;
GRANT SELECT ON posts TO regress_stats_arrays;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON posts USING (id > 1000);
SET ROLE regress_stats_arrays;
SELECT oracle.estimate($$SELECT FROM posts WHERE tags @> '{all}'$$) =
	oracle.estimate($$SELECT FROM posts WHERE tags @> '{none}'$$) AS same;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA stats_arrays CASCADE;
DROP OWNED BY regress_stats_arrays;
DROP ROLE regress_stats_arrays;
