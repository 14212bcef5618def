-- Random queries of every shape against a plain scan, over awkward rows, at
-- each stage of an index's life.  columns_random varies the conditions further.
CREATE SCHEMA scan_random;
SET search_path = scan_random, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET jit = off;
SELECT setseed(0.71);

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text LANGUAGE sql
AS $$ SELECT choices[1 + floor(random() * cardinality(choices))] $$;

-- Two of the words have one hash, and one is too long to be held whole.
CREATE TABLE vocabulary AS
SELECT ARRAY['t0', min(w), max(w), '', 't1', repeat('long', 700)] AS words
FROM (SELECT 'w' || i AS w FROM generate_series(1, 200000) i) candidates
GROUP BY hashtext(w) HAVING count(*) = 2 ORDER BY 1 LIMIT 1;
CREATE FUNCTION random_tags(largest int) RETURNS text[] LANGUAGE sql AS $$
	SELECT ARRAY(SELECT CASE WHEN e = 5 AND random() < 0.8 THEN NULL ELSE coalesce(words[e + 1], 't' || e) END
				 FROM vocabulary, unnest(oracle.random_elements(largest, 150, 4)) e)
$$;
CREATE FUNCTION random_set(largest int) RETURNS intset LANGUAGE sql AS $$
	SELECT ARRAY(SELECT (e - 3) * 3000000000 FROM unnest(oracle.random_elements(largest, 60, 3)) e)::intset
$$;

-- "at" mostly grows with the table, "score" is anywhere, and "flag" is all ties.
CREATE TEMP TABLE t (id serial, tenant int2, at int8, score float4, flag bool, tags text[], s intset);
CREATE FUNCTION load(rows int) RETURNS void LANGUAGE sql AS $$
	INSERT INTO t (id, tenant, at, score, flag, tags, s)
	SELECT id, nullif(floor(random() ^ 2 * 8), 5),
		CASE WHEN random() > 0.03 THEN id + (random() * 40)::int ELSE pick(NULL, '9223372036854775807', '-9223372036854775808')::int8 END,
		CASE WHEN random() > 0.1 THEN random() - 0.3 ELSE pick(NULL, 'NaN', 'Infinity', '-Infinity', '0', '-0')::float4 END,
		pick('t', 'f', 'f', NULL)::bool,
		CASE WHEN random() > 0.03 THEN random_tags(4) END, CASE WHEN random() > 0.03 THEN random_set(5) END
	FROM (SELECT nextval('t_id_seq') AS id FROM generate_series(1, rows)) ids
$$;

