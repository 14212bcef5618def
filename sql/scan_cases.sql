-- SetScan, SetCount and SetFacets on rows whose answers are known, and what
-- EXPLAIN shows of them.
CREATE SCHEMA scan_cases;
SET search_path = scan_cases, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET jit = off;

-- The same rows for each method, in a segment and in the log.  They are
-- temporary, so that no other session can keep VACUUM from marking their pages.
CREATE TABLE p (id int, tenant int, at int, tags text[]);
INSERT INTO p VALUES (1, 1, 10, '{a,b}'), (2, 1, 20, '{a,a}'), (3, 2, NULL, '{b,NULL}'),
	(4, NULL, 40, '{}'), (5, 2, 50, NULL), (6, 2, 20, '{c}');
CREATE TABLE copies AS
SELECT method || '_' || place AS name, method, place
FROM unnest('{settrie,setinv}'::text[]) method, unnest('{segment,log}'::text[]) place;
\set ECHO none
SELECT format('CREATE TEMP TABLE %I (LIKE p)', name),
	format('CREATE INDEX ON %I USING %s (tenant, tags, at)', name, method),
	format('INSERT INTO %I TABLE p', name),
	CASE place WHEN 'segment' THEN format('VACUUM %I', name) END
FROM copies \gexec
\set ECHO all

-- The rows of a query, in which %I is the table.  All copies must agree with a plain scan.
CREATE FUNCTION answer(query text, node text) RETURNS text[] LANGUAGE sql SET enable_sort = off AS $$
	SELECT oracle.agree(format(query, name), node) FROM copies;
	SELECT oracle.rows(format(query, 'p'));
$$;

SELECT condition,
	answer('SELECT id FROM %I WHERE ' || condition, 'Index Cond') AS ids,
	answer('SELECT count(*) FROM %I WHERE ' || condition, 'SetCount.*Index Cond') AS count
FROM unnest(ARRAY[
	$$'a' = ANY (tags)$$, $$NOT 'a' = ANY (tags)$$, $$'a' <> ALL (tags)$$,
	$$NOT tags @> '{a}'$$, $$NOT tags && '{a,c}'$$,
	$$tenant = 2 AND tags && '{b,c}'$$, 'tenant = 2', 'tenant IS NULL', 'tenant = 4294967297',
	'at < 4294967297', $$tags @> '{a}' OR tenant = 2$$, $$NOT (tags @> '{a}' AND tenant = 1)$$,
	$$jaccard(tags, '{a,b}') >= 0.5$$]) condition;

SELECT answer('SELECT tag, count(*) FROM %I, unnest(tags) tag GROUP BY tag', 'SetFacets');
SELECT answer('SELECT DISTINCT unnest(tags) FROM %I WHERE tenant = 2', 'SetFacets');

SET enable_sort = off;
SELECT name, oracle.agree_in_order(query), oracle.sequence(query)
FROM copies, format($$SELECT id FROM %I WHERE tags && '{a,b,c}' ORDER BY at DESC, id$$, name) query;
RESET enable_sort;

-- A count or a facet sees its own transaction's changes, and none that were rolled back.
CREATE TEMP TABLE t AS
SELECT i AS id, i % 10 AS tenant, i AS at, ARRAY['all', 'mod' || i % 3] AS tags FROM generate_series(1, 3000) i;
CREATE INDEX t_index ON t USING setinv (tags, tenant, at);
VACUUM ANALYZE t;
CREATE FUNCTION sums(OUT count text[], OUT facets text[]) LANGUAGE sql SET enable_sort = off AS $$
	SELECT oracle.rows(c), oracle.rows(f)
	FROM (VALUES ($q$SELECT count(*) FROM t WHERE tags @> '{all}'$q$,
				  'SELECT unnest(tags), count(*) FROM t GROUP BY 1')) q (c, f)
	WHERE oracle.agree(c, 'SetCount') + oracle.agree(f, 'SetFacets') > 0
$$;
SELECT * FROM sums();
BEGIN;
DELETE FROM t WHERE id <= 30;
INSERT INTO t VALUES (0, 0, 0, '{all,new}');
SELECT * FROM sums();
SAVEPOINT before_update;
UPDATE t SET tags = '{moved}' WHERE id > 2700;
SELECT * FROM sums();
ROLLBACK TO before_update;
SELECT * FROM sums();

-- Nor does it see what its own statement writes, or a later one.
WITH gone AS (DELETE FROM t WHERE id > 1500) SELECT count(*) FROM t WHERE tags @> '{all}';
DECLARE early CURSOR FOR SELECT count(*) FROM t WHERE tags @> '{all}';
DELETE FROM t;
FETCH early;
ROLLBACK;
SELECT * FROM sums();

-- A row with a chain of HOT versions counts once.
VACUUM t;
DELETE FROM t WHERE id % 2 = 0;
VACUUM t;
BEGIN;
UPDATE t SET id = -id WHERE id < 30;
UPDATE t SET id = -id WHERE id < 0;
SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass) > 0 AS has_chains, * FROM sums();
COMMIT;

