-- Operators, order and aggregates of intset, against arrays and plain SQL.
CREATE SCHEMA intset_operators;
SET search_path = intset_operators, public;

CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'),
	(5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
SELECT count(DISTINCT v) FROM t;
SELECT v, count(*) FROM t GROUP BY v ORDER BY v;
SELECT a | b AS "|", a & b AS "&", a - b AS "-", a # b AS "#", a | 0 AS "| 0",
	a - 2 AS "- 2", a @> 2 AS "@> 2", 3 <@ a AS "3 <@", cardinality(a)
FROM (VALUES ('{1,2}'::intset, '{2,3}'::intset)) AS pair (a, b);
CREATE TABLE once (v intset UNIQUE);
INSERT INTO once VALUES ('{1,2}'), ('{2,1}');
PREPARE untyped AS SELECT array_agg(id ORDER BY id) FROM t WHERE v <@ $1;
EXECUTE untyped('{1,2}');
EXPLAIN (COSTS OFF) SELECT FROM unnest('{1}'::intset) a, unnest('{1,2,3}'::intset) b WHERE a = b;

SELECT intset_agg(n) FROM unnest('{2,1,NULL,2}'::int[]) n;
SELECT intset_agg(NULL) AS only_nulls, intset_agg(1) FILTER (WHERE false) AS no_rows,
	intset_union_agg(NULL) AS union_of_nulls, intset_intersect_agg(NULL) AS common_to_nulls;
SELECT id, intset_agg(8 - id) OVER w, intset_union_agg(v) OVER w, intset_intersect_agg(v) OVER w
FROM t WINDOW w AS (ORDER BY id ROWS 2 PRECEDING);

-- Sets of up to a few blocks, drawn from both ends of the range and its middle.
SELECT setseed(0.25);
CREATE TABLE sets AS
SELECT id, a, a::intset AS s FROM generate_series(1, 70) id, LATERAL (SELECT ARRAY(
	SELECT DISTINCT CASE WHEN id % 2 = 0 OR e % 3 = 0 THEN e / 2 - 3
						 WHEN e % 3 = 1 THEN 9223372036854775807 - e / 3
						 ELSE -9223372036854775807 - 1 + e / 3 END
	FROM unnest(oracle.random_elements((ARRAY[2, 6, 30, 6, 900])[id % 5 + 1], 900, 4)) e
	ORDER BY 1) AS a) AS drawn;

CREATE FUNCTION only_in(a int8[], b int8[]) RETURNS int8[] LANGUAGE sql
RETURN ARRAY(SELECT unnest(a) EXCEPT SELECT unnest(b) ORDER BY 1);
SELECT count(*) AS pairs, bool_or(x.s <@ y.s AND cardinality(x.s) > 1 AND x.s <> y.s) AS has_subsets,
	bool_and((x.s <@ y.s, x.s @> y.s, x.s && y.s) = (x.a <@ y.a, x.a @> y.a, x.a && y.a)) AS tests,
	bool_and((x.s < y.s, x.s <= y.s, x.s = y.s, x.s <> y.s, x.s >= y.s, x.s > y.s) =
			 (x.a < y.a, x.a <= y.a, x.a = y.a, x.a <> y.a, x.a >= y.a, x.a > y.a)) AS order,
	bool_and(((x.s | y.s)::int8[], (x.s & y.s)::int8[], (x.s - y.s)::int8[], (x.s # y.s)::int8[]) =
			 (only_in(x.a || y.a, '{}'), only_in(x.a, only_in(x.a, y.a)), only_in(x.a, y.a),
			  only_in(only_in(x.a, y.a) || only_in(y.a, x.a), '{}'))) AS algebra,
	bool_and((x.s @> e, e <@ x.s, (x.s | e)::int8[], (x.s - e)::int8[]) =
			 (e = ANY (x.a), e = ANY (x.a), only_in(x.a || e, '{}'), array_remove(x.a, e))) AS elements
FROM sets x, sets y, coalesce(y.a[cardinality(y.a) / 2 + 1], 0) AS e;
SELECT bool_and(a = ARRAY(SELECT unnest(s)) AND cardinality(a) = cardinality(s) AND
				a::text = s::text AND s::jsonb::intset = s) AS conversions
FROM sets;

-- Sorting goes by abbreviations; hashing does not see how a value is toasted.
CREATE TABLE many AS SELECT DISTINCT (x.s # y.s) - 0 AS s FROM sets x, sets y
UNION ALL SELECT to_intset(VARIADIC n) FROM (VALUES ('{}'::int8[]), ('{0}'), ('{-1}'),
	('{-9223372036854775808}'), ('{-9223372036854775808,9223372036854775807}'),
	('{9223372036854775807}')) AS ends (n);
SELECT ARRAY(SELECT s FROM many ORDER BY s) = ARRAY(SELECT s FROM many ORDER BY s::int8[]) AS sorted;
CREATE TABLE toasted AS SELECT intset_agg(3 * n) AS s FROM generate_series(1, 100000) n;
SELECT pg_column_compression(s) IS NOT NULL AS compressed, s = fresh AS equal,
	setidx_intset_hash(s) = setidx_intset_hash(fresh) AS same_hash, s @> 299997 AS has
FROM toasted, LATERAL (SELECT s::text::intset) AS copy (fresh);

-- Hash partitions and hash indexes rely on these values.
SELECT setidx_intset_hash(s) = hashtext(stored) AS hash,
	setidx_intset_hash_extended(s, 7) = hashtextextended(stored, 7) AS extended
FROM (VALUES ('{-1,3,7,8,14}'::intset, E'\x05\x01\x03\x1b\x0a')) AS golden (s, stored);

SET enable_nestloop = off;
SET enable_mergejoin = off;
SELECT oprcanhash, oprcanmerge FROM pg_operator WHERE oid = '=(intset, intset)'::regoperator;
SELECT count(*) FROM t a JOIN t b USING (v);
SELECT amname, amvalidate(c.oid) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE opcintype = 'intset'::regtype AND amname IN ('btree', 'hash', 'gist', 'gin') ORDER BY 1;

-- The aggregates combine across workers, also where one has seen only NULLs.
CREATE TABLE numbers WITH (parallel_workers = 2) AS
SELECT n % 3 AS g, nullif(n * 7919 % 5003, 0) AS n,
	CASE WHEN n % 3 > 0 THEN to_intset(-1, n % 3, n % 5000) END AS s
FROM generate_series(1, 30000) n;
ANALYZE numbers;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
CREATE VIEW grouped AS
SELECT g, intset_agg(n), intset_union_agg(s), intset_intersect_agg(s) FROM numbers GROUP BY g;
SELECT oracle.plan('TABLE grouped') ~ 'Partial' AS parallel;
CREATE TABLE results AS TABLE grouped;
SELECT g, intset_agg::int8[] = (SELECT array_agg(DISTINCT n::int8) FILTER (WHERE n > 0) FROM numbers WHERE g = r.g) AS collected,
	intset_union_agg::int8[] = (SELECT array_agg(DISTINCT e) FROM numbers, unnest(s) e WHERE g = r.g) AS united,
	intset_intersect_agg
FROM results r ORDER BY g;

SET client_min_messages = warning;
DROP SCHEMA intset_operators CASCADE;
