-- Set joins inside larger plans, and the joins that they leave to the server.
CREATE SCHEMA join_plans;
SET search_path = join_plans, public;
SET jit = off;
SELECT setseed(0.47);

CREATE TABLE r AS SELECT id, (oracle.random_elements(3, 60, 2) || id::int8 % 60)::intset AS v
FROM generate_series(1, 300) AS id;
CREATE TABLE s AS SELECT id, oracle.random_elements(14, 60, 2)::intset AS v
FROM generate_series(1, 400) AS id;
UPDATE r SET v = NULL WHERE id % 100 = 0;
ANALYZE r, s;

-- No LOAD is needed, even in a connection's first statement.
\c
SELECT oracle.plan('SELECT FROM join_plans.r JOIN join_plans.s ON r.v <@ s.v') ~ 'Set Cond' AS planned;
SET search_path = join_plans, public;
SET jit = off;
SET hash_mem_multiplier = 1;

CREATE TABLE queries (name text, query text);
INSERT INTO queries VALUES
('expression keys', $$SELECT r.id, s.id FROM r JOIN s ON r.v - 1 <@ (s.v | s.id::int8)$$),
('a key in the output', $$SELECT r.id, coalesce(s.v, '{}') FROM r LEFT JOIN s ON r.v <@ coalesce(s.v, '{}')$$),
('two set conditions', $$SELECT r.id, s.id FROM r JOIN s ON r.v <@ s.v AND s.v - 0 @> (r.v | 1)$$),
('no columns', $$SELECT count(*) FROM r JOIN s ON r.v <@ s.v$$),
('a column twice', $$SELECT r.id, s.v, r.id AS again FROM r JOIN s ON r.v <@ s.v$$),
('whole rows and ctid', $$SELECT r, s, s.ctid FROM r LEFT JOIN s ON r.v <@ s.v$$),
('self-join', $$SELECT a.id, b.id FROM r a JOIN r b ON a.v <@ b.v AND a.id <> b.id$$),
('three tables', $$SELECT a.id, b.id, s.id FROM r a JOIN r b ON a.v <@ b.v JOIN s ON b.v <@ s.v WHERE s.id < 40$$),
('nested outer joins', $$SELECT a.id, b.id, s.id FROM s LEFT JOIN (r a LEFT JOIN r b ON b.v <@ a.v AND b.id < a.id)
	ON a.v <@ s.v WHERE s.id < 40$$),
('reordered outer joins', $$SELECT a.id, b.id, s.id FROM s LEFT JOIN r a ON a.v <@ s.v
	LEFT JOIN r b ON b.v <@ a.v AND b.id < a.id WHERE s.id < 40 AND coalesce(b.id, 1) % 3 > 0$$),
('placeholders', $$SELECT r.id, q.one, q.k FROM r LEFT JOIN
	(SELECT 1 AS one, coalesce(id, 0) AS k, coalesce(v, '{}') AS v FROM s) q ON r.v <@ q.v WHERE q.k IS DISTINCT FROM 7$$),
('a placeholder made here', $$SELECT t.i, q.k FROM generate_series(1, 310) t (i) LEFT JOIN
	(SELECT r.id, coalesce(s.id, -r.id) AS k FROM r LEFT JOIN s ON r.v <@ s.v) q ON q.id = t.i$$),
('anti join by IS NULL', $$SELECT r.id, s.id FROM r LEFT JOIN s ON r.v <@ s.v WHERE s.v IS NULL$$),
('subplans', $$SELECT r.id, (SELECT s.id + r.id) FROM r JOIN s ON (SELECT r.v | 0) <@ s.v AND s.id > (SELECT r.id)$$),
('a parameter in each input', $$SELECT p, (SELECT sum(r.id * s.id) FROM r JOIN s ON r.v <@ s.v WHERE r.id % 4 = p),
	(SELECT sum(r.id) FROM r LEFT JOIN s ON r.v <@ s.v AND s.id % 4 = p) FROM generate_series(0, 3) p$$),
('a parameter in each key', $$SELECT p, (SELECT count(*) FROM r JOIN s ON r.v | p <@ s.v),
	(SELECT count(*) FROM r JOIN s ON r.v <@ (s.v | p)),
	(SELECT count(*) FROM r JOIN s ON (SELECT r.v | p) <@ s.v) FROM generate_series(0::int8, 2) p$$),