-- Only the rows of pages that have changed are fetched.
VACUUM ANALYZE t;
\set count 'SELECT count(*) FROM t WHERE tags @> ''{all}'''
\set facets 'SELECT unnest(tags), count(*) FROM t GROUP BY 1'
SELECT oracle.measured(:'count') AS count, oracle.measured(:'facets') AS facets;
DELETE FROM t WHERE id = 1501 RETURNING (ctid::text::point)[0] AS block \gset
SELECT oracle.measured(:'count') - 1 = count(*) AS count, oracle.measured(:'facets') - 1 = count(*) AS facets
FROM t WHERE (ctid::text::point)[0] = :block;
VACUUM ANALYZE t;

-- Two words with one hash stay apart: in the log, in a segment, and across a merge.
SELECT min(w) AS one, max(w) AS other FROM (SELECT 'w' || i AS w FROM generate_series(1, 200000) i) words
GROUP BY hashtext(w) HAVING count(*) = 2 ORDER BY 1 LIMIT 1 \gset
CREATE TEMP TABLE twins (tags text[]);
CREATE INDEX twins_index ON twins USING settrie (tags);
CREATE FUNCTION twin_sums(word text, OUT count text[], OUT others text[], OUT facets text[])
LANGUAGE sql SET enable_sort = off AS $$
	SELECT oracle.rows(c), oracle.rows(o), oracle.rows(f)
	FROM format('SELECT count(*) FROM twins WHERE %L = ANY (tags)', word) c,
		format('SELECT count(*) FROM twins WHERE %L <> ALL (tags)', word) o,
		concat('SELECT count(*) FROM twins, unnest(tags) tag GROUP BY tag') f
	WHERE oracle.agree(c, 'SetCount') + oracle.agree(o, 'SetCount') + oracle.agree(f, 'SetFacets') > 0
$$;
INSERT INTO twins SELECT ARRAY[:'one'] FROM generate_series(1, 300);
INSERT INTO twins VALUES (ARRAY[:'other']), (ARRAY[:'other', :'one']);
SELECT * FROM twin_sums(:'one');
VACUUM twins;
SELECT * FROM twin_sums(:'one');
INSERT INTO twins SELECT ARRAY[:'other'] FROM generate_series(1, 5);
VACUUM twins;
SELECT * FROM twin_sums(:'one');
SELECT FROM setidx_compact('twins_index');
SELECT * FROM twin_sums(:'other');

-- EXPLAIN
SET enable_sort = off;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE NOT tags @> '{mod1}' AND (tenant = 1 OR at < 50) AND id % 7 = 0;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE tags @> '{mod1}' ORDER BY at DESC NULLS LAST LIMIT 5;
EXPLAIN (COSTS OFF) SELECT id FROM t ORDER BY jaccard(tags, '{mod1}') DESC LIMIT 5;
EXPLAIN (COSTS OFF) SELECT count(*) FROM t WHERE tags @> '{mod1}' AND id % 7 = 0 HAVING count(*) > 3;
EXPLAIN (COSTS OFF) SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tenant = 1 AND tag > 'b' GROUP BY tag;
EXPLAIN (COSTS OFF) SELECT DISTINCT unnest(tags) FROM t;
SELECT line FROM string_to_table(oracle.plan(
	$$SELECT (SELECT count(*) FROM t WHERE t.tags && p.tags AND t.tenant = p.tenant) FROM p$$), E'\n') line
WHERE line ~ 'Set|Index';

-- Other formats have the same properties.  These are the ones that no version of the server adds to.
CREATE FUNCTION properties(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan;
	RETURN QUERY SELECT key || ': ' || value FROM json_each_text(plan -> 0 -> 'Plan')
		WHERE key ~ 'Provider|Index|Filter|Order By|Elements|Fetches|Relation';
END $$;
SELECT properties($$SELECT id FROM t WHERE tags = '{mod1,all}' OR tenant = 1 AND at > 2900 ORDER BY at$$);
SELECT properties($$SELECT count(*) FROM t WHERE tags @> '{mod1}' AND id % 7 = 0$$);
SELECT properties($$SELECT count(*) FROM t WHERE tags @> '{mod1}' HAVING count(*) > 500$$);
SELECT properties($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tenant = 1 GROUP BY tag$$);

-- The settings that leave the nodes out.
SET setidx.enable_scan = off;
SELECT oracle.plan(q) ~ 'Custom' AS custom
FROM unnest(ARRAY[:'count', :'facets', $$SELECT id FROM t WHERE 'a' = ANY (tags) ORDER BY at$$]) q;
RESET setidx.enable_scan;
RESET enable_seqscan;
SET enable_indexscan = off;
SELECT oracle.plan(q) ~ 'Custom' AS custom FROM unnest(ARRAY[:'count', $$SELECT id FROM t WHERE 'a' = ANY (tags)$$]) q;

SET client_min_messages = warning;
DROP SCHEMA scan_cases CASCADE;
