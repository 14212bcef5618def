-- crackkd on an intset column.
CREATE SCHEMA crack_sets;
SET search_path = crack_sets, public;
SET enable_seqscan = off;

-- The same ids from a segment (id > 0) and from the pending log (id < 0).
CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'), (5, '{1,2,3}'),
	(6, NULL), (7, '{1,2}');
CREATE INDEX ON t USING crackkd (v);
INSERT INTO t SELECT -id, v FROM t;
CREATE FUNCTION ids(condition text) RETURNS text[] LANGUAGE sql AS $$
	SELECT oracle.agree('SELECT id FROM t WHERE ' || condition, 'Index Cond');
	SELECT oracle.rows('SELECT id FROM t WHERE id > 0 AND ' || condition);
$$;
SELECT condition, translate(ids(condition)::text, '()', '') AS ids FROM unnest(ARRAY[
	$$v <@ '{1,2}'$$, $$'{1,2}' @> v$$, $$v <@ '{}'$$, $$v <@ '{9}'$$,
	$$v @> '{2}'$$, $$v @> '{}'$$, $$v @> 3$$,
	$$v && '{3,9}'$$, $$v && '{1,2}'$$, $$v && '{}'$$, $$v && '{1,9}' AND v && '{3,8}'$$,
	$$v = '{2,1}'$$, $$v = '{}'$$, $$v @> '{1}' AND v <@ '{1,2}'$$,
	$$v <@ (SELECT NULL::intset)$$, $$v IS NULL$$, $$v IS NOT NULL$$]) condition;

-- Enough sets to crack, with a toasted one.
SELECT setseed(0.4);
TRUNCATE t;
INSERT INTO t SELECT i, CASE WHEN i % 500 > 0 THEN oracle.random_elements(10, 300, 2)::intset END
FROM generate_series(1, 12000) i;
INSERT INTO t SELECT 0, intset_agg(i * i) FROM generate_series(1::int8, 20000) i;
SELECT setidx_compact('t_v_idx');
SELECT operator, count(oracle.agree(
	format('SELECT count(*), sum(hashint4(id)) FROM t WHERE v %s %L', operator,
		oracle.random_elements(largest, 300, 2)), 'Index Cond'))
FROM (VALUES ('<@', 40), ('@>', 3), ('&&', 4), ('=', 2)) o (operator, largest), generate_series(1, 15)
GROUP BY operator ORDER BY operator COLLATE "C";
SELECT id FROM t WHERE v @> '{400000000}';
SELECT value > 10 AS cracked FROM setidx_stats('t_v_idx') WHERE name = 'pieces';
SELECT setidx_check('t_v_idx', true);

SET client_min_messages = warning;
DROP SCHEMA crack_sets CASCADE;
