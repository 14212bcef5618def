-- Several columns, jsonb and exact text, on rows whose answers are known.
CREATE SCHEMA columns_cases;
SET search_path = columns_cases, public;

-- The ids that a condition finds in a table.  Both methods must find them by both kinds of
-- scan, in a segment and in the log, and agree with a plain scan.
CREATE FUNCTION found(source text, columns text, conditions text[])
RETURNS TABLE (condition text, ids int[], rechecked bool) LANGUAGE plpgsql AS $$
DECLARE
	method text;
	in_log bool;
	scan text;
	query text;
	plan json;
BEGIN
	FOR method, in_log IN SELECT * FROM unnest('{settrie,setinv}'::text[]) m, unnest('{t,f}'::bool[]) l LOOP
		DROP TABLE IF EXISTS t;
		EXECUTE format('CREATE TABLE t AS SELECT * FROM %I WHERE NOT %L', source, in_log);
		EXECUTE format('CREATE INDEX t_index ON t USING %s (%s)', method, columns);
		EXECUTE format('INSERT INTO t SELECT * FROM %I WHERE %L', source, in_log);
		PERFORM setidx_check('t_index', true);
		FOREACH scan IN ARRAY '{index,bitmap}'::text[] LOOP
			PERFORM oracle.force(scan);
			PERFORM oracle.agree('SELECT id FROM t WHERE ' || c, oracle.scan_of('t_index', scan))
			FROM unnest(conditions) c;
		END LOOP;
	END LOOP;
	FOREACH condition IN ARRAY conditions LOOP
		query := 'SELECT id FROM t WHERE ' || condition;
		EXECUTE format('SELECT ARRAY(%s ORDER BY id)', query) INTO ids;
		EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
		rechecked := (plan -> 0 -> 'Plan' ->> 'Rows Removed by Index Recheck')::numeric > 0;
		RETURN NEXT;
	END LOOP;
END $$;
SET client_min_messages = warning;

CREATE TABLE p (id int, tenant int, at int, tags text[]);
INSERT INTO p VALUES (1, 1, 10, '{a,b}'), (2, 1, 20, '{a,a}'), (3, 2, NULL, '{b,NULL}'),
	(4, NULL, 40, '{}'), (5, 2, 50, NULL), (6, 2, 20, '{c}');
SELECT * FROM found('p', 'tenant, tags, at', ARRAY[
	$$tenant = 2 AND tags && '{b,c}'$$, 'tenant = 2', '2 = tenant', 'tenant IS NULL', 'tenant = 4294967297',
	'at < 4294967297', 'at > 10::int2 AND at <= 40', 'at IS NOT NULL AND tags IS NULL',
	$$tags @> '{a}'$$, $$tags <@ '{a,b,NULL}'$$, $$tags @> '{b,NULL}'$$, $$tags = '{a}'$$, $$tags = '{b,NULL}'$$,
	$$overlaps_by(tags, '{a,b,c}', 2) AND at >= 10$$, $$missing_at_most(tags, '{b}', 1) AND tenant = 2$$]);

CREATE TABLE j (id int, d jsonb);
INSERT INTO j VALUES (1, '["a","b"]'), (2, '["a",1]'), (3, '[1.0]'), (4, '"a"'), (5, '{"a":1}'),
	(6, '[["a"]]'), (7, '[]'), (8, '["1",null]'), (9, NULL);
SELECT * FROM found('j', 'd', ARRAY[
	$$d @> '["a"]'$$, $$d @> '"a"'$$, $$d @> '[1]'$$, $$d @> '[]'$$, $$d @> '{}'$$, $$d @> '{"a":1.00}'$$,
	$$d @> '[["a"]]'$$, $$d @> '[{}]'$$, $$d <@ '["a","b",1]'$$, $$d <@ '{"a":1,"b":2}'$$, $$d <@ '"a"'$$,
	$$'["a"]' <@ d$$, $$d ? 'a'$$, $$d ? '1'$$, $$d ?| '{b,1}'$$, $$d ?& '{}'$$, $$d ?& '{a,b,NULL}'$$, 'd IS NULL']);
SELECT * FROM found('j', $$(d -> 0), id$$, ARRAY[$$d -> 0 ? 'a'$$, $$d -> 0 @> '1' AND id > 1$$]);

-- Words with one hash stay apart, and so do long elements that differ at their ends.
CREATE TABLE twins AS
SELECT min(w) AS a, max(w) AS b FROM (SELECT 'w' || i AS w FROM generate_series(1, 200000) i) words
GROUP BY hashtext(w) HAVING count(*) = 2 ORDER BY 1 LIMIT 1;
CREATE TABLE w AS
SELECT * FROM twins, repeat('x', 10000) long, LATERAL (VALUES (1, ARRAY[a], a), (2, ARRAY[b], b), (3, ARRAY[a, b], NULL),
	(4, ARRAY[long || 'a'], long || 'a'), (5, ARRAY[long || 'b'], long || 'b')) v (id, tags, word);
