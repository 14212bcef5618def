-- SetScan in the order of a column or of a similarity, and the commonest facets.
CREATE SCHEMA scan_order;
SET search_path = scan_order, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET jit = off;
\pset format unaligned
\pset tuples_only on

-- Tag "old" is only in the first rows, and "rare" in few.
SELECT setseed(0.3);
CREATE TABLE source AS
SELECT id, nullif(id % 6, 0) AS tenant,
	CASE WHEN id % 50 > 0 THEN timestamptz '2020-01-01' + (id / 3 + (random() * 9)::int) * interval '1 hour' END AS at,
	('{NaN,Infinity,-Infinity,0,-0,NULL,1e-310}'::float8[] || (random() - 0.5))[least(id % 40 + 1, 8)] AS score,
	CASE WHEN id % 97 > 0 THEN ARRAY(SELECT 't' || e FROM unnest(elements) e)
		|| CASE WHEN id < 300 THEN '{old}'::text[] END || CASE WHEN id % 700 = 1 THEN '{rare}'::text[] END
		|| CASE WHEN id % 211 = 0 THEN '{NULL}'::text[] END END AS tags,
	nullif(elements::intset, '{7}') AS s
FROM (SELECT id, oracle.random_elements(5, 30, 2) AS elements FROM generate_series(1, 4000) id) r;

-- Two segments with dead rows, a log, and pages that are not all-visible.
CREATE TEMP TABLE t AS SELECT * FROM source WHERE id <= 3400;
CREATE INDEX t_tags ON t USING setinv (tags, tenant, at, score);
CREATE INDEX t_s ON t USING settrie (id, s);
INSERT INTO t SELECT * FROM source WHERE id BETWEEN 3401 AND 3900;
DELETE FROM t WHERE id % 23 = 0;
VACUUM ANALYZE t;
INSERT INTO t SELECT * FROM source WHERE id > 3900;
DELETE FROM t WHERE id BETWEEN 3000 AND 3050;
SELECT oracle.figure('t_tags', f) > least FROM (VALUES ('segments', 1), ('dead rows', 0), ('pending rows', 0)) v (f, least);

CREATE FUNCTION ordered(query text) RETURNS int LANGUAGE sql AS $$ SELECT oracle.agree_in_order(query) $$;

-- Every direction, with ties broken by a sort above.
SELECT condition, sum(ordered(format('SELECT id FROM t WHERE %s ORDER BY %s %s, id %s', condition, key, direction, tail)))
FROM unnest(ARRAY[$$tags @> '{t0}'$$, $$tags @> '{old}'$$, $$tags @> '{rare}'$$, $$tags @> '{absent}'$$,
		$$NOT tags && '{t0,t1,t2}' AND tenant IN (1, 2) AND id % 2 = 0$$]) condition,
	unnest('{at,score}'::text[]) key,
	unnest('{ASC,DESC,NULLS FIRST,DESC NULLS LAST}'::text[]) direction,
	unnest('{LIMIT 7,LIMIT 20 OFFSET 150}'::text[]) tail
GROUP BY 1 ORDER BY 1;
SELECT ordered($$SELECT score + 0 FROM t ORDER BY t.score$$);
SELECT ordered($$SELECT at FROM t WHERE tags = '{t0}' ORDER BY at DESC$$);
SELECT ordered($$SELECT id FROM t WHERE s <@ '{0,1,2}' ORDER BY id DESC$$);
SELECT ordered($$SELECT tenant FROM t WHERE tags @> '{t9}' ORDER BY tenant DESC FETCH FIRST 3 ROWS WITH TIES$$);
SELECT ordered($$SELECT id FROM t WHERE tags @> '{t1}' AND tenant = 2 ORDER BY tenant, at, id LIMIT 9$$);
SELECT ordered($$SELECT DISTINCT at FROM t WHERE tags @> '{t1}' ORDER BY at LIMIT 9$$);
SELECT ordered($$SELECT at, count(*) FROM t WHERE tags @> '{t1}' GROUP BY at ORDER BY at LIMIT 9$$);
SELECT ordered($$SELECT at, rank() OVER (ORDER BY at DESC) FROM t WHERE tags @> '{t5}'$$);
SELECT ordered($$SELECT min(at), max(at) FROM t WHERE tags @> '{old}'$$);
SELECT ordered($$SELECT min(score), max(score) FROM t WHERE tags @> '{t3}'$$);