CREATE FUNCTION random_condition(depth int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	IF depth > 0 AND random() < 0.6 THEN
		RETURN format(pick('(%s AND %s)', '(%s OR %s)', '(%s AND NOT %s)', 'NOT (%s AND %s)'),
					  random_condition(depth - 1), random_condition(depth - 1));
	END IF;
	RETURN CASE floor(random() * 10)
		WHEN 0 THEN format('tags %s %L', pick('@>', '&&', '='), random_tags(2))
		WHEN 1 THEN format('tags %s %L', pick('<@', '&&'), random_tags(20))
		WHEN 2 THEN format(pick('%L = ANY (tags)', '%L <> ALL (tags)'), coalesce((random_tags(9))[1], 't0'))
		WHEN 3 THEN format('s %s %L', pick('@>', '&&'), random_set(2))
		WHEN 4 THEN format('s <@ %L', random_set(30))
		WHEN 5 THEN format('jaccard(tags, %L::text[]) >= %s', random_tags(4), pick('0.2', '0.5'))
		WHEN 6 THEN format('tenant %s %s', pick('=', '<', '<>'), floor(random() * 6))
		WHEN 7 THEN format('at %s %s', pick('<', '>='), floor(random() * currval('t_id_seq')))
		WHEN 8 THEN format('score %s %L', pick('<=', '>'), pick('0', '0.5', 'NaN'))
		ELSE pick('flag', 'tags IS NULL', 's IS NOT NULL') END;
END $$;

-- How many queries of each shape had rows, and how many counts and facets were
-- helped by the visibility map.  So the test cannot pass on empty answers alone.
CREATE TABLE outcomes (shape text, has_rows bool, spared_rows bool);

CREATE PROCEDURE ask(rounds int) LANGUAGE plpgsql AS $$
DECLARE
	condition text;
	source text;
	query text;
	key text;
	nrows int;
BEGIN
	FOR round IN 1 .. rounds LOOP
		PERFORM set_config('work_mem', pick('64kB', '4MB'), true);
		condition := random_condition(2);
		source := format('WHERE %s %s', condition, pick('', '', '', 'AND id % 3 > 0'));
		nrows := oracle.agree('SELECT id FROM t ' || source, 'Index Cond');
		INSERT INTO outcomes VALUES ('rows', nrows > 0);

		query := 'SELECT count(*) FROM t WHERE ' || condition;
		PERFORM oracle.agree(query, 'SetCount');
		INSERT INTO outcomes VALUES ('count', nrows > 0, oracle.measured(query) < nrows);

		query := format(pick('SELECT e, count(*) FROM t, unnest(%s) e %s GROUP BY 1', 'SELECT unnest(%s), count(*) FROM t %s GROUP BY 1'),
						pick('tags', 's'), source);
		INSERT INTO outcomes VALUES ('facets', oracle.agree(query, 'SetFacets') > 0, oracle.measured(query) < nrows);
		query := format('%s ORDER BY 2 DESC, 1 LIMIT %s', query, pick('1', '4', '20'));
		INSERT INTO outcomes VALUES ('top facets', oracle.agree_in_order(query, 'SetFacets') > 0);

		-- A column that the condition fixes would drop out of the order.
		key := pick('at', 'score', CASE WHEN condition ~ 'flag|tenant =|NOT.*tenant' THEN 'at' ELSE pick('flag', 'tenant') END) || pick('', ' DESC');
		IF random() < 0.3 THEN
			key := format('%s(%s) DESC', pick('jaccard', 'overlap_count'),
						  pick(format('tags, %L::text[]', random_tags(6)), format('%L::intset, s', random_set(6))));
		END IF;
		query := format('SELECT id FROM t %s ORDER BY %s NULLS %s, id %s', source, key, pick('FIRST', 'LAST'),
						pick('LIMIT 1', 'LIMIT 20', 'LIMIT 10 OFFSET 200', ''));
		INSERT INTO outcomes VALUES ('order', oracle.agree_in_order(query) > 0);
	END LOOP;
END $$;

CREATE VIEW state AS SELECT oracle.figure(index, 'segments') AS segments,
	oracle.figure(index, 'dead rows') > 0 AS has_dead, oracle.figure(index, 'pending rows') > 0 AS has_log
FROM to_regclass('t_index') index;

SELECT load(2500);
CREATE INDEX t_index ON t USING setinv (tags, tenant, at, score, flag, s);
VACUUM ANALYZE t;
CALL ask(8);

-- Several segments with dead rows, all of whose pages are visible.
SELECT load(400);
UPDATE t SET tags = random_tags(4), at = at / 2 WHERE id % 41 = 0 AND id < 900;
VACUUM t;
SELECT load(60);
DELETE FROM t WHERE id % 29 = 0;
VACUUM t;
TABLE state;
CALL ask(8);

-- And now with a log, reused TIDs, and rows that are deleted or rolled back.
SELECT load(40);
DELETE FROM t WHERE id % 500 < 9;
BEGIN;
SELECT load(20);
ROLLBACK;
TABLE state;
CALL ask(10);

SELECT FROM setidx_compact('t_index');
TABLE state;
CALL ask(6);

-- The other method, with the sets in other places.
DROP INDEX t_index;
CREATE INDEX t_index ON t USING settrie (at, s, flag, score, tags, tenant);
CALL ask(6);
SELECT load(300);
DELETE FROM t WHERE id % 31 = 0;
VACUUM t;
CALL ask(8);
UPDATE t SET s = random_set(5), score = -score WHERE id % 700 < 12;
TABLE state;
CALL ask(10);

SELECT shape, count(*) AS queries, count(*) FILTER (WHERE has_rows) > 30 AS mostly_with_rows,
	count(*) FILTER (WHERE spared_rows) > 15 AS often_without_table
FROM outcomes GROUP BY 1 ORDER BY 1;

SET client_min_messages = warning;
DROP SCHEMA scan_random CASCADE;
