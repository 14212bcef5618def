-- What SetCount and SetFacets answer, and what they must leave to the server.
CREATE SCHEMA scan_grouping;
SET search_path = scan_grouping, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET jit = off;
\pset format unaligned
\pset tuples_only on

SELECT setseed(0.17);
CREATE TEMP TABLE t (id int NOT NULL, tenant int, name text, tags text[], s intset);
INSERT INTO t
SELECT id, nullif(id % 7, 0), 't' || id % 5, CASE
	WHEN id % 97 = 0 THEN NULL
	WHEN id % 89 = 0 THEN tags || '{NULL,NULL}'
	WHEN id % 83 = 0 THEN '{{t1,t2},{t3,t1}}'
	WHEN id % 79 = 0 THEN '[5:6]={t1,""}'
	WHEN id % 499 = 0 THEN ARRAY['t1', repeat('long', 3000) || id % 2]
	ELSE tags END, elements::intset
FROM (SELECT id, oracle.random_elements(5, 40, 2) AS elements FROM generate_series(1, 2000) id) r,
	LATERAL (SELECT ARRAY(SELECT 't' || e FROM unnest(elements) e) AS tags) named;
CREATE INDEX ON t USING setinv (tags, tenant);
CREATE INDEX ON t USING settrie (s);
VACUUM ANALYZE t;

-- Each gives the number of rows, which must be those of a plain scan.
CREATE FUNCTION counted(query text) RETURNS int LANGUAGE sql
AS $$ SELECT oracle.agree(query, 'SetCount') $$;
CREATE FUNCTION faceted(query text) RETURNS int LANGUAGE sql
AS $$ SELECT oracle.agree(query, 'SetFacets') $$;

-- With every other way to group disabled, a node that was offered would be taken.
CREATE FUNCTION declined(query text) RETURNS bool LANGUAGE sql
AS $$ SELECT oracle.plan(query) !~ 'SetCount|SetFacets' $$;

-- Counts
SELECT counted($$SELECT count(*) FROM t$$);
SELECT counted($$SELECT count(1), count(id), count(*) * 2, 'x' FROM t WHERE tags @> '{t1}'$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{absent}'$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags = '{t1,t0}'$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' AND name = 't2'$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' AND name = ANY (tags)$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' AND id NOT IN (SELECT generate_series(1, 900))$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> ARRAY[repeat('long', 3000) || 1]$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> (SELECT tags FROM t WHERE id = 83)$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> (SELECT tags FROM t WHERE id = 97)$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' AND now() IS NULL$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' AND now() IS NOT NULL$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' HAVING count(*) > 10$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' HAVING count(id) < 10$$);
SELECT counted($$SELECT count(*) FROM t WHERE tags @> '{t1}' HAVING now() IS NULL$$);
SELECT counted($$SELECT count(*), generate_series(1, 3) FROM t WHERE tags @> '{t1}'$$);
SELECT counted($$SELECT sum(count(*)) OVER () FROM t WHERE tags @> '{t1}'$$);
SELECT counted($$SELECT DISTINCT count(*) FROM t WHERE tags @> '{t1}' ORDER BY 1$$);
SELECT counted($$SELECT (SELECT count(t.id) + 1) FROM t WHERE tags @> '{t1}'$$);
SELECT counted($$SELECT count(*) FROM (SELECT * FROM t WHERE tenant = 1) s WHERE tags @> '{t1}'$$);
SELECT counted($$SELECT count(*) FROM t WHERE s @> 1 UNION ALL SELECT count(*) FROM t WHERE s @> 2$$);

SELECT declined($$SELECT count(tenant) FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(NULL) FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(DISTINCT 1) FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(*) FILTER (WHERE id > 5) FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(random()) FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(*), sum(id) FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(*) FROM t WHERE tags @> '{t1}' HAVING max(id) > 5$$);
SELECT declined($$SELECT count(*) FROM t WHERE tags @> '{t1}' GROUP BY tenant$$);
SELECT declined($$SELECT count(*) FROM t WHERE tags @> '{absent}' AND tenant = 1 GROUP BY tenant$$);
SELECT declined($$SELECT count(*) FROM t WHERE tags @> '{absent}' GROUP BY 1 + 1$$);
SELECT declined($$SELECT count(*) FROM t WHERE tags @> '{t1}' GROUP BY GROUPING SETS ((), ())$$);
SELECT declined($$SELECT count(*) OVER () FROM t WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(*) FROM t TABLESAMPLE SYSTEM (50) WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(*) FROM t, unnest(tags) WHERE tags @> '{t1}'$$);
SELECT declined($$SELECT count(*) FROM (SELECT FROM t WHERE tags @> '{t1}' LIMIT 5) s$$);
SELECT declined($$SELECT count(*) FROM (SELECT FROM t WHERE tags @> '{t1}' FOR UPDATE) s$$);