('rescans before the end', $$SELECT p FROM generate_series(680, 700) p WHERE EXISTS
	(SELECT FROM r JOIN s ON r.v <@ s.v AND r.id + s.id > p OFFSET 0)$$),
('recursion', $$WITH RECURSIVE up (v, depth) AS (SELECT v, 0 FROM r WHERE id < 30 UNION
	SELECT r.v, depth + 1 FROM up JOIN r ON up.v <@ r.v WHERE depth < 3) SELECT * FROM up$$);

CREATE FUNCTION agree(query text, algorithm text = 'trie') RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	expected text[] := oracle.plain_rows(query, 'Set Cond');
	run record;
BEGIN
	FOR run IN SELECT * FROM unnest('{left,right}'::text[]) AS side, unnest('{64kB,4MB}'::text[]) AS memory LOOP
		PERFORM set_config('setidx.join_algorithm', algorithm, true),
				set_config('setidx.debug_build_side', run.side, true),
				set_config('work_mem', run.memory, true);
		ASSERT oracle.plan(query) ~ 'Set Cond', oracle.plan(query);
		ASSERT oracle.rows(query) = expected, format('%s: %s', run, query);
	END LOOP;
	RETURN cardinality(expected);
END $$;
SELECT name, agree(query) FROM queries;
SELECT agree($$SELECT k, (SELECT count(*) FROM r JOIN s ON overlaps_by(r.v, s.v, k))
			   FROM generate_series(0, 3) k$$, 'inverted');
SELECT agree($$SELECT k, (SELECT count(*) FROM r a JOIN r b ON a.v = b.v WHERE a.id > k)
			   FROM generate_series(0, 200, 100) k$$, 'merge');
SELECT agree('SELECT id FROM s WHERE v IN (SELECT v FROM r)', 'sighash');

-- These are the server's, whatever the setting.
SET setidx.join_algorithm = inverted;
SELECT name, oracle.plan(query) !~ 'Set Cond' AS declined FROM (VALUES
	('volatile key', 'SELECT FROM r JOIN s ON r.v | (random() * 9)::int8 <@ s.v'),
	('both sides in a key', 'SELECT FROM r JOIN s ON r.v <@ s.v - r.v'),
	('bound from a column', 'SELECT FROM r JOIN s ON overlaps_by(r.v, s.v, r.id)'),
	('under OR', 'SELECT FROM r JOIN s ON r.v <@ s.v OR r.id = s.id'),
	('after null-extension', $$SELECT FROM r LEFT JOIN s ON r.id = s.id WHERE r.v <@ coalesce(s.v, '{}')$$),
	('pseudoconstant', $$SELECT FROM r JOIN s ON r.v <@ s.v WHERE now() < '2000-01-01'$$),
	('lateral', 'SELECT FROM r, LATERAL (SELECT v FROM s WHERE s.id > r.id OFFSET 0) q WHERE r.v <@ q.v'),
	('full join', 'SELECT FROM r FULL JOIN s ON r.v = s.v')) AS v (name, query);
SET setidx.enable_join = off;
SELECT oracle.plan('SELECT FROM r JOIN s ON r.v <@ s.v') !~ 'Set Cond' AS declined;
RESET setidx.enable_join;
SET setidx.join_algorithm = trie;

-- Prepared statements and cursors.
SET plan_cache_mode = force_generic_plan;
PREPARE pairs (intset) AS SELECT count(*) FROM r JOIN s ON r.v <@ (s.v | $1);
SELECT oracle.plan($$EXECUTE pairs ('{}')$$) ~ 'TrieJoin' AS planned,
	   oracle.rows($$EXECUTE pairs ('{}')$$) = oracle.plain_rows('SELECT count(*) FROM r JOIN s ON r.v <@ s.v', 'TrieJoin'),
	   oracle.rows($$EXECUTE pairs ('{0}')$$) = oracle.plain_rows('SELECT count(*) FROM r JOIN s ON r.v <@ (s.v | 0)', 'TrieJoin');
RESET plan_cache_mode;

SET work_mem = '64kB';
SELECT oracle.plan('DECLARE c SCROLL CURSOR FOR SELECT FROM r JOIN s ON r.v <@ s.v') ~ '^Materialize.*TrieJoin' AS planned;
DO $$
DECLARE
	c SCROLL CURSOR FOR SELECT r.id * 1000 + s.id FROM r JOIN s ON r.v <@ s.v;
	forward int[];
	pair int;
