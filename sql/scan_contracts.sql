-- What the planner and the executor expect of any scan, asked of SetScan,
-- SetCount and SetFacets: parameters, rescans, cursors, updates, partitions.
CREATE SCHEMA scan_contracts;
SET search_path = scan_contracts, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET setidx.enable_join = off;
SET jit = off;
\pset format unaligned
\pset tuples_only on

SELECT setseed(0.6);
CREATE TABLE t WITH (autovacuum_enabled = off) AS
SELECT id, nullif(id % 6, 0) AS tenant, id * 37 % 3001 AS at, 'note ' || id % 10 AS note,
	CASE WHEN id % 97 > 0 THEN ARRAY(SELECT 't' || e FROM unnest(elements) e) END AS tags
FROM (SELECT id, oracle.random_elements(5, 60, 2) AS elements FROM generate_series(1, 3000) id) r;
CREATE INDEX t_index ON t USING setinv (tags, tenant, at);
CREATE TABLE wanted AS SELECT * FROM (VALUES (1, 't40'), (2, NULL), (3, 't50'), (4, 'absent'), (5, 't40')) v (n, tag);
VACUUM ANALYZE t, wanted;

-- The rows, a feed, the count and the facets of "SELECT ... FROM source WHERE condition".
CREATE FUNCTION all_shapes(source text, condition text, node text = '') RETURNS int[] LANGUAGE sql AS $$
	SELECT ARRAY[
		oracle.agree(format('SELECT * FROM %s WHERE %s', source, condition), 'SetScan.*' || node),
		oracle.agree_in_order(format('SELECT id FROM %s WHERE %s ORDER BY at DESC, id LIMIT 9', source, condition)),
		oracle.agree(format('SELECT count(*) FROM %s WHERE %s', source, condition), 'SetCount.*' || node),
		oracle.agree(format('SELECT tag, count(*) FROM %s, unnest(tags) tag WHERE %s GROUP BY 1', source, condition), 'SetFacets.*' || node),
		oracle.agree(format('SELECT unnest(tags), count(*) FROM %s WHERE %s GROUP BY 1', source, condition), 'SetFacets.*' || node),
		oracle.agree(format('SELECT DISTINCT tag FROM (SELECT unnest(tags) tag FROM %s WHERE %s) s', source, condition), 'SetFacets.*' || node)]
$$;
SELECT all_shapes('t', $$'t9' = ANY (tags)$$);
SELECT oracle.agree($$SELECT unnest(tags), count(*) FROM t WHERE 't9' = ANY (tags)
	AND note <> ALL (SELECT 'note ' || n FROM generate_series(1, tenant) n) GROUP BY 1$$, 'SetFacets.*SetScan.*SubPlan');

-- System columns, whole rows, and columns that were dropped or added since the rows were written.
SELECT oracle.agree($$SELECT ctid, xmin, tableoid, t FROM t WHERE 't50' = ANY (tags)$$, 'SetScan');
BEGIN;
ALTER TABLE t DROP note, ADD added int DEFAULT 7;
SELECT all_shapes('t', $$'t9' = ANY (tags) AND added = 7$$);
ROLLBACK;