-- It stops early, and does not mind little memory.
SELECT tag, oracle.measured(format('SELECT id FROM t WHERE tags @> %L ORDER BY at DESC NULLS LAST LIMIT 5', tag))
FROM unnest('{"{t0}","{old}","{rare}"}'::text[]) tag;
SET work_mem = '64kB';
SELECT ordered($$SELECT id FROM t ORDER BY at DESC, id$$);
RESET work_mem;

-- Keyset pages give every row once.
SELECT ordered($$SELECT id FROM t WHERE tags @> '{t1}' AND at < '2020-01-20' ORDER BY at DESC, id LIMIT 30$$);
SELECT ordered($$SELECT id FROM t WHERE tags @> '{t1}' AND score >= 0 AND score < 'NaN' ORDER BY score DESC, id LIMIT 30$$);
SELECT ordered($$
	WITH RECURSIVE page AS (
		SELECT timestamptz 'infinity' AS at, 0 AS id
		UNION ALL
		SELECT next.* FROM page, LATERAL (
			SELECT at, id FROM t WHERE tags @> '{t2}' AND t.at <= page.at AND (t.at, t.id) < (page.at, page.id)
			ORDER BY at DESC, id DESC OFFSET 19 LIMIT 1) next)
	TABLE page$$);

-- A feed for each of several tags, and merge joins, which step back.
SELECT ordered($$SELECT tag, id FROM unnest('{t0,old,NULL,absent,rare,t0}'::text[]) tag,
	LATERAL (SELECT id FROM t WHERE tag = ANY (tags) ORDER BY at DESC, id LIMIT 4) feed$$);
BEGIN;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_nestloop = off;
SELECT oracle.agree_in_order($$SELECT a.at FROM t a JOIN t b USING (at) WHERE a.tags @> '{t1}' AND b.tags @> '{t2}'
	ORDER BY a.at$$, 'Merge Join.*Order By.*Order By');
SET LOCAL enable_sort = on;
SELECT oracle.agree_in_order($$SELECT b.at FROM t a LEFT JOIN t b ON a.at = b.at AND b.tags @> '{t2}'
	WHERE a.tags @> '{t1}' ORDER BY b.at$$, 'Sort.*Merge');
COMMIT;

-- Similarity.  Rows that share nothing come too, and NULL sets where they belong.
SELECT sought, sum(ordered(format('SELECT %s(tags, %L::text[]) FROM t WHERE %s ORDER BY 1 DESC %s', measure, sought, condition, tail)))
FROM unnest(ARRAY['{t1,t5,t9}', '{old,t0,t0,absent}', '{}', '{t1,NULL}']) sought,
	unnest('{jaccard,overlap_count}'::text[]) measure,
	(VALUES ('true', 'NULLS LAST LIMIT 40'), ('true', 'LIMIT 60'), ('tenant = 1', 'NULLS LAST')) v (condition, tail)
GROUP BY 1 ORDER BY 1;
SELECT ordered($$SELECT id FROM t WHERE tags && '{t3,t8}' ORDER BY overlap_count('{t3,t8}', tags) DESC, id LIMIT 25$$);
SELECT ordered($$SELECT id FROM t ORDER BY jaccard(s, '{1,2,3}') DESC NULLS LAST, id LIMIT 25$$);
SELECT ordered($$SELECT id FROM t ORDER BY jaccard(tags, (SELECT tags FROM source WHERE id = 97)) DESC, id LIMIT 5$$);
SELECT ordered($$SELECT s.id, related.id FROM (SELECT * FROM source WHERE id BETWEEN 94 AND 100 OFFSET 0) s,
	LATERAL (SELECT id FROM t WHERE t.id <> s.id ORDER BY jaccard(t.tags, s.tags) DESC NULLS LAST, id LIMIT 3) related$$);

