-- The threshold tests reach an index as they are written.
CREATE SCHEMA similarity_indexes;
SET search_path = similarity_indexes, public;
SET setidx.enable_scan = off;

SELECT setseed(0.375);
CREATE TABLE t AS
SELECT id, CASE WHEN id % 101 > 0 THEN a::intset END AS s, a::text[] AS words
FROM generate_series(1, 3000) id, LATERAL oracle.random_elements(7 + 0 * id, 200, 2) AS a;
CREATE INDEX by_set ON t USING settrie (s);
CREATE INDEX by_words ON t USING setinv (words);
ANALYZE t;

-- The planner picks the index unaided where few rows pass.
SELECT oracle.plan('SELECT id FROM t WHERE overlaps_by(s, ''{150,160,170}'', 2)') ~ 'by_set' AS chosen;

SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE overlaps_by('{1,2,3}', s, 2);
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE overlaps_fraction(words, '{a,b}', 0.5);
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE missing_at_most(k => 1, s => s, q => '{1}');
SET plan_cache_mode = force_generic_plan;
PREPARE near (intset, int) AS SELECT count(*) FROM t WHERE overlaps_by(s, $1, $2);
EXPLAIN (COSTS OFF) EXECUTE near('{1}', 1);
EXECUTE near('{}', 0);
EXECUTE near('{}', 1);
EXECUTE near(NULL, 0);
EXECUTE near('{1}', NULL);
SELECT id FROM t WHERE overlaps_fraction(s, '{1}', 2);

-- These cannot be index conditions.
SELECT test, oracle.plan('SELECT id FROM t WHERE ' || test) ~ 'Index Cond' AS indexed
FROM unnest(ARRAY['overlaps_by(s, s, 1)', 'overlaps_by(s, ''{1}'', id)',
	'overlaps_by(s, ''{1}'', random()::int)', 'overlaps_fraction(''{1}'', s, 0.5)',
	'NOT overlaps_by(s, ''{1}'', 1)']) test;

-- Every method, by either kind of scan, with the edges of each bound.
CREATE TABLE sought AS
SELECT q, k FROM unnest('{"{}","{0}","{0,1,2}","{-9223372036854775808,0,3,5,8,13,21,9223372036854775807}"}'::intset[]) q,
	unnest('{-1,0,1,2,3,9,2147483647}'::int[]) k;
CREATE VIEW agreement AS
SELECT sum(oracle.agree('SELECT q, k, (SELECT (count(*), sum(id)) FROM t WHERE ' || test || ') FROM sought', 'Index Cond'))
FROM unnest(ARRAY['overlaps_by(s, q, k)', 'overlaps_fraction(s, q, abs(k % 4) / 3.0)',
	'missing_at_most(s, q, k)', 'missing_at_most(q, s, k)']) test;
SET jit = off;
TABLE agreement;
DROP INDEX by_set;
CREATE INDEX by_set ON t USING setinv (s);
TABLE agreement;
RESET enable_bitmapscan;
SET enable_indexscan = off;
TABLE agreement;
DROP INDEX by_set;
CREATE INDEX by_set ON t USING sigfile (s);
TABLE agreement;

-- The rewrite does not depend on the search path.
SET search_path = '';
SELECT oracle.plan('SELECT id FROM similarity_indexes.t WHERE public.overlaps_by(s, ''{1,2}'', 2)') ~ 'Index Cond' AS indexed;

SET client_min_messages = warning;
DROP SCHEMA similarity_indexes CASCADE;
