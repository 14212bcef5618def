-- Small joins with known answers, by every algorithm that applies.
CREATE SCHEMA join_cases;
SET search_path = join_cases, public;

CREATE TABLE algorithms (name text, node text, serves text[]);
INSERT INTO algorithms VALUES
	('trie', 'TrieJoin', '{<@}'),
	('inverted', 'InvertedJoin', '{<@,&&,similar}'),
	('sighash', 'SignatureHashJoin', '{<@,=}'),
	('psj', 'PartitionSetJoin', '{<@}'),
	('dcj', 'DivideConquerJoin', '{<@}'),
	('lsj', 'LatticeSetJoin', '{<@}'),
	('sigloop', 'SignatureLoopJoin', '{<@,=,&&}'),
	('merge', 'SetMergeJoin', '{<@,=}'),
	('tree', 'SetTreeJoin', '{<@,=}');

-- The query's rows, once each algorithm has agreed with the server on them,
-- storing either side.
CREATE FUNCTION answer(kind text, query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	a record;
	side text;
BEGIN
	FOR a IN SELECT * FROM algorithms WHERE kind = ANY (serves) LOOP
		FOREACH side IN ARRAY '{left,right}'::text[] LOOP
			PERFORM set_config('setidx.join_algorithm', a.name, true),
					set_config('setidx.debug_build_side', side, true);
			PERFORM oracle.agree(query, 'Custom Scan \(' || a.node);
		END LOOP;
	END LOOP;
	ASSERT FOUND;
	RETURN oracle.rows(query);
END $$;

CREATE TABLE r (r intset);
CREATE TABLE s (s intset);
INSERT INTO r VALUES ('{}'), ('{1}'), ('{1,2}'), ('{2,3}'), (NULL);
INSERT INTO s VALUES ('{1,2}'), ('{2,3,4}'), ('{}');

CREATE TABLE cases (kind text, query text);
INSERT INTO cases VALUES
	('<@', 'r JOIN s ON r <@ s'),
	('&&', 'r JOIN s ON r && s'),
	('<@', 'r LEFT JOIN s ON r <@ s'),
	('<@', 'r JOIN s ON r @> s'),
	('=', 'r JOIN s ON r = s'),
	('<@', 'r WHERE EXISTS (SELECT FROM s WHERE r <@ s)'),
	('<@', 'r WHERE NOT EXISTS (SELECT FROM s WHERE r <@ s)'),
	('<@', $$r LEFT JOIN s ON r <@ s AND s <> '{}'$$),
	('<@', $$r LEFT JOIN s ON r <@ s WHERE s <> '{}'$$),
	('<@', 'r LEFT JOIN s ON r <@ s LEFT JOIN s s2 ON s.s = s2.s');
SELECT query, cardinality(answer(kind, 'SELECT * FROM ' || query)) FROM cases;

SELECT answer('<@', 'SELECT * FROM r WHERE NOT EXISTS (SELECT FROM s WHERE r <@ s)');
SELECT answer('<@', 'SELECT s, count(*) FROM r JOIN s ON r <@ s GROUP BY s');
SELECT answer('<@', $$
	SELECT n, (SELECT count(*) FROM r JOIN s ON r <@ s WHERE r @> p)
	FROM unnest('{"{1}","{3}","{}"}'::intset[]) WITH ORDINALITY AS v (p, n)$$);

BEGIN;
INSERT INTO r VALUES ('{1}');
SELECT cardinality(answer('<@', 'SELECT * FROM r JOIN s ON r <@ s'));
ROLLBACK;
BEGIN;
DELETE FROM s;
SELECT cardinality(answer('<@', 'SELECT * FROM r JOIN s ON r <@ s')) AS "inner",
	   cardinality(answer('<@', 'SELECT * FROM r LEFT JOIN s ON r <@ s')) AS "left";
ROLLBACK;

-- The edges of the similarity bounds.  R has 4 sets and S has 3.
SELECT condition, cardinality(answer('similar', 'SELECT * FROM r JOIN s ON ' || condition))
FROM unnest(ARRAY[
	'overlaps_by(r, s, -1)', 'overlaps_by(r, s, 0)', 'overlaps_by(r, s, 1)',
	'overlaps_by(r, s, 2)', 'overlaps_by(r, s, 2147483647)',
	'overlaps_by(r, s, (SELECT NULL::int))',
	'jaccard(r, s) >= 0', 'jaccard(r, s) > 0', 'jaccard(r, s) >= 0.5',
	'jaccard(r, s) > 0.5', '0.5 <= jaccard(r, s)', 'jaccard(r, s) >= 1',
	'jaccard(r, s) > 1', $$jaccard(r, s) >= 'NaN'$$,
	$$jaccard(r, s) > '-Infinity'$$, $$jaccard(r, s) >= 'Infinity'$$]) AS condition;

-- The same tables as arrays give the same counts.
ALTER TABLE r ALTER r TYPE int[] USING r::int[];
ALTER TABLE s ALTER s TYPE int[] USING s::int[];
SELECT query, cardinality(answer(kind, 'SELECT * FROM ' || query)) FROM cases;

-- Arrays keep the server's rules on NULL elements, repeats, order and shape.
CREATE TABLE a (id int, a int[]);
INSERT INTO a VALUES (1, '{2,1,1}'), (2, '{1,2}'), (3, '{1,NULL}'),
	(4, '{{1,2},{3,4}}'), (5, '{}'), (6, '{NULL}'), (7, '[0:1]={1,2}');
SELECT kind, answer(kind, format(
	'SELECT x.id * 10 + y.id FROM a x JOIN a y ON x.a %s y.a', kind))
FROM unnest('{<@,&&,=}'::text[]) AS kind \gx

-- Hashed elements are rechecked: x and -x have one hash as numerics.
CREATE TABLE n (id int, n numeric[]);
INSERT INTO n VALUES (1, '{1}'), (2, '{-1}'), (3, '{1,-1}'), (4, '{-1,1.0,2}');
SELECT condition, answer(kind, 'SELECT x.id * 10 + y.id FROM n x JOIN n y ON ' || condition)
FROM (VALUES ('<@', 'x.n <@ y.n'), ('&&', 'x.n && y.n'), ('=', 'x.n = y.n'),
			 ('similar', 'overlaps_by(x.n, y.n, 2)'),
			 ('similar', 'jaccard(x.n, y.n) >= 0.6')) AS v (kind, condition) \gx

-- Long elements, toasted arrays and 64-bit elements stay distinct.
CREATE TABLE words (id int, w varchar[]);
ALTER TABLE words ALTER w SET STORAGE EXTERNAL;
INSERT INTO words VALUES (1, '{red}'), (2, '{Red}'),
	(3, ARRAY[repeat('x', 10000) || 'a']), (4, ARRAY[repeat('x', 10000) || 'b', 'red']);
SELECT answer('<@', 'SELECT x.id * 10 + y.id FROM words x JOIN words y ON x.w <@ y.w');
CREATE TABLE wide (id int, w bigint[]);
INSERT INTO wide VALUES (1, '{1}'), (2, '{4294967297}'),
	(3, '{-9223372036854775808,1,9223372036854775807}'), (4, '{9223372036854775807}');
SELECT answer('<@', 'SELECT x.id * 10 + y.id FROM wide x JOIN wide y ON x.w <@ y.w');

-- Melnik's Table 1: a, b and c are in A, B and C.
CREATE TABLE melnik (name text, v intset);
INSERT INTO melnik VALUES ('a', '{1,5}'), ('b', '{10,13}'), ('c', '{1,3}'), ('d', '{8,19}'),
	('A', '{1,5,7}'), ('B', '{8,10,13}'), ('C', '{1,3,13}'), ('D', '{2,3,4}');
SELECT answer('<@', $$SELECT x.name || y.name FROM melnik x JOIN melnik y ON x.v <@ y.v
					  WHERE x.name >= 'a' AND y.name < 'a'$$);

-- Helmer's tree (section 4.2.3), and his students' courses (example 2.1.1).
CREATE TABLE helmer (id int, v intset);
INSERT INTO helmer VALUES (1, '{1,3}'), (2, '{1,3,4}'), (3, '{1,5}'), (4, '{2,3,4}');
SELECT kind, answer(kind, format(
	'SELECT x.id * 10 + y.id FROM helmer x JOIN helmer y ON x.v %s y.v', kind))
FROM unnest('{<@,=}'::text[]) AS kind;
CREATE TABLE students (name text, courses text[]);
INSERT INTO students VALUES ('Alice', '{CS,Math,Programming}'), ('Bob', '{Math,Physics}'),
	('Eve', '{CS,Math}');
SELECT answer('<@', 'SELECT x.name, y.name FROM students x JOIN students y
					 ON x.courses <@ y.courses AND x.name <> y.name');

-- Signatures are stored in indexes, so these bits must never change.
SELECT v, intset_signature(v, 20, 3) FROM unnest('{"{}","{1}","{2}","{1,2}"}'::intset[]) AS v;
SELECT bool_and(bit_count(intset_signature(to_intset(i), 70, 9)) = 9) FROM generate_series(-500, 500) AS i;
SELECT intset_signature('{5}', 4, 4);
SELECT intset_signature('{5}', 0, 1);
SELECT intset_signature('{5}', 4, 5);
SELECT intset_subsets('{-1,3,7}');
SELECT intset_subsets('{}');
SELECT intset_subsets(intset_agg(i)) FROM generate_series(1, 24) AS i LIMIT 2;
SELECT intset_subsets(intset_agg(i)) FROM generate_series(1, 25) AS i;

SET client_min_messages = warning;
DROP SCHEMA join_cases CASCADE;
