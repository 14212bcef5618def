-- crackkd under random queries and changes, and what it keeps in memory.
CREATE SCHEMA crack_search;
SET search_path = crack_search, public;
SET max_parallel_workers_per_gather = 0;
SELECT setseed(0.9);

CREATE TABLE points (id serial, a int8, b int2, c float8, d date) WITH (autovacuum_enabled = off);
CREATE PROCEDURE add_points(n int) LANGUAGE sql AS $$
	INSERT INTO points (a, b, c, d)
	SELECT random() * 1000, nullif((random() ^ 4 * 1000)::int, 1), random() * 1000,
		date '2020-01-01' + (random() * 1000)::int
	FROM generate_series(1, n)
$$;
CALL add_points(30000);
CREATE INDEX kd ON points USING crackkd (a, b, c, d);
ANALYZE points;

CREATE FUNCTION figure(wanted text, index regclass = 'kd') RETURNS numeric LANGUAGE sql AS $$
	SELECT value FROM setidx_stats(index) WHERE name = wanted
$$;
CREATE FUNCTION random_condition() RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(format('%s %s %s%s', name, (ARRAY['<', '<=', '>=', '>'])[1 + floor(random() * 4)],
		origin, (random() * 1000)::int), ' AND ')
	FROM (SELECT * FROM (VALUES ('a', ''), ('b', ''), ('c', ''), ('d', 'date ''2020-01-01'' + ')) v (name, origin),
			generate_series(1, 2)
		  ORDER BY random() LIMIT 1 + random() * 5) bounds
$$;
CREATE FUNCTION agree(searches int) RETURNS bigint LANGUAGE sql SET enable_seqscan = off AS $$
	SELECT sum(oracle.agree(
		'SELECT count(*), sum(hashint4(id)) FROM points WHERE ' || random_condition(), 'Index Cond'))
	FROM generate_series(1, searches)
$$;

-- The planner takes it for a narrow box only.  Planning loads nothing.
EXPLAIN (COSTS OFF) SELECT id FROM points WHERE a < 50 AND c BETWEEN 100 AND 150;
EXPLAIN (COSTS OFF) SELECT id FROM points WHERE a > 50;
SELECT figure('pieces') AS pieces, figure('memory bytes') AS bytes;

-- One query cuts at its three bounds.
SET enable_seqscan = off;
SELECT count(*) > 0 FROM points WHERE a > 500 AND c BETWEEN 300 AND 700;
RESET enable_seqscan;
SELECT figure('pieces') AS pieces, figure('cached rows') AS cached;
SELECT agree(40);
SELECT figure('pieces') > 20 AS sharper;

-- The tree outlasts inserts, deletes, VACUUM and the reuse of TIDs.
SELECT figure('pieces') AS pieces \gset
DELETE FROM points WHERE id % 10 = 0;
VACUUM points;
CALL add_points(100);
SELECT figure('pieces') = :pieces AS kept, figure('pending rows') AS pending;
SELECT agree(15);
UPDATE points SET a = 1000 - a, b = NULL WHERE id % 3 = 0;
SELECT figure('segments') > 1 AS several_segments;
SET enable_bitmapscan = off;
SELECT agree(15);
RESET enable_bitmapscan;
SELECT setidx_check('kd', true);

-- Two cursors, each cracking under the other, through a merge and an eviction.
BEGIN;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_bitmapscan = off;
DO $$
DECLARE
	one CURSOR FOR SELECT id FROM points WHERE a < 600;
	other CURSOR FOR SELECT id FROM points WHERE c > 400 AND b < 500;
	expected_one int8 := (SELECT sum(id) FROM points WHERE a + 0 < 600);
	expected_other int8 := (SELECT sum(id) FROM points WHERE c + 0 > 400 AND b + 0 < 500);
	x int := 0;
	y int := 0;
	step int := 0;
