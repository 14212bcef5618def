-- Row estimates for joins, against the counts that the joins give.
CREATE SCHEMA stats_joins;
SET search_path = stats_joins, public;

SELECT setseed(0.25);
CREATE TABLE jobs AS
SELECT id, s, s::int4[] AS a, s::int4[]::text[] AS t
FROM (SELECT id, CASE WHEN id % 10 > 0 THEN (oracle.random_elements(3, 150, 2) || ARRAY[id % 7, 7 + id % 31]::int8[])::intset END AS s
	  FROM generate_series(1, 800) id) q;
CREATE TABLE people AS
SELECT id, s, s::int4[] AS a, s::int4[]::text[] AS t
FROM (SELECT id, oracle.random_elements(30, 150, 2)::intset AS s FROM generate_series(1, 600) id) q;
ANALYZE jobs, people;

-- Each test in each kind of join, on intset and on arrays.
CREATE TABLE shapes (shape text, query text);
INSERT INTO shapes VALUES
	('inner', 'SELECT FROM jobs j JOIN people p ON %s'),
	('left', 'SELECT j.id, p.id FROM jobs j LEFT JOIN people p ON %s'),
	('semi', 'SELECT FROM jobs j WHERE EXISTS (SELECT FROM people p WHERE %s)'),
	('semi, turned', 'SELECT FROM people p WHERE EXISTS (SELECT FROM jobs j WHERE %s)'),
	('anti', 'SELECT FROM jobs j WHERE NOT EXISTS (SELECT FROM people p WHERE %s)');
SELECT test, string_agg(shape || ' is off', ', ') FILTER (WHERE oracle.estimate_error(format(query, test)) > factor) AS faults
FROM shapes, (VALUES
	('j.s <@ p.s', 1.2), ('p.s @> j.s', 1.2), ('j.s @> p.s', 1.2), ('j.s && p.s', 1.2),
	('overlaps_by(j.s, p.s, 3)', 1.2), ('missing_at_most(j.s, p.s, 1)', 1.2),
	('overlaps_fraction(p.s, j.s, 0.7)', 1.2), ('jaccard(j.s, p.s) >= 0.25', 1.2),
	('j.a <@ p.a', 2), ('p.t @> j.t', 2), ('j.a && p.a', 2), ('jaccard(j.a, p.a) >= 0.3', 2)) tests(test, factor)
GROUP BY test ORDER BY test COLLATE "C";

-- The server's own estimate is a fixed share of the pairs.
SET setidx.array_estimates = off;
SELECT oracle.estimate('SELECT FROM jobs j JOIN people p ON j.a <@ p.a'),
	oracle.estimate('SELECT FROM jobs j JOIN people p ON j.a && p.a');
RESET setidx.array_estimates;

-- Under OR and NOT, and with one element for an operand.
SELECT test, oracle.estimate_error('SELECT FROM jobs j JOIN people p ON ' || test) < 1.5 AS near
FROM unnest(ARRAY['j.a && p.a OR j.id = p.id', 'NOT j.a && p.a', 'j.s @> p.id % 150']) test;

-- In a self-join each row meets itself, once, however large the sample.
CREATE TABLE unlike AS SELECT to_intset(i, -i, i + 100000) AS s, ARRAY[i, -i] AS a FROM generate_series(1, 25000) i;
ANALYZE unlike;
SELECT query, oracle.estimate(query) BETWEEN 20000 AND 30000 AS near FROM unnest(ARRAY[
	'SELECT FROM unlike x JOIN unlike y ON x.s <@ y.s',
	'SELECT FROM unlike x JOIN unlike y ON x.a <@ y.a',
	'SELECT FROM unlike x JOIN unlike y ON jaccard(x.s, y.s) >= 0.8',
	'SELECT FROM unlike x WHERE EXISTS (SELECT FROM unlike y WHERE x.s <@ y.s)']) query;

-- Without statistics there is the server's guess.
CREATE TABLE fresh (s intset) WITH (autovacuum_enabled = off);
SELECT round(oracle.estimate('SELECT FROM fresh f JOIN people p ON f.s <@ p.s')
	/ oracle.estimate('SELECT FROM fresh, people') * 1000) AS per_thousand;

SET client_min_messages = warning;
DROP SCHEMA stats_joins CASCADE;
