-- The similarity functions on intsets and arrays, against plain SQL.
CREATE SCHEMA similarity_functions;
SET search_path = similarity_functions, public;

SELECT v, overlap_count(v, '{1,2}'), jaccard(v, '{1,2}'), v <-> '{1,2}' AS distance,
	overlaps_by(v, '{1,2,3}', 2)
FROM unnest('{"{}","{1}","{1,2}","{2,3}","{1,2,3}",NULL}'::intset[]) v;

-- The edges
SELECT jaccard('{}'::intset, '{}'), jaccard('{}'::text[], '{}'), '{}'::intset <-> '{}' AS distance;
SELECT k, overlaps_by('{}'::intset, '{}', k) AS empty_shares, overlaps_by('{1,2}'::intset, '{1,2}', k) AS pair_shares,
	missing_at_most('{}'::intset, '{}', k) AS empty_misses, missing_at_most('{1,2}'::intset, '{}', k) AS pair_misses
FROM unnest('{-2147483648,-1,0,1,2,3,2147483647,NULL}'::int[]) k;
SELECT f, overlaps_fraction('{}'::intset, '{}', f) AS of_empty, overlaps_fraction('{}'::intset, '{1}', f) AS none,
	overlaps_fraction('{1}'::intset, '{1,2}', f) AS half
FROM unnest('{0,1e-300,0.5,0.5000001,1}'::float8[]) f;
SELECT overlaps_fraction('{1}'::intset, '{1}', 1.5);
SELECT overlaps_fraction('{1}'::intset, '{1}', -0.1);
SELECT overlaps_fraction(ARRAY[1], ARRAY[1], 'NaN');

-- A fraction that is met exactly is met: 7 of 25 is 0.28.
CREATE TABLE firsts AS
SELECT n, (SELECT intset_agg(e) FROM generate_series(1, n) e) AS s FROM generate_series(1, 100) n;
SELECT bool_and(overlaps_fraction(part.s, whole.s, percent / 100.0) = (100 * part.n >= percent * whole.n))
FROM firsts part JOIN firsts whole ON part.n <= whole.n, generate_series(0, 100, 7) percent;

-- An array's NULLs are one element that matches nothing.
SELECT overlap_count(a, a), jaccard(a, a), missing_at_most(a, a, 0) AS "0 missing",
	missing_at_most(a, a, 1) AS "1 missing", overlaps_fraction(a, a, 0.5) AS half
FROM (VALUES ('{{x,NULL},{NULL,x}}'::text[])) AS odd (a);
SELECT jaccard(ARRAY[point(1, 1)], ARRAY[point(1, 1)]);
SELECT 'overlaps_by {1} 1'::setidx_threshold;

-- The numerics x and -x have the same hash, and 1.0 equals 1.00.
SELECT hash_numeric(7) = hash_numeric(-7) AS collide,
	overlap_count('{1,-1,2,1.0}'::numeric[], '{1.00,-1,-2}'), jaccard('{1,-1}'::numeric[], '{1}');

SELECT setseed(0.5);
CREATE TABLE arrays AS
SELECT ARRAY(SELECT nullif(e, 11) - 5 FROM unnest(oracle.random_elements(id % 9 + id / 48 * 200, 12 + id / 48 * 99)) e) AS a
FROM generate_series(1, 50) id;
CREATE FUNCTION size(a int8[]) RETURNS int8 LANGUAGE sql
RETURN (SELECT count(*) FROM (SELECT DISTINCT unnest(a)) d);
CREATE TABLE pairs AS
SELECT x.a, y.a AS b, size(x.a) AS size_a, size(y.a) AS size_b,
	(SELECT count(DISTINCT e) FROM unnest(x.a) e WHERE e = ANY (y.a)) AS shared
FROM arrays x, arrays y;

SELECT format($$
	SELECT %1$L AS type, bool_and(
		overlap_count(s, q) = shared AND
		jaccard(s, q) = coalesce(shared / nullif(size_a + size_b - shared, 0)::float8, 1) AND
		overlaps_by(s, q, k) = (shared >= k) AND
		missing_at_most(s, q, k) = (size_a - shared <= k) AND
		overlaps_fraction(s, q, k / 4.0) = (4 * shared >= k * size_b) AND
		missing_at_most(s, q, 0) = (s <@ q) AND overlaps_fraction(s, q, 1) = (s @> q)) AS agrees
	FROM (SELECT *, a::%1$s AS s, b::%1$s AS q FROM pairs WHERE %2$s OFFSET 0) p, generate_series(0, 4) k$$,
	type, CASE type WHEN 'intset' THEN 'a || b <@ (a || b)' ELSE 'true' END)
FROM unnest('{intset,int2[],int4[],int8[],text[],numeric[]}'::text[]) type \gexec

-- One call site sees its second array change in place.
DO $$
DECLARE
	q text[] := '{a}';
BEGIN
	FOR i IN 1..2 LOOP
		RAISE NOTICE '%', overlap_count('{a}', q);
		q[1] := 'b';
	END LOOP;
END $$;

SET client_min_messages = warning;
DROP SCHEMA similarity_functions CASCADE;