-- Facets, in every spelling
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT faceted($$SELECT tag, count(*) FROM t CROSS JOIN LATERAL unnest(t.tags) u (tag) WHERE tenant = 1 GROUP BY 1$$);
SELECT faceted($$SELECT tag, count(*) FROM t JOIN unnest(tags) tag ON true WHERE tags @> '{t9}' GROUP BY 1$$);
SELECT faceted($$SELECT tag, count(*) FROM t, ROWS FROM (unnest(tags)) tag GROUP BY tag$$);
SELECT faceted($$SELECT unnest(tags), count(*) FROM t GROUP BY 1$$);
SELECT faceted($$SELECT count(*) FROM t WHERE NOT tags @> '{t0}' GROUP BY unnest(tags)$$);
SELECT faceted($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag FROM t) s GROUP BY tag$$);
SELECT faceted($$SELECT tag, count(*) FROM (SELECT tenant, unnest(tags) tag FROM t) s WHERE tenant = 2 AND tag > 't2' GROUP BY 1$$);
SELECT faceted($$WITH s AS (SELECT unnest(tags) tag FROM t WHERE tenant = (SELECT 3)) SELECT tag, count(*) FROM s GROUP BY 1$$);
SELECT faceted($$SELECT DISTINCT unnest(tags) FROM t$$);
SELECT faceted($$SELECT DISTINCT tag FROM t, unnest(tags) tag WHERE tenant IS NULL$$);
SELECT faceted($$SELECT DISTINCT tag FROM (SELECT unnest(tags) tag FROM t) s$$);
SELECT faceted($$SELECT DISTINCT ON (tag) tag, length(tag) FROM t, unnest(tags) tag$$);
SELECT faceted($$SELECT tag FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT faceted($$SELECT ARRAY(SELECT DISTINCT unnest(tags) FROM t ORDER BY 1)$$);
SELECT faceted($$SELECT e, count(*) FROM t, unnest(s) e WHERE s @> 3 GROUP BY e$$);
SELECT faceted($$SELECT DISTINCT unnest(s) FROM t$$);

-- What goes with them
SELECT faceted($$SELECT tag, count(tag), count(*), count(id) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT faceted($$SELECT upper(tag), count(*) + length(tag) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT faceted($$SELECT length(unnest(tags)), count(*) FROM t GROUP BY unnest(tags)$$);
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tag LIKE 't1%' GROUP BY tag$$);
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tag = 't1' GROUP BY tag$$);
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tag IS NULL GROUP BY tag$$);
SELECT faceted($$SELECT tag FROM t, unnest(tags) tag GROUP BY tag HAVING count(*) > 100 OR tag = ''$$);
SELECT faceted($$SELECT tag FROM t, unnest(tags) tag WHERE tag ~ '^t' GROUP BY tag HAVING substr(tag, 2)::int < count(*) / 5$$);
SELECT faceted($$SELECT tag FROM t, unnest(tags) tag GROUP BY tag HAVING count(*) > (SELECT count(*) FROM t WHERE name = tag)$$);
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tags @> '{t1}' AND name <> 't2' GROUP BY tag$$);
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tags @> '{absent}' GROUP BY tag$$);
SELECT faceted($$SELECT unnest(tags), count(*) FROM t WHERE now() IS NULL GROUP BY 1$$);
SELECT faceted($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag FROM t) s WHERE now() IS NOT NULL GROUP BY 1$$);
SELECT faceted($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag FROM t) s WHERE now() IS NULL GROUP BY 1$$);
SELECT faceted($$SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY tag ORDER BY 2 DESC, 1 LIMIT 5 OFFSET 2$$);
SELECT faceted($$SELECT tag, rank() OVER (ORDER BY count(*)) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT faceted($$SELECT DISTINCT count(*) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT faceted($$SELECT unnest(tags), count(*), generate_series(1, 2) FROM t GROUP BY 1$$);
SELECT faceted($$SELECT unnest(tags COLLATE "C"), count(*) FROM t GROUP BY 1$$);
SELECT faceted($$SELECT * FROM (SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY 1) f JOIN t ON tag = name AND id < 9$$);

SELECT declined($$SELECT tag, count(DISTINCT id) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, count(DISTINCT tag) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, count(tenant) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FILTER (WHERE tenant = 1) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, min(id) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY ROLLUP (tag)$$);
SELECT declined($$SELECT tag, grouping(tag) FROM t, unnest(tags) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY tag, tenant$$);
SELECT declined($$SELECT length(tag), count(*) FROM t, unnest(tags) tag GROUP BY 1$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags[1:2]) tag GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest('{a,b}'::text[]) tag GROUP BY tag$$);
SELECT declined($$SELECT n, count(*) FROM t, unnest(tags) WITH ORDINALITY u (tag, n) GROUP BY n$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) WITH ORDINALITY u (tag, n) WHERE n = 1 GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags, '{1,2,3}'::int[]) u (tag, n) GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t LEFT JOIN LATERAL unnest(tags) tag ON true GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tag = name GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tag <> name GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tag = 't1' OR tenant = 1 GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE length(tag) > random() * 4 GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE random() < 0.5 GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM t, unnest(tags) tag, generate_series(1, 2) GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag, generate_series(1, 3) FROM t) s GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag, random() FROM t) s GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag FROM t LIMIT 9) s GROUP BY tag$$);
SELECT declined($$SELECT tag, count(*) FROM (SELECT unnest(tags) tag, name FROM t) s WHERE tag > name GROUP BY tag$$);
SELECT declined($$SELECT name, count(*) FROM (SELECT unnest(tags) tag, name FROM t) s GROUP BY name$$);
SELECT declined($$SELECT DISTINCT unnest(tags), generate_series(1, 3) FROM t$$);
SELECT declined($$SELECT DISTINCT ON (1) unnest(tags), generate_series(1, 9) FROM t$$);
SELECT declined($$SELECT DISTINCT ON (tag) tag, id FROM t, unnest(tags) tag ORDER BY tag, id$$);
SELECT declined($$SELECT DISTINCT tag, count(*) OVER () FROM t, unnest(tags) tag$$);

