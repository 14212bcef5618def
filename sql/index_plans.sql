-- What the planner picks unaided, and how little settrie and setinv then read.
CREATE SCHEMA index_plans;
SET search_path = index_plans, public;

CREATE TABLE big WITH (autovacuum_enabled = off) AS
SELECT i AS id, to_intset(0, i) AS v FROM generate_series(1, 1000000) i;
INSERT INTO big VALUES (0, '{}');
VACUUM ANALYZE big;

CREATE FUNCTION observe(condition text, tail text DEFAULT '',
	OUT by_index bool, OUT plain bool, OUT rows int, OUT few_pages bool)
LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT id FROM big WHERE %s %s', condition, tail);
	plan json;
BEGIN
	by_index := oracle.plan(query) ~ 'big_v';
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	plain := plan::text !~ 'Gather|JIT';
	EXECUTE format('SELECT count(*) FROM (%s) q', query) INTO rows;
	few_pages := oracle.buffers(query) < 60 + rows;
END $$;

CREATE VIEW observed AS
SELECT label, o.* FROM (VALUES
	('one row', $$v @> '{77}'$$, ''),
	('one row, limit', $$v @> '{77}'$$, 'LIMIT 1'),
	('subsets', $$v <@ '{0,5,6}'$$, ''),
	('the empty set', $$v <@ '{-1}'$$, ''),
	('equal', $$v = '{0,9}'$$, ''),
	('long overlap', format('v && %L', (SELECT intset_agg(i) FROM generate_series(1, 10000) i)), '')
) c (label, condition, tail), observe(condition, tail) o;

CREATE INDEX big_v ON big USING settrie (v);
TABLE observed;

-- A scan is better for every row, and a forced index stops early.
EXPLAIN (COSTS OFF) SELECT id FROM big WHERE v @> '{0}';
BEGIN;
SELECT oracle.force('index');
SELECT * FROM observe($$v @> '{0}'$$, 'LIMIT 5');
SELECT * FROM observe($$v && '{0,7}'$$, 'LIMIT 1');
COMMIT;

PREPARE by_parameter (intset) AS SELECT id FROM big WHERE v @> $1;
SET plan_cache_mode = force_generic_plan;
SELECT oracle.plan($$EXECUTE by_parameter('{77}')$$) ~ 'Index Cond: \(v @> \$1\)' AS generic;
EXECUTE by_parameter('{77}');
EXECUTE by_parameter(NULL);

DROP INDEX big_v;
CREATE INDEX big_v ON big USING setinv (v);
TABLE observed;
BEGIN;
SELECT oracle.force('index');
SELECT * FROM observe($$v @> '{0}'$$, 'LIMIT 5');
COMMIT;
SELECT oracle.plan($$EXECUTE by_parameter('{77}')$$) ~ 'Index Cond: \(v @> \$1\)' AS generic;
RESET plan_cache_mode;

-- Scans are counted.
BEGIN;
SELECT pg_stat_get_xact_numscans('big_v'::regclass) AS before \gset
SELECT id FROM big WHERE v = '{0,9}';
SELECT pg_stat_get_xact_numscans('big_v'::regclass) - :before AS scans;
COMMIT;

CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'),
	(5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
CREATE INDEX t_v ON t USING settrie (v);
VACUUM ANALYZE t;
SET enable_seqscan = off;
SET jit = off;

-- No column is needed, but the index cannot stand in for the table.
SELECT count(*), oracle.plan('SELECT count(*) FROM t') ~ 'Index Only' AS index_only FROM t;

-- ANY rescans into one bitmap; a nested loop rescans with new keys, NULL too.
SET setidx.enable_scan = off;
SELECT oracle.agree($$SELECT id FROM t WHERE v @> ANY ('{"{1,2}",NULL,"{3}"}'::intset[])$$,
					'Index Scan on t_v');
SET setidx.enable_join = off;
SELECT oracle.agree('SELECT a.id, b.id FROM t a JOIN t b ON b.v <@ a.v', 'Index Cond');
SELECT oracle.agree('SELECT id FROM t a WHERE EXISTS (SELECT FROM t b WHERE b.v @> a.v AND b.id <> a.id)',
					'Index Cond');
RESET setidx.enable_join;

-- A scroll cursor cannot go backwards in the index, so it is materialised.
BEGIN;
DECLARE c SCROLL CURSOR FOR SELECT v FROM t WHERE v = '{1,2}';
FETCH ALL FROM c;
FETCH BACKWARD ALL FROM c;
COMMIT;

-- A partial index serves a query with no condition on its column, NULL rows too.
DROP INDEX t_v;
CREATE INDEX t_late ON t USING setinv (v) WHERE id > 4;
SELECT oracle.agree('SELECT id FROM t WHERE id > 4', 't_late');
SELECT oracle.agree('SELECT FROM t WHERE id > 4', 't_late');

CREATE TABLE arrays AS SELECT id, v::int[] AS a FROM t;
CREATE INDEX arrays_set ON arrays USING settrie ((a::intset));
SELECT oracle.agree($$SELECT id FROM arrays WHERE a::intset <@ '{1,2}'$$, 'arrays_set');

CREATE TABLE parts (LIKE t) PARTITION BY HASH (id);
CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON parts USING settrie (v);
INSERT INTO parts TABLE t;
SELECT oracle.agree($$SELECT id FROM parts WHERE v <@ '{1,2}'$$, 'part0_v_idx.*part1_v_idx');

-- In parallel workers.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET enable_indexscan = off;
SET parallel_leader_participation = off;
SELECT oracle.agree($$SELECT count(*), sum(id) FROM big WHERE v @> '{0}'$$,
					'Parallel Bitmap Heap Scan.*big_v');

SET client_min_messages = warning;
DROP SCHEMA index_plans CASCADE;