BEGIN
	ASSERT oracle.plan('SELECT id FROM points WHERE a < 600') ~ 'Index Scan';
	OPEN one;
	OPEN other;
	WHILE x IS NOT NULL OR y IS NOT NULL LOOP
		FETCH one INTO x;
		FETCH other INTO y;
		expected_one := expected_one - coalesce(x, 0);
		expected_other := expected_other - coalesce(y, 0);
		step := step + 1;
		IF step % 3000 = 1 THEN
			PERFORM agree(2);
		ELSIF step = 2000 THEN
			CALL add_points(500);
			PERFORM setidx_compact('kd');
		ELSIF step = 7000 THEN
			SET LOCAL setidx.crack_memory = 0;
		END IF;
	END LOOP;
	ASSERT expected_one = 0 AND expected_other = 0;
END $$;
COMMIT;

-- Past the limit, the rest is scanned.  A raised limit is used.
SET setidx.crack_memory = 0;
SELECT agree(10), figure('memory bytes') AS bytes;
SET setidx.crack_memory = '400kB';
SELECT agree(10), figure('memory bytes') BETWEEN 300 * 1024 AND 400 * 1024 AS within_limit;
RESET setidx.crack_memory;
SELECT agree(5), figure('cached rows') = figure('rows') AS all_cached;

-- A tree in use keeps its memory, and an idle one gives it up.
CREATE TABLE others AS SELECT * FROM points;
CREATE INDEX other_kd ON others USING crackkd (a, b, c, d);
SET setidx.crack_memory = '1000kB';
SET enable_seqscan = off;
SELECT count(*) FROM others WHERE a < 0;
SELECT figure('cached rows') = figure('rows') AS all_cached;
SELECT 'DO $$ BEGIN PERFORM FROM others WHERE a < 0; END $$' FROM generate_series(1, 9) \gexec
SELECT figure('cached rows') AS cached,
	figure('cached rows', 'other_kd') = figure('rows', 'other_kd') AS other_cached;
RESET setidx.crack_memory;

-- Dropping an index frees its trees.
CREATE VIEW trees AS
SELECT count(*) AS trees FROM pg_backend_memory_contexts WHERE name = 'setidx cracked segment';
TABLE trees;
DROP TABLE others;
TABLE trees;

-- An index that is rebuilt in the same file is not mistaken for the old one.
BEGIN;
CREATE TABLE reborn (n int);
CREATE INDEX ON reborn USING crackkd (n);
INSERT INTO reborn VALUES (1), (2);
SELECT setidx_compact('reborn_n_idx');
SELECT n FROM reborn WHERE n < 2;
TRUNCATE reborn;
INSERT INTO reborn VALUES (2), (1);
SELECT setidx_compact('reborn_n_idx');
SELECT n FROM reborn WHERE n < 2;
ROLLBACK;

-- Rescans, also in a parallel worker; exclusion constraints; concurrent builds.
CREATE TABLE probes AS SELECT i * 20 AS low FROM generate_series(1, 20) i;
\set lookups 'SELECT count(*), sum(id) FROM probes JOIN points ON a = low AND c < low'
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT oracle.agree(:'lookups', 'Index Cond: \(\(a = probes.low');
ALTER TABLE probes SET (parallel_workers = 2);
SET max_parallel_workers_per_gather = 2;
SET parallel_leader_participation = off;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET enable_seqscan = on;
SELECT oracle.agree(:'lookups', 'Gather.*Index Cond: \(\(a = probes.low');
CREATE TABLE seats (x int, y int, EXCLUDE USING crackkd (x WITH =, y WITH =));
INSERT INTO seats VALUES (1, 1), (1, 2), (2, 1);
INSERT INTO seats VALUES (1, 2);
REINDEX INDEX CONCURRENTLY kd;
SELECT agree(3), setidx_check('kd', true);

SET client_min_messages = warning;
DROP SCHEMA crack_search CASCADE;