-- Each type that has an order, with its extremes.
CREATE DOMAIN rank AS int2 CHECK (VALUE <> 5);
CREATE FUNCTION is_ordered(type text, vals text) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TEMP TABLE typed AS SELECT ARRAY[i %% 2] AS a, v::%s FROM generate_series(1, 40) i, unnest(%L::text[]) v', type, vals);
	CREATE INDEX ON typed USING settrie (v, a);
	INSERT INTO typed SELECT * FROM typed LIMIT 20;
	PERFORM ordered('SELECT v FROM typed WHERE a @> ''{1}'' ORDER BY v ' || d) FROM unnest('{ASC,DESC}'::text[]) d;
	DROP TABLE typed;
	RETURN true;
END $$;
SELECT bool_and(is_ordered(type, vals)) FROM (VALUES
	('int2', '{0,32767,NULL,-32768}'), ('int8', '{0,9223372036854775807,NULL,-9223372036854775808,-1}'),
	('rank', '{3,-3,NULL}'), ('bool', '{t,NULL,f}'), ('float4', '{NaN,1e-45,NULL,-Infinity,0,-1e-45,Infinity}'),
	('date', '{infinity,2000-01-01,NULL,-infinity,1999-12-31}'), ('time', '{24:00,NULL,00:00,12:00}'),
	('timestamp', '{infinity,2000-01-01,NULL,-infinity,4000-01-01 BC}')) v (type, vals);