-- Rescans, with new parameters and without, finished and not.
SELECT oracle.agree($$SELECT n, id FROM wanted JOIN t ON tag = ANY (tags)$$, 'Nested Loop.*SetScan');
SELECT oracle.agree($$SELECT n, id FROM wanted LEFT JOIN t ON tag = ANY (tags) AND tenant <> n$$, 'Left Join.*SetScan');
SELECT oracle.agree($$SELECT n FROM wanted WHERE NOT EXISTS (SELECT FROM t WHERE tag = ANY (tags))$$, 'Anti Join.*SetScan');
SELECT oracle.agree($$SELECT n, (SELECT count(*) FROM t WHERE tag <> ALL (tags)) FROM wanted$$, 'SetCount');
SELECT oracle.agree($$SELECT n, (SELECT count(*) FROM t WHERE tags @> '{t1}' AND id > n * 100) FROM wanted$$, 'SetCount');
SELECT oracle.agree($$SELECT n, (SELECT count(*) + n FROM t WHERE tags @> '{t1}' HAVING count(*) > n * 200) FROM wanted$$, 'SetCount');
SELECT oracle.agree($$SELECT n, (SELECT count(*) FROM t WHERE tags @> '{t1}' AND n > 2) FROM wanted$$, 'SetCount');
SELECT oracle.agree($$SELECT n, (SELECT count(*) FROM t WHERE tags @> (SELECT ARRAY[tag])) FROM wanted$$, 'SetCount');
SELECT oracle.agree($$SELECT n, f.* FROM wanted, LATERAL (SELECT e, count(*) FROM t, unnest(tags) e
	WHERE tag = ANY (tags) AND e <> tag GROUP BY e) f$$, 'SetFacets');
SELECT oracle.agree($$SELECT n, f.* FROM wanted, LATERAL (SELECT DISTINCT e FROM
	(SELECT unnest(tags) e FROM t WHERE tags @> (SELECT ARRAY[tag])) s) f$$, 'SetFacets');
SELECT oracle.agree($$SELECT n, id, x FROM wanted LEFT JOIN LATERAL
	(SELECT id, coalesce(tag, note) AS x FROM t WHERE tag = ANY (tags)) s ON true$$, 'SetScan');
BEGIN;
SET LOCAL enable_material = off;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SELECT oracle.agree($$SELECT n, c FROM wanted LEFT JOIN (SELECT count(*) c FROM t WHERE tags @> '{t1}') s ON c > n$$, 'Loop.*SetCount');
SELECT oracle.agree($$SELECT n, e FROM wanted LEFT JOIN (SELECT DISTINCT unnest(tags) e FROM t) s ON e >= tag$$, 'Loop.*SetFacets');
SELECT oracle.agree($$SELECT n, id FROM wanted LEFT JOIN t ON 't50' = ANY (tags) AND id % 5 < n$$, 'Loop.*SetScan');
COMMIT;

-- Generic plans, which outlive a change of the index.
SET plan_cache_mode = force_generic_plan;
PREPARE counted (text[], int) AS SELECT count(*) FROM t WHERE tags @> $1 AND ($2 IS NULL OR tenant = $2);
PREPARE fed (text, int) AS SELECT id FROM t WHERE $1 = ANY (tags) ORDER BY at DESC LIMIT $2;
PREPARE faceted (text, int) AS
SELECT tag, count(*) FROM t, unnest(tags) tag WHERE $1 = ANY (tags) AND tag <> $1 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT $2;
SELECT oracle.plan($$EXECUTE counted('{}', 1)$$) ~ 'SetCount.*\$2', oracle.plan($$EXECUTE fed('', 1)$$) ~ '\$1.*Order By',
	oracle.plan($$EXECUTE faceted('', 1)$$) ~ 'SetFacets.*\$1';