BEGIN
	OPEN c;
	LOOP
		FETCH c INTO pair;
		EXIT WHEN NOT FOUND;
		forward := forward || pair;
	END LOOP;
	FOR i IN REVERSE cardinality(forward) .. 1 LOOP
		FETCH PRIOR FROM c INTO pair;
		ASSERT pair = forward[i];
	END LOOP;
END $$;

-- A temporary file outlives the subtransaction in which a fetch made it.
BEGIN;
DECLARE c NO SCROLL CURSOR FOR SELECT s.id FROM s LEFT JOIN r ON r.v <@ s.v;
SAVEPOINT inside;
MOVE 100 IN c;
ROLLBACK TO inside;
MOVE ALL IN c;
SELECT :ROW_COUNT + 100 = count(*) AS all_rows FROM s LEFT JOIN r ON r.v <@ s.v;
COMMIT;
RESET work_mem;

-- Writing through a join.
CREATE TABLE target AS SELECT *, 0 AS hits FROM r;
ANALYZE target;
SELECT oracle.plan('UPDATE target SET hits = hits + 1 FROM s WHERE target.v <@ s.v') ~ 'TrieJoin' AS planned;
UPDATE target SET hits = hits + 1 FROM s WHERE target.v <@ s.v;
DELETE FROM target USING s WHERE target.v <@ s.v AND s.id < 100;
MERGE INTO target USING (SELECT * FROM s WHERE id = 100) s ON target.v <@ s.v
	WHEN MATCHED THEN UPDATE SET hits = 1;
SELECT oracle.rows('SELECT id, hits FROM target') = oracle.plain_rows($$
	SELECT id, EXISTS (SELECT FROM s WHERE r.v <@ s.v)::int FROM r
	WHERE NOT EXISTS (SELECT FROM s WHERE r.v <@ s.v AND s.id < 100)$$, 'Set Cond') AS as_expected;

-- Row-level security hides rows from the join.
CREATE ROLE regress_join_reader;
GRANT USAGE ON SCHEMA join_plans, oracle TO regress_join_reader;
GRANT SELECT ON r, target TO regress_join_reader;
ALTER TABLE target ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON target USING (id % 2 = 0);
SET ROLE regress_join_reader;
SELECT oracle.agree('SELECT DISTINCT target.id % 2 FROM r JOIN target ON r.v <@ target.v', 'TrieJoin');
RESET ROLE;

-- Partitions: joined as a whole, joined pair by pair, and modified.
CREATE TABLE pr (LIKE r, part int) PARTITION BY LIST (part);
CREATE TABLE ps (LIKE s, part int) PARTITION BY LIST (part);
CREATE TABLE pr0 PARTITION OF pr FOR VALUES IN (0);
CREATE TABLE pr1 (part int, v intset, id int);
ALTER TABLE pr ATTACH PARTITION pr1 FOR VALUES IN (1);
CREATE TABLE ps0 PARTITION OF ps FOR VALUES IN (0);
CREATE TABLE ps1 PARTITION OF ps FOR VALUES IN (1);
INSERT INTO pr SELECT *, id % 2 FROM r;
INSERT INTO ps SELECT *, id % 2 FROM s;
ANALYZE pr, ps;
SELECT agree('SELECT pr.id, ps.id FROM pr JOIN ps ON pr.v <@ ps.v');
SET enable_partitionwise_join = on;
\set pairwise 'SELECT pr.id, ps.id FROM pr LEFT JOIN ps ON pr.v <@ ps.v AND pr.part = ps.part'
SELECT oracle.agree(:'pairwise', 'Append.*TrieJoin.*TrieJoin'), agree(:'pairwise');
RESET enable_partitionwise_join;
WITH changed AS (UPDATE pr SET id = -pr.id FROM s WHERE pr.v <@ s.v RETURNING 1)
SELECT count(*) = (SELECT count(*) FROM r WHERE EXISTS (SELECT FROM s WHERE r.v <@ s.v)) AS as_expected
FROM changed;