-- Orders that the index does not have.
CREATE FUNCTION reversed(int, int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT btint4cmp($2, $1)';
CREATE OPERATOR <<< (FUNCTION = int4gt, LEFTARG = int, RIGHTARG = int);
CREATE OPERATOR CLASS reversed_ops FOR TYPE int USING btree AS OPERATOR 1 <<<, OPERATOR 3 =, FUNCTION 1 reversed;
SELECT key, oracle.plan('SELECT id FROM t ORDER BY ' || key) ~ 'Order By'
FROM unnest(ARRAY['tenant USING <<<', 'tenant::oid', '-score', 'tags', $$jaccard(tags, '{t1}')$$,
	'jaccard(tags, tags) DESC', 'jaccard(tags, ARRAY[id::text]) DESC', 'jaccard(tags, ARRAY[random()::text]) DESC']) key;

-- The commonest facets, of which the others need not be counted in full.  The
-- "late" tags lead only because of rows that are not in the largest segment,
-- and the "tie" tags all have one count.
CREATE TEMP TABLE f (id int, tags text[]);
INSERT INTO f SELECT id, ARRAY['tie' || id % 8, 'own' || id] || ARRAY(SELECT 'step' || n FROM generate_series(1, 12) n WHERE id <= n * 95)
	|| CASE WHEN id <= 400 THEN ARRAY['late' || id % 2] END
FROM generate_series(1, 4000) id;
CREATE INDEX ON f USING setinv (tags);
VACUUM ANALYZE f;
CREATE FUNCTION top(OUT queries int, OUT rows int) LANGUAGE sql AS $$
	SELECT count(*), sum(oracle.agree_in_order('SELECT tag, count(*) FROM f, unnest(tags) tag ' || tail, 'SetFacets'))
	FROM unnest(ARRAY[
		'GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 1', 'GROUP BY 1 ORDER BY 2 DESC, 1 DESC LIMIT 9',
		'GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 3 OFFSET 14', 'GROUP BY 1 ORDER BY count(tag) DESC, 1 LIMIT 30',
		$q$WHERE tags @> '{step6}' AND tag <> 'step12' AND tag NOT IN ('step11', 'step10') GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 2$q$,
		$q$WHERE tag NOT LIKE 'step%' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 2$q$,
		'GROUP BY 1 HAVING count(*) < 400 ORDER BY 2 DESC, 1 LIMIT 2', 'GROUP BY 1 ORDER BY 2, 1 LIMIT 2',
		'GROUP BY 1 ORDER BY 1 DESC, 2 DESC LIMIT 2']) tail
$$;
SELECT * FROM top();
SELECT oracle.agree($$SELECT unnest(tags), count(*) FROM f GROUP BY 1 ORDER BY 2 DESC FETCH FIRST 8 ROWS WITH TIES$$, 'SetFacets');
SELECT oracle.agree_in_order(query, 'SetFacets') FROM unnest(ARRAY[
	$$SELECT unnest(tags), generate_series(count(*), 500) FROM f GROUP BY 1 ORDER BY count(*) DESC, 1, 2 LIMIT 3$$,
	$$SELECT tag, count(*) OVER () FROM f, unnest(tags) tag GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 3$$,
	$$SELECT DISTINCT count(*) FROM f, unnest(tags) tag GROUP BY tag ORDER BY 1 DESC LIMIT 10$$,
	$$SELECT n, ARRAY(SELECT tag FROM f, unnest(tags) tag GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT n) FROM generate_series(0, 3) n$$,
	$$SELECT k, ARRAY(SELECT tag FROM f, unnest(tags) tag WHERE k = ANY (tags) GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 3)
	  FROM unnest('{step12,step1,own7}'::text[]) k$$]) query;
INSERT INTO f SELECT id, '{late0}' FROM generate_series(1, 500) id;
VACUUM f;
INSERT INTO f SELECT id, '{late0,late1,late1,NULL}' FROM generate_series(1, 480) id;
DELETE FROM f WHERE id BETWEEN 1000 AND 1100;
SELECT * FROM top();
SET work_mem = '64kB';
SELECT * FROM top();

-- A feed of many tags reads their lists a stretch at a time, and only where it must.
RESET work_mem;
CREATE TABLE followed WITH (autovacuum_enabled = off) AS
SELECT id, id % 7 AS tenant, id * 7919::int8 % 200003 AS score,
	CASE WHEN id % 1001 > 0 THEN ARRAY[abs(hashint4(id)) % 400, 1000 + id / 2500] END AS tags
FROM generate_series(1, 200000) id;
CREATE INDEX followed_tags ON followed USING setinv (tags, id, tenant, score);
VACUUM ANALYZE followed;
SELECT setidx_compact('followed_tags');
SELECT count(*) AS queries, sum(oracle.agree_in_order(format('SELECT id FROM followed WHERE %s ORDER BY %s',
	format(condition, ARRAY(SELECT generate_series(first, first + 19))), ending))) AS rows
FROM unnest('{100,1005}'::int[]) first,
	unnest(ARRAY['tags && %L', 'NOT tags && %L', 'tenant = 3 AND tags && %L', $$(tags && %L OR tags @> '{7}')$$]) condition,
	unnest(ARRAY['id DESC LIMIT 20', 'id LIMIT 5000', 'score LIMIT 20']) ending;
CREATE FUNCTION blocks_read(ending text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
	before int8 := value FROM setidx_stats('followed_tags') WHERE name = 'nodes visited';
BEGIN
	EXECUTE format('SELECT id FROM followed WHERE tags && %L ORDER BY %s', ARRAY(SELECT generate_series(1, 200)), ending);
	RETURN value - before FROM setidx_stats('followed_tags') WHERE name = 'nodes visited';
END $$;
SELECT blocks_read('id DESC LIMIT 20') < blocks_read('score LIMIT 20') / 2 AS reads_little;

SET client_min_messages = warning;
DROP SCHEMA scan_order CASCADE;