CREATE VIEW prepared AS
SELECT tag, n, oracle.rows(format('EXECUTE counted(%L, %L)', ARRAY[tag], n)) = oracle.plain_sequence(format(
		'SELECT count(*) FROM t WHERE tags @> %L AND (%L IS NULL OR tenant = %2$L)', ARRAY[tag], n))
	AND oracle.sequence(format('EXECUTE fed(%L, %L)', tag, n)) = oracle.plain_sequence(format(
		'SELECT id FROM t WHERE %L = ANY (tags) ORDER BY at DESC LIMIT %L', tag, n))
	AND oracle.sequence(format('EXECUTE faceted(%L, %L)', tag, n)) = oracle.plain_sequence(format(
		'SELECT tag, count(*) FROM t, unnest(tags) tag WHERE %L = ANY (tags) AND tag <> %1$L
		 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT %L', tag, n)) AS agrees
FROM (VALUES ('t1', 3), ('t50', NULL), (NULL, 2)) v (tag, n);
TABLE prepared;
DROP INDEX t_index;
CREATE INDEX t_index ON t USING settrie (at, tenant, tags);
TABLE prepared;

-- An operand is not computed once an earlier part has decided its AND or OR.
PREPARE guarded (text) AS SELECT count(*) FROM t WHERE tags @> '{t1}' AND ($1 = '' OR tenant = $1::int);
SELECT oracle.plan($$EXECUTE guarded('')$$) ~ 'SetCount.*Index Cond[^\n]*tenant';
EXECUTE guarded('');
EXECUTE guarded('2');
EXECUTE guarded('two');
SELECT oracle.agree($$SELECT n, (SELECT count(*) FROM t WHERE tags @> '{t1}' OR n <> 3 AND tenant = 4 / (n - 3)) FROM wanted$$,
	'SetCount.*Index Cond[^\n]*tenant');
RESET plan_cache_mode;

-- Cursors
\set feed 'SELECT id FROM t WHERE ''t50'' = ANY (tags) ORDER BY at'
SELECT oracle.agree_in_order(:'feed'), (oracle.sequence(:'feed'))[1:4];
BEGIN;
DECLARE scrolling SCROLL CURSOR WITH HOLD FOR :feed;
FETCH 3 FROM scrolling;
FETCH BACKWARD 2 FROM scrolling;
DECLARE held CURSOR WITH HOLD FOR :feed;
FETCH 2 FROM held;
DECLARE total SCROLL CURSOR FOR SELECT count(*) FROM t WHERE 't50' = ANY (tags);
FETCH ALL FROM total;
FETCH BACKWARD ALL FROM total;
COMMIT;
FETCH ABSOLUTE 4 FROM scrolling;
FETCH 2 FROM held;
CLOSE ALL;

BEGIN;
DECLARE unlocked CURSOR FOR :feed;
DECLARE locked CURSOR FOR :feed FOR UPDATE;
MOVE 2 IN unlocked;
MOVE 3 IN locked;
UPDATE t SET note = 'second' WHERE CURRENT OF unlocked RETURNING id;
DELETE FROM t WHERE CURRENT OF locked RETURNING id;
FETCH locked;
ROLLBACK;

-- An UPDATE does not meet the rows that it has made.
BEGIN;
\set update 'UPDATE t SET at = at + 5000, tags = tags || ''{t50,new}'' WHERE ''t50'' = ANY (tags) OR tenant = 1'
\set delete 'DELETE FROM t USING wanted WHERE tag = ANY (tags) AND at < 5000'
SELECT oracle.plan(:'update') ~ 'SetScan', oracle.plan(:'delete') ~ 'SetScan';
SELECT oracle.plain_sequence($$SELECT count(*) FILTER (WHERE 't50' = ANY (tags) OR tenant = 1),
	count(*) FILTER (WHERE 't40' = ANY (tags) AND ('t50' = ANY (tags) OR tenant = 1) IS NOT TRUE) FROM t$$);
:update;
\echo :ROW_COUNT
:delete;
\echo :ROW_COUNT
SELECT max(at) < 10000 FROM t;
\set update 'UPDATE t SET (note, at) = (SELECT min(tag), count(*) FROM wanted WHERE n < tenant) WHERE ''t51'' = ANY (tags)'
SELECT oracle.plan(:'update') ~ 'SetScan';
:update;
SELECT DISTINCT tenant, note, at FROM t WHERE 't51' = ANY (tags) ORDER BY 1;
SELECT all_shapes('t', $$'new' = ANY (tags)$$);
ROLLBACK;

BEGIN;
\set merge 'MERGE INTO t USING (SELECT DISTINCT tag FROM wanted WHERE n > 2 AND n < 5) w ON tag = ANY (tags) WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT (tags) VALUES (ARRAY[tag])'
SELECT oracle.plan(:'merge') ~ 'SetScan';
:merge;
SELECT count(*) FILTER (WHERE 't50' = ANY (tags)), count(*) FILTER (WHERE 'absent' = ANY (tags)), count(*) FROM t;
ROLLBACK;

-- A partial index serves only the queries that imply its predicate.
BEGIN;
DROP INDEX t_index;
CREATE INDEX t_partial ON t USING setinv (tags, at) WHERE id > 1000;
SELECT all_shapes('t', $$id > 1000 AND 't9' = ANY (tags)$$, 't_partial');
SELECT all_shapes('t', $$id > 2000 AND 't9' = ANY (tags)$$, 't_partial');
SELECT oracle.agree('SELECT count(*) FROM t WHERE id > 1000', 'SetCount');
SELECT query, oracle.plan(query) ~ 't_partial', oracle.plan(query) ~ 'Filter' FROM unnest(ARRAY[
	$$SELECT count(*) FROM t WHERE id > 1000 AND 't9' = ANY (tags)$$,
	$$SELECT FROM t WHERE id > 1000 AND 't9' = ANY (tags) FOR UPDATE$$,
	$$SELECT count(*) FROM t WHERE id > 999 AND 't9' = ANY (tags)$$,
	'SELECT DISTINCT unnest(tags) FROM t', 'SELECT FROM t ORDER BY at']) query;

-- Expressions
CREATE INDEX t_expressions ON t USING settrie ((tags || note), (id % 100), (note = 'note 1'));
SELECT oracle.agree($$SELECT count(*) FROM t WHERE NOT tags || note @> '{t1}' AND note = 'note 1'$$, 'SetCount');
SELECT oracle.agree($$SELECT unnest(tags || note), count(*) FROM t WHERE id % 100 < 9 GROUP BY 1$$, 'SetFacets');
SELECT oracle.agree($$SELECT e, count(*) FROM t, unnest(tags || note) e GROUP BY 1$$, 'SetFacets');
SELECT oracle.agree_in_order($$SELECT id FROM t WHERE 'note 3' = ANY (tags || note) ORDER BY id % 100 DESC, id LIMIT 50$$);
ROLLBACK;

-- Partitions: with other orders of columns, nested, with other indexes or none.
CREATE TABLE parts (LIKE t) PARTITION BY RANGE (id);
CREATE TABLE part_low PARTITION OF parts FOR VALUES FROM (MINVALUE) TO (1000);
CREATE TABLE part_mid (gone int, tags text[], note text, at int, tenant int, id int) PARTITION BY HASH (tenant);
ALTER TABLE part_mid DROP gone;
CREATE TABLE part_mid0 PARTITION OF part_mid FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_mid1 (at int, id int, tenant int, tags text[], note text);
ALTER TABLE part_mid ATTACH PARTITION part_mid1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
ALTER TABLE parts ATTACH PARTITION part_mid FOR VALUES FROM (1000) TO (2500);
CREATE TABLE part_bare PARTITION OF parts DEFAULT;
INSERT INTO parts TABLE t;
CREATE INDEX ON part_low USING settrie (at, tags, id);
CREATE INDEX ON part_mid USING setinv (tags, at);
VACUUM ANALYZE parts;

-- A partition that has no index must be scanned, and sorted.
RESET enable_seqscan;
RESET enable_sort;
SELECT all_shapes('parts', $$'t1' = ANY (tags)$$, 'part_mid1.*Seq Scan on part_bare');
SELECT oracle.agree($$SELECT tag, count(*) FROM parts, unnest(tags) tag GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20$$, 'SetFacets');
CREATE INDEX ON part_bare USING setinv (tags, at);
SET enable_seqscan = off;
SET enable_sort = off;
SELECT all_shapes('parts', $$'t9' <> ALL (tags) AND id BETWEEN 500 AND 1500$$);
SELECT all_shapes('parts', $$'t9' <> ALL (tags) AND id < 500$$);
SELECT all_shapes('part_mid', $$'t9' = ANY (tags)$$);
SELECT oracle.agree('SELECT unnest(tags), count(*) FROM parts WHERE now() IS NOT NULL GROUP BY 1', 'SetFacets.*One-Time');
SELECT oracle.agree_in_order($$SELECT id FROM parts ORDER BY jaccard(tags, '{t1,t7}') DESC NULLS LAST, id LIMIT 20$$,
	'Merge Append(.*Order By){4}');
SELECT oracle.agree($$SELECT n, id FROM wanted JOIN parts ON tag = ANY (tags)$$, 'Loop(.*SetScan){4}');
BEGIN;
SELECT oracle.plan($$UPDATE parts SET id = id + 1000 WHERE 't50' = ANY (tags)$$) ~ 'SetScan';
UPDATE parts SET id = id + 1000 WHERE 't50' = ANY (tags);
SELECT (SELECT sum(id) FROM parts) - (SELECT sum(id) FROM t) = 1000 * count(*) FROM t WHERE 't50' = ANY (tags);
ROLLBACK;

-- Pruning, when the executor starts and for each rescan.
SET scan_contracts.bound = 900;
\set early 'id < current_setting(''scan_contracts.bound'')::int'
SELECT all_shapes('parts', $$'t9' = ANY (tags) AND $$ || :'early');
SELECT oracle.agree($$SELECT count(*) FROM parts WHERE 't9' = ANY (tags) AND id > 1000 AND id < 2000 AND $$ || :'early',
	'SetCount.*Subplans Removed');
\set query 'SELECT n, (SELECT count(*) FROM parts WHERE ''t1'' = ANY (tags) AND id < n * 300) FROM wanted'
SELECT oracle.agree(:'query', 'SetCount');
SELECT oracle.measured(:'query', 'Actual Loops') < oracle.measured(replace(:'query', 'id <', 'id + 0 <'), 'Actual Loops');

-- Joins and aggregates by partition.  The planner rewrites the inner scan's
-- clauses for each pair, and none may get lost on a partial index.
CREATE TABLE halves (LIKE t) PARTITION BY RANGE (id);
CREATE TABLE half0 PARTITION OF halves FOR VALUES FROM (0) TO (1500);
CREATE TABLE half1 PARTITION OF halves FOR VALUES FROM (1500) TO (4000);
INSERT INTO halves TABLE t;
CREATE INDEX ON halves USING setinv (tags, tenant) WHERE at > 100;
CREATE TABLE probes (id int, tag text) PARTITION BY RANGE (id);
CREATE TABLE probes0 PARTITION OF probes FOR VALUES FROM (0) TO (1500);
CREATE TABLE probes1 PARTITION OF probes FOR VALUES FROM (1500) TO (4000);
INSERT INTO probes SELECT id, tags[1] FROM t WHERE id % 101 = 0;
CREATE INDEX ON probes (id);
VACUUM ANALYZE halves, probes;
BEGIN;
SET LOCAL enable_partitionwise_join = on;
SET LOCAL enable_partitionwise_aggregate = on;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SELECT oracle.agree($$SELECT p.id, h.id FROM probes p LEFT JOIN halves h
	ON h.id = p.id AND tag = ANY (tags) AND at > 100 AND tenant = 1 AND NOT tags @> '{t0}'$$,
	'^Append.*Loop.*SetScan.*Loop.*SetScan');
SELECT oracle.agree($$SELECT count(*) FROM halves WHERE 't9' = ANY (tags) AND at > 100$$, 'SetCount');
SELECT oracle.agree($$SELECT unnest(tags), count(*) FROM halves WHERE at > 100 GROUP BY 1$$, 'SetFacets');
COMMIT;

-- Inheritance, a view of a UNION ALL, and a materialized view.
CREATE TABLE heir (extra int, CHECK (tenant = 9)) INHERITS (t);
INSERT INTO heir SELECT id, 9, at, note, tags, 0 FROM ONLY t WHERE id < 500;
CREATE INDEX ON heir USING setinv (at, tags);
CREATE MATERIALIZED VIEW frozen AS TABLE t;
CREATE INDEX ON frozen USING setinv (tags, at);
VACUUM ANALYZE t, heir, frozen;
SELECT all_shapes('t', $$'t9' = ANY (tags)$$, 'heir');
SELECT all_shapes('t', $$'t9' = ANY (tags) AND tenant = 1$$);
SELECT all_shapes('ONLY t', $$'t9' = ANY (tags)$$);
SELECT all_shapes('frozen', $$'t9' = ANY (tags)$$);
SELECT oracle.agree_in_order($$SELECT at FROM (SELECT at, tags FROM heir UNION ALL SELECT at, tags FROM frozen) u
	WHERE 't9' = ANY (tags) ORDER BY at LIMIT 30$$, 'Merge Append.*Order By.*Order By');

-- The rows of a child that has no index are unnested for the node.
DROP INDEX heir_at_tags_idx;
RESET enable_seqscan;
SELECT oracle.agree(query, 'SetFacets.*SetScan.*Seq Scan on heir')
FROM unnest(ARRAY[
	'SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY 1', 'SELECT unnest(tags), count(*) FROM t GROUP BY 1',
	'SELECT DISTINCT unnest(tags) FROM t', 'SELECT DISTINCT tag FROM (SELECT id, note, unnest(tags) tag FROM t) s']) query;
SET enable_seqscan = off;
DROP TABLE heir;

-- In a parallel worker, whose figures reach EXPLAIN.
BEGIN;
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
\set count 'SELECT count(*) FROM t WHERE ''t9'' = ANY (tags) AND id > 5'
SELECT oracle.plan(:'count') ~ '^Gather.*SetCount', oracle.measured(:'count') > 0;
SELECT all_shapes('t', $$'t9' = ANY (tags)$$);
SELECT all_shapes('parts', $$'t9' = ANY (tags)$$);
ROLLBACK;

-- Not in one, if it calls what a worker must not.
CREATE FUNCTION in_leader(tags text[]) RETURNS text[] LANGUAGE plpgsql STABLE PARALLEL RESTRICTED
AS 'BEGIN RETURN tags; END';
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SELECT format('ALTER TABLE %s SET (parallel_workers = 0)', relid) FROM pg_partition_tree('parts') WHERE isleaf ORDER BY 1 \gexec
SELECT oracle.plan($$SELECT id FROM parts WHERE 't9' = ANY (tags)$$) ~ 'Gather.*SetScan';
SELECT oracle.agree($$SELECT id FROM parts WHERE 't9' = ANY (tags)$$, 'SetScan');
SELECT oracle.plan($$SELECT id FROM parts WHERE NOT tags @> in_leader('{t0}')$$) ~ 'Gather.*SetScan';
SET LOCAL enable_sort = on;
SET LOCAL enable_incremental_sort = off;
SELECT oracle.plan(format('SELECT id FROM parts ORDER BY jaccard(tags, %s) DESC, id', sought)) ~ 'Gather.*Order By'
FROM unnest(ARRAY[$$'{t0}'$$, $$in_leader('{t0}')$$]) sought;
ROLLBACK;

-- Compiled expressions read the table's tuples as they are.
SET jit = on;
SET jit_above_cost = 0;
SET jit_optimize_above_cost = -1;
SET jit_inline_above_cost = -1;
SELECT oracle.agree($$SELECT id + 1, note FROM t WHERE tags = '{t0}' AND 't0' = ANY (tags) AND id % 2 = 0$$, 'SetScan');
SELECT oracle.agree($$SELECT unnest(tags), count(*) + 1 FROM t WHERE tenant = 1 AND id > 9 GROUP BY 1 HAVING count(*) > 3$$, 'SetFacets');
RESET jit_above_cost;

SET client_min_messages = warning;
DROP SCHEMA scan_contracts CASCADE;