-- A volatile filter runs once for each row, and a volatile output once for each group.
CREATE SEQUENCE calls;
\set query 'SELECT count(*) FROM t WHERE tags @> ''{t1}'' AND nextval(''calls'') > 0'
SELECT oracle.plan(:'query') ~ 'SetCount', oracle.rows(:'query'), currval('calls');
ALTER SEQUENCE calls RESTART;
\set query 'SELECT nextval(''calls'') FROM t, unnest(tags) tag GROUP BY tag'
SELECT oracle.plan(:'query') ~ 'SetFacets', cardinality(oracle.rows(:'query')), currval('calls');

-- A column that is NOT NULL in a parent may be NULL in its child.
CREATE TABLE parent (id int NOT NULL, tags text[]);
CREATE TABLE child (id int, tags text[]);
CREATE INDEX ON parent USING setinv (tags);
SELECT counted($$SELECT count(id) FROM parent WHERE tags @> '{a}'$$);
ALTER TABLE child ALTER id SET NOT NULL, INHERIT parent;
SELECT declined($$SELECT count(id) FROM parent WHERE tags @> '{a}'$$);

-- Every type of element.  Those that equal each other only by their bytes must
-- use the node; a row with a repeat is fetched, and the others are not.
CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE TYPE pair AS (a int, b text);
CREATE DOMAIN word AS text CHECK (VALUE <> 'no');
CREATE DOMAIN small AS int CHECK (VALUE < 100);
CREATE DOMAIN words AS text[];
CREATE FUNCTION has_facets(type text, elements text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT e, count(*) FROM (SELECT unnest(a) e FROM typed) s GROUP BY e';
	method text;
	is_used bool;
BEGIN
	FOREACH method IN ARRAY '{settrie,setinv}'::text[] LOOP
		EXECUTE format('TRUNCATE typed; ALTER TABLE typed DROP a, ADD a %s', type);
		EXECUTE format('INSERT INTO typed SELECT a[i:j] FROM (SELECT %L::%s a) v, generate_series(1, 5) i,
			generate_series(1, 5) j UNION ALL SELECT %1$L::%2$s || %1$L::%2$s', elements, type);
		EXECUTE format('CREATE INDEX ON typed USING %s (a)', method);
		is_used := NOT declined(query);
		PERFORM faceted(query) WHERE is_used;
	END LOOP;
	RETURN is_used;
END $$;
CREATE TEMP TABLE typed (a int);
CREATE TABLE types (n serial, type text, elements text);
INSERT INTO types (type, elements) VALUES
	('int2[]', '{-32768,-1,0,32767}'), ('int4[]', '{-2147483648,-1,0,2147483647}'),
	('int8[]', '{-9223372036854775808,-1,4294967297,1,9223372036854775807}'),
	('oid[]', '{0,1,2147483648,4294967295}'), ('bool[]', '{t,f}'), ('"char"[]', '{a,"\\377","\\200",""}'),
	('date[]', '{-infinity,1999-12-31,2020-02-02,infinity}'), ('time[]', '{00:00,12:00,24:00}'),
	('timestamp[]', '{-infinity,1999-12-31 23:59,infinity}'), ('timestamptz[]', '{1999-12-31 23:59+02,infinity}'),
	('mood[]', '{sad,glad,fine}'), ('small[]', '{-1,0,99}'), ('pg_lsn[]', '{0/1,FFFFFFFF/FFFFFFFF}'),
	('text[]', '{a,A,"","a ",é}'), ('varchar(3)[]', '{a,A,"","a "}'), ('word[]', '{a,A,""}'), ('words', '{a,A,""}'),
	('bytea[]', '{"\\x","\\x00","\\x0000","\\xff"}'),
	('uuid[]', '{00000000-0000-0000-0000-000000000000,ffffffff-0000-0000-0000-000000000001}'),
	('bpchar[]', '{a,"a ",b}'), ('name[]', '{a,b}'), ('float8[]', '{0,-0,NaN}'), ('numeric[]', '{1,1.0,2}'),
	('interval[]', '{1 day,24 hours}'), ('macaddr[]', '{01:02:03:04:05:06}'), ('jsonb[]', '{1,1.0}'),
	('pair[]', '{"(1,a)","(1,)"}');
SELECT string_agg(type, ' ' ORDER BY n) FROM types GROUP BY has_facets(type, elements) ORDER BY 1;

-- The same once the pages are all-visible, so that the elements come from the index.
\set ECHO none
SELECT format('CREATE TEMP TABLE typed_%s AS SELECT a[i:j] FROM (SELECT %L::%s a) v, generate_series(1, 5) i,
		generate_series(1, 50) j UNION ALL SELECT %2$L::%3$s || %2$L::%3$s', n, elements, type),
	format('CREATE INDEX ON typed_%s USING setinv (a)', n), format('VACUUM typed_%s', n)
FROM types \gexec
\set ECHO all
SELECT type, faceted(query), oracle.measured(query)
FROM types, format('SELECT unnest(a), count(*) FROM typed_%s GROUP BY 1', n) query WHERE NOT declined(query);

-- Many more distinct elements than work_mem holds, some of them longer than it.
CREATE TEMP TABLE many AS
SELECT i AS id, ARRAY['all', 'own' || i, 'half' || i / 2] || CASE WHEN i % 5000 = 0
	THEN ARRAY[repeat('x', 100000) || i % 2000, NULL] END AS tags, to_intset(-i, i / 2) AS s
FROM generate_series(1, 20000) i;
CREATE INDEX ON many USING setinv (tags, s);
VACUUM ANALYZE many;
DELETE FROM many WHERE id % 1000 = 1;
SET work_mem = '64kB';
SELECT faceted($$SELECT count(*), sum(n), sum(hashtext(tag) * n) FROM
	(SELECT unnest(tags) tag, count(*) n FROM many GROUP BY 1) f$$);
SELECT faceted($$SELECT count(*), sum(n), sum(e * n) FROM (SELECT unnest(s) e, count(*) n FROM many GROUP BY 1) f$$);

-- Again for each row of another query, which leaves each run unfinished.
SELECT faceted($$SELECT k, (SELECT n FROM (SELECT unnest(tags), count(*) n FROM many WHERE k <> ALL (tags)
	GROUP BY 1 OFFSET 0) f WHERE n = 2 LIMIT 1) FROM unnest('{own1,all,own2}'::text[]) k$$);

-- It has spilled, and holds little memory meanwhile.
SET temp_file_limit = 0;
\set VERBOSITY sqlstate
SELECT DISTINCT unnest(s) FROM many OFFSET 1000000;
\set VERBOSITY default
RESET temp_file_limit;
BEGIN;
CREATE FUNCTION memory() RETURNS numeric LANGUAGE sql
AS $$ SELECT sum(total_bytes) FROM pg_backend_memory_contexts $$;
DECLARE facets NO SCROLL CURSOR FOR SELECT DISTINCT unnest(s) FROM many;
SELECT memory() AS before \gset
MOVE 10 IN facets;
SELECT memory() - :before < 600000;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA scan_grouping CASCADE;