-- What EXPLAIN counts.
CREATE FUNCTION node(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Set Cond"))');
END $$;
CREATE FUNCTION explain(options text, query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE format('EXPLAIN (COSTS OFF, BUFFERS OFF, %s) %s', options, query) LOOP
		RETURN NEXT regexp_replace(line, '(?<=[:=] ?)[0-9.]+', 'N', 'g');
	END LOOP;
END $$;
SET setidx.join_algorithm = dcj;
SET setidx.debug_build_side = left;
\set join 'SELECT r.id FROM r JOIN s ON r.v <@ s.v'
SELECT line FROM explain('ANALYZE, VERBOSE, TIMING OFF, SUMMARY OFF',
	'SELECT r.id FROM r LEFT JOIN s ON r.v <@ s.v AND r.id < s.id WHERE s.id IS DISTINCT FROM 9') AS line
WHERE line !~ 'Output';
SELECT explain ~ '<Considered>\s*<trie>' AS xml FROM explain('VERBOSE, FORMAT XML', :'join');
SELECT explain ~ 'Considered: \s*trie: N' AS yaml FROM explain('VERBOSE, FORMAT YAML', :'join');
SELECT n->'Considered'->'dcj' = n->'Total Cost' AS cost_shown,
	   (n->'Candidates')::int - (n->'False Drops')::int = (n->'Actual Rows')::int AS adds_up,
	   n->'Batches' AS batches, n->'Disk Usage' AS disk
FROM node(:'join') AS n;
SET setidx.signature_bits = 8;
SET setidx.join_partitions = 12;
SET work_mem = '64kB';
SELECT n->'Signature Bits' AS bits, n->'Partitions' AS partitions, (n->'False Drops')::int > 1000 AS drops
FROM node(:'join') AS n;
RESET setidx.signature_bits;
SET setidx.debug_build_side = right;
SELECT (n->'Batches')::int > 1 AS batched, (n->'Disk Usage')::int > 0 AS spilled FROM node(:'join') AS n;
RESET work_mem;
RESET setidx.debug_build_side;

-- A cached plan does not keep more partitions than its memory now allows.
SET setidx.join_algorithm = psj;
SET setidx.join_partitions = 65536;
PREPARE cached AS :join;
SELECT (n->'Partitions')::int > 30000 AS many FROM node('EXECUTE cached') AS n;
SET work_mem = '64kB';
SELECT n->'Partitions' <= '512' AS few, n->'Memory Usage' <= '64' AS in_limit FROM node('EXECUTE cached') AS n;
RESET work_mem;

-- The factors are within 15% of Melnik's, on his sizes with 128 partitions.
SELECT setseed(0.47) \gset
CREATE TABLE wide AS SELECT size, (SELECT intset_agg((random() * 9999)::int8) FROM generate_series(1, size + id * 0)) AS v
FROM generate_series(1, 400) AS id, unnest('{50,100}'::int[]) AS size;
CREATE TABLE wide_r AS SELECT v FROM wide WHERE size = 50;
CREATE TABLE wide_s AS SELECT v FROM wide WHERE size = 100;
ANALYZE wide_r, wide_s;
SET setidx.join_partitions = 128;
SELECT algorithm, abs((n->'Comparison Factor')::float8 / comparison - 1) < 0.15 AS comparison,
	   abs((n->'Replication Factor')::float8 / replication - 1) < 0.15 AS replication
FROM (VALUES ('psj', 0.544, 35.3), ('dcj', 0.326, 5.83), ('lsj', 0.326, 11.5)) AS v (algorithm, comparison, replication),
	 node('SELECT FROM wide_r r JOIN wide_s s ON r.v <@ s.v -- ' ||
		  set_config('setidx.join_algorithm', algorithm, true)) AS n;
RESET setidx.join_partitions;

-- Skew stays in memory, and EXISTS does not visit 400,000,000 pairs.
CREATE TABLE same AS SELECT id, CASE WHEN id % 2 = 0 THEN '{7}' ELSE '{}' END::intset AS v
FROM generate_series(1, 20000) AS id;
ANALYZE same;
SET work_mem = '128kB';
SELECT algorithm, (n->'Actual Rows')::int AS rows, (n->'Candidates')::int < 100000 AS stops_early,
	   (n->'Memory Usage')::int <= 128 AS in_limit
FROM unnest('{trie,inverted,sighash,psj,dcj,lsj,sigloop,merge,tree}'::text[]) AS algorithm,
	 node('SELECT FROM same a WHERE EXISTS (SELECT FROM same b WHERE a.v <@ b.v) -- ' ||
		  set_config('setidx.join_algorithm', algorithm, true)) AS n;

-- Limits on time and on temporary files end the join.
SELECT format('SET setidx.join_algorithm = %s', algorithm), 'SET statement_timeout = 200',
	   'SELECT count(*) FROM same a JOIN same b ON a.v <@ b.v AND a.id + b.id < 0', 'RESET statement_timeout'
FROM unnest('{inverted,sighash,psj,dcj,lsj,sigloop,merge,tree,trie}'::text[]) AS algorithm
\gexec
SET temp_file_limit = '64kB';
\set VERBOSITY sqlstate
SELECT count(*) FROM same a JOIN same b ON a.v | 1 <@ b.v;
\set VERBOSITY default
RESET temp_file_limit;
RESET work_mem;

-- Parallel plans, and the counts that workers hand in.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT oracle.agree(query, 'Gather.*Parallel Custom Scan \(TrieJoin'), agree(query) FROM unnest(ARRAY[
	'SELECT r.id, s.id FROM r JOIN s ON r.v <@ s.v',
	'SELECT r.id, s.id FROM s LEFT JOIN r ON r.v <@ s.v',
	'SELECT id FROM s WHERE EXISTS (SELECT FROM r WHERE r.v <@ s.v)',
	'SELECT id FROM s WHERE NOT EXISTS (SELECT FROM r WHERE r.v <@ s.v)']) AS query;
-- The input that the processes share is the one that probes.
SELECT oracle.plan('SELECT FROM same LEFT JOIN r ON same.v <@ r.v')
		   ~ 'Parallel Custom.*Build Key: r.v.*Parallel Seq Scan on same' AS large_outer,
	   oracle.plan('SELECT FROM r LEFT JOIN same ON r.v <@ same.v')
		   !~ 'Parallel Custom.*Build Key: r.v.*Parallel Seq Scan on r' AS small_outer;
SET parallel_leader_participation = off;
SELECT n->'Parallel Aware' AS parallel,
	   (n->'Candidates')::int - (n->'False Drops')::int = oracle.agree(:'join', 'TrieJoin') AS adds_up
FROM node(:'join') AS n;
RESET ALL;
SET search_path = join_plans, public;

-- An index still wins for a few outer rows, and loses for many.
CREATE TABLE big AS SELECT id, to_intset(id, id % 100 + 50000) AS v FROM generate_series(1, 30000) AS id;
CREATE INDEX ON big USING settrie (v);
ANALYZE big;
SELECT oracle.plan('SELECT FROM r JOIN big ON r.v <@ big.v WHERE r.id = 5') ~ 'Nested Loop.*Index' AS few_rows,
	   oracle.plan('SELECT FROM big a JOIN big b ON a.v <@ b.v LIMIT 1') ~ 'Nested Loop' AS small_limit,
	   oracle.plan('SELECT FROM big a JOIN big b ON a.v <@ b.v') ~ 'Set Cond' AS many_rows;

-- Large sets make a nested loop dear, even on few rows.
CREATE TABLE large AS SELECT ARRAY(SELECT generate_series(id, 20000, 10)) AS a FROM generate_series(1, 60) AS id;
ANALYZE large;
SELECT oracle.agree('SELECT count(*) FROM large x JOIN large y ON x.a::intset <@ y.a::intset', 'Set Cond'),
	   oracle.plan('SELECT FROM large x JOIN large y ON x.a <@ y.a') ~ 'Set Cond' AS arrays;

-- A hash join is not given up on a guess, nor for equality of arrays.
CREATE TEMP TABLE fresh AS SELECT id, ARRAY[1, id % 5] AS tags FROM generate_series(1, 100000) AS id;
SELECT oracle.plan(query) !~ 'Set Cond' AS declined FROM unnest(ARRAY[
	'SELECT FROM fresh a JOIN fresh b ON a.id = b.id AND a.tags <@ b.tags',
	'SELECT FROM fresh a JOIN fresh b USING (tags)',
	'SELECT FROM big a JOIN big b ON a.id + 0 = b.id + 0 AND (a.v | 1) <@ (b.v | 1)']) AS query;

SET client_min_messages = warning;
DROP SCHEMA join_plans CASCADE;
DROP OWNED BY regress_join_reader;
DROP ROLE regress_join_reader;
