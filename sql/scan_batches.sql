-- Scans read the table in batches sorted by block, and the planner knows it.
CREATE SCHEMA scan_batches;
SET search_path = scan_batches, public;
SET max_parallel_workers_per_gather = 0;
SET random_page_cost = 1.1;

-- The rarest element scatters the trie's order.
CREATE TABLE t AS
SELECT i AS id, to_intset(i % 4, 10 + i % 101, 1000 + i * 7919 % 3001) AS s
FROM generate_series(1, 30000) i;
CREATE INDEX t_s ON t USING settrie (s);
ANALYZE t;

-- Few rows to a page take an index scan, and many a bitmap unless it may stop.
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE s @> '{10}';
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE s @> '{1}';
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE s @> '{1}' LIMIT 3000;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE s @> '{1}' ORDER BY s <-> '{1,10}' LIMIT 5;

-- A bitmap would call a threshold function again for every row.
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE overlaps_by(s, '{1}', 1);

-- Where random reads are dear, the bitmap's prefetching is kept.
RESET random_page_cost;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE s @> '{10}';

-- An index scan of 7,500 rows goes back to an earlier block only between batches.
SET enable_bitmapscan = off;
SET enable_seqscan = off;
CREATE VIEW steps AS
SELECT count(*) AS "rows", count(*) FILTER (WHERE block < previous) AS steps_back
FROM (SELECT (ctid::text::point)[0] AS block,
			 lag((ctid::text::point)[0]) OVER () AS previous
	  FROM t WHERE s @> '{1}') blocks;
SELECT "rows", steps_back < 5 AS sorted FROM steps;
SELECT oracle.agree($$SELECT id FROM t WHERE s @> '{1}'$$, 'Index Scan using t_s');

-- Small batches, a pending log and a rescan lose and repeat nothing.
SET work_mem = '64kB';
INSERT INTO t SELECT -i, '{1,2}' FROM generate_series(1, 1500) i;
SELECT oracle.agree($$SELECT id FROM t WHERE s && '{1,2}'$$, 'Index Scan using t_s');
SELECT e, (SELECT count(*) FROM (SELECT FROM t WHERE s @> e LIMIT 8000) q)
FROM unnest('{1,3,9,2}'::int8[]) e;
RESET enable_bitmapscan;
SET enable_indexscan = off;
SELECT oracle.agree($$SELECT id FROM t WHERE s && '{1,2}'$$, 'Bitmap Index Scan on t_s');

SET client_min_messages = warning;
DROP SCHEMA scan_batches CASCADE;