SELECT * FROM found('w', 'tags, word', ARRAY[
	'tags @> (SELECT ARRAY[a] FROM twins)', 'tags <@ (SELECT ARRAY[b] FROM twins)', 'word = (SELECT b FROM twins)',
	$$tags && ARRAY[repeat('x', 10000) || 'a']$$, $$word = repeat('x', 10000) || 'b'$$]);

-- Scalars of every type, with their odd values.
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE DOMAIN code AS varchar(5);
CREATE TABLE s (id int, f float4, d date, ts timestamptz, b bool, m mood, c code, u uuid, v intset);
INSERT INTO s VALUES
	(1, '-0', '2020-01-01', '2020-01-01 00:00', true, 'sad', 'a', lpad('1', 32, '0')::uuid, '{1}'),
	(2, 0.1, '2020-01-02', '2020-01-01 00:01', false, 'glad', 'a ', lpad('2', 32, '0')::uuid, '{1,2}'),
	(3, 'NaN', 'infinity', 'infinity', true, 'glad', '', lpad('2', 32, '0')::uuid, '{}'),
	(4, '-Infinity', '-infinity', '-infinity', NULL, NULL, NULL, NULL, NULL),
	(5, 'Infinity', '500000-01-01', '1999-12-31', false, 'sad', 'A', NULL, '{2}');
SELECT * FROM found('s', 'f, d, ts, b, m, c, u, v', ARRAY[
	'f = 0::float4', 'f = 0.1::float8', 'f = 0.1::float4', $$f > 'Infinity'::float8$$, $$f < 'NaN'$$,
	$$d > '2020-01-01 12:00'::timestamp$$, $$d = '2020-01-02'::timestamptz$$, $$d < 'infinity'::timestamp$$,
	$$ts = '2020-01-01'::date$$, $$ts < '500000-01-01'::date$$, $$ts > 'infinity'$$, $$ts < '-infinity'$$,
	'b > false', $$m = 'glad'$$, $$c = 'a'$$, $$c = ''$$, $$u = lpad('2', 32, '0')::uuid AND v @> 2$$]);

-- <-> orders by any intset column, beside other conditions.
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE m = 'sad' ORDER BY v <-> '{2,3}';
SELECT id FROM t WHERE m = 'sad' ORDER BY v <-> '{2,3}';
CREATE TABLE two AS SELECT id, ARRAY[c] AS codes, v FROM s;
CREATE INDEX ON two USING settrie (codes, v);
SELECT id, v <-> '{1}' AS distance FROM two WHERE NOT id = 3 ORDER BY v <-> '{1}';
SELECT oracle.agree($$SELECT id FROM two WHERE codes && '{a,A}' ORDER BY v <-> '{2}' LIMIT 1$$, 'Order By');
RESET enable_seqscan;
RESET enable_bitmapscan;

-- An exclusion constraint over a scalar and a set.
CREATE TABLE bookings (room int, seats text[], EXCLUDE USING setinv (room WITH =, seats WITH &&));
INSERT INTO bookings VALUES (1, '{a1,a2}'), (2, '{a1}'), (1, '{a3}'), (NULL, '{a1}'), (NULL, '{a1}'), (1, '{NULL}');
INSERT INTO bookings VALUES (1, '{b1,a2}');
INSERT INTO bookings VALUES (2, '{a1}'), (2, '{a2}') ON CONFLICT DO NOTHING RETURNING *;

-- What cannot be indexed.
CREATE INDEX ON s USING setinv (id, f, d, ts, b, m, c, u, v);
CREATE INDEX ON s USING settrie (id, c);
CREATE INDEX ON s USING settrie (v, (id::numeric));
CREATE INDEX ON s USING sigfile (v, id);
CREATE INDEX ON j USING sigfile (d);
CREATE INDEX j_pairs ON j USING settrie (d) WITH (pairs = '1 2');
SELECT setidx_suggest_pairs('j_pairs', '{}');

SELECT amname, count(*) AS classes, bool_and(amvalidate(c.oid)) AS valid
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE amname IN ('settrie', 'setinv') AND opcnamespace = 'public'::regnamespace GROUP BY 1 ORDER BY 1;

-- A scan never calls an operator, so a class may not give one another meaning.
CREATE OPERATOR CLASS reversed FOR TYPE int4 USING setinv AS OPERATOR 4 =, OPERATOR 8 >;
CREATE OPERATOR CLASS sorted FOR TYPE text USING setinv AS OPERATOR 4 =, OPERATOR 8 <;
CREATE OPERATOR CLASS any_for_all FOR TYPE jsonb USING setinv AS OPERATOR 2 ?| (jsonb, text[]);
SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcnamespace = 'columns_cases'::regnamespace ORDER BY 1;

DROP SCHEMA columns_cases CASCADE;
