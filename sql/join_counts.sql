-- Counts without rows, and joins on "= ANY" and on jsonb.
CREATE SCHEMA join_counts;
SET search_path = join_counts, public;
SET jit = off;
SET max_parallel_workers_per_gather = 0;

CREATE TABLE jobs (id int PRIMARY KEY, kind int, needs intset);
CREATE TABLE people (id int PRIMARY KEY, age int, skills intset);
INSERT INTO jobs VALUES (1, 1, '{}'), (2, 1, '{1}'), (3, 2, '{1,2}'), (4, NULL, '{9}'), (5, 2, NULL), (6, 1, '{1}');
INSERT INTO people VALUES (1, 30, '{1,2}'), (2, NULL, '{2,3,4}'), (3, 30, '{}'), (4, 40, '{1,2}'), (5, 50, NULL);
ANALYZE jobs, people;
SET setidx.join_algorithm = trie;

EXPLAIN (COSTS OFF) SELECT count(*) FROM jobs JOIN people ON needs <@ skills;
SELECT count(*) FROM jobs JOIN people ON needs <@ skills;
SELECT j.id, count(*), count(p.id) AS fit FROM jobs j LEFT JOIN people p ON needs <@ skills GROUP BY 1 ORDER BY 1;

-- Whether the join counts, with either side stored.  The rows must be right anyway.
CREATE FUNCTION counts(query text) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
	SET LOCAL setidx.debug_build_side = left;
	PERFORM oracle.agree(query, 'Set Cond');
	SET LOCAL setidx.debug_build_side = right;
	PERFORM oracle.agree(query, 'Set Cond');
	RETURN oracle.plan(query) ~ 'Counts Only: true';
END $$;

\pset format unaligned
SELECT counts(replace(replace(query, 'LEFT', 'FROM jobs j LEFT JOIN people p ON needs <@ skills'),
					  'INNER', 'FROM jobs j JOIN people p ON needs <@ skills')), query
FROM unnest(ARRAY[
	'SELECT count(*), count(j.id), count(p.id) LEFT',
	'SELECT count(*) INNER AND j.id > p.id + 100',
	'SELECT kind, count(*) + 1 INNER AND j.id <> p.id GROUP BY kind HAVING count(*) > 2',
	'SELECT age / 20, count(*) LEFT GROUP BY 1',
	'SELECT j.id, kind, count(p.id), rank() OVER (ORDER BY count(*)) LEFT GROUP BY j.id',
	'SELECT kind, count(*) INNER WHERE kind = 7 GROUP BY kind',
	'SELECT count(*) FROM jobs WHERE NOT EXISTS (SELECT FROM people WHERE needs <@ skills)',
	-- These need the rows.
	'SELECT count(age) INNER',
	'SELECT count(DISTINCT p.id) INNER',
	'SELECT count(*) FILTER (WHERE age > 30) INNER',
	'SELECT count(*), sum(age) INNER',
	'SELECT kind, age, count(*) INNER GROUP BY 1, 2',
	'SELECT kind, count(*) INNER GROUP BY ROLLUP (kind)',
	'SELECT count(*) LEFT WHERE age IS NULL',
	'SELECT kind + floor(random()), count(*) INNER GROUP BY 1']) query;
\pset format aligned

-- More pairs than 32 bits hold, which could not be built in the test's time.
CREATE TABLE many AS SELECT id, ARRAY[id % 2]::intset AS s FROM generate_series(1, 100000) id;
ANALYZE many;
RESET setidx.join_algorithm;
SET work_mem = '32MB';
SELECT count(*) FROM many a JOIN many b ON a.s <@ b.s;
SELECT a.id % 2 AS parity, count(*) FROM many a JOIN many b ON a.s <@ b.s GROUP BY 1 ORDER BY 1;

-- "= ANY" follows the array's rules, across integer widths and collations.
CREATE TABLE tags (id int8, name varchar, day date);
CREATE TABLE posts (id int, tag_ids int2[], names varchar[], days date[]);
INSERT INTO tags VALUES (1, 'a', '2020-01-01'), (2, 'B', NULL), (65537, 'c', '2020-01-03'), (NULL, NULL, NULL);
INSERT INTO posts VALUES (1, '{1,1,2}', '{a,b}', '{2020-01-01}'), (2, '{NULL,2}', '{NULL,B}', '{}'),
	(3, '{}', '{}', NULL), (4, NULL, NULL, NULL), (5, '{{1,3},{4,5}}', '{{c},{c}}', '{2020-01-03,NULL}');
SET setidx.join_algorithm = inverted;
SELECT condition, oracle.agree('SELECT t.id, p.id FROM tags t LEFT JOIN posts p ON ' || condition, 'Set Cond')
FROM unnest(ARRAY['t.id = ANY (tag_ids)', 'name = ANY (names)', 'day = ANY (days)']) condition;
SELECT condition, oracle.plan('SELECT FROM tags t JOIN posts p ON ' || condition) ~ 'Set Cond' AS taken
FROM unnest(ARRAY['t.id = ALL (tag_ids)', 't.id < ANY (tag_ids)', 't.id <> ANY (tag_ids)',
				  'day::timestamp = ANY (days)']) condition;

-- jsonb has lone scalars, nesting, and numbers that are equal but look different.
CREATE TABLE docs AS SELECT row_number() OVER () AS id, d::jsonb FROM unnest(ARRAY[
	'["a","b"]', '["a",1]', '[1.0]', '"a"', '1', '{"a":1}', '{"a":[1]}', '{"a":{"b":1},"c":null}', '{"a":{}}',
	'[["a"]]', '[{"a":1},{"b":2}]', '[{"a":1,"b":2}]', '[]', '{}', '["1",null]', 'null', NULL]) d;
SELECT oracle.agree('SELECT x.id, y.id FROM docs x JOIN docs y ON x.d @> y.d', 'Set Cond'),
	   oracle.agree('SELECT id FROM docs x WHERE NOT EXISTS (SELECT FROM docs y WHERE x.d <@ y.d AND x.id <> y.id)',
					'Set Cond');

SET client_min_messages = warning;
DROP SCHEMA join_counts CASCADE;
