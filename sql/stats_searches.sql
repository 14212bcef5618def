-- Row estimates for searches, against the counts that the searches give.
CREATE SCHEMA stats_searches;
SET search_path = stats_searches, public;

-- What ANALYZE stores.
CREATE TABLE small (s intset);
INSERT INTO small SELECT s FROM unnest('{"{}","{1}","{1,2}","{2,3}","{1,2,3}",NULL,"{1,2}"}'::intset[]) s,
	generate_series(1, 10);
ANALYZE small;
SELECT null_frac, n_distinct, most_common_elems, most_common_elem_freqs
FROM pg_stats WHERE schemaname = 'stats_searches' AND tablename = 'small';

-- Where the sample is the whole table, estimates are exact.
SELECT test, oracle.estimate('SELECT FROM small WHERE ' || test) AS estimate,
	cardinality(oracle.rows('SELECT s FROM small WHERE ' || test)) AS actual
FROM unnest(ARRAY[
	$$s <@ '{1,2}'$$, $$'{1,2}' @> s$$, $$s <@ '{}'$$, $$s @> '{2}'$$, $$'{2,3}' <@ s$$,
	$$s @> '{}'$$, $$s && '{3,9}'$$, $$'{1,2}' && s$$, $$s = '{2,1}'$$, $$s = '{}'$$,
	$$s <> '{1,2}'$$, $$s @> 3$$, $$3::int8 <@ s$$, $$s < '{1,2}'$$,
	$$overlaps_by(s, '{1,2,3}', 2)$$, $$overlaps_by('{1,2,3}', s, 2)$$, $$overlaps_by(s, '{9}', 0)$$,
	$$overlaps_fraction(s, '{1,2,3}', 0.6)$$, $$overlaps_fraction('{1}', s, 0.5)$$,
	$$missing_at_most(s, '{1}', 1)$$, $$missing_at_most('{1,2,3}', s, 1)$$,
	$$jaccard(s, '{1,2}') >= 0.5$$, $$jaccard(s, '{1,2}') > 0.5$$,
	$$jaccard(s, '{}') >= 1$$, $$s && '{}'$$, $$s @> '{9}'$$, $$overlaps_by(s, '{1}', 2)$$]) test;

-- Skewed sets whose elements go together: each has a theme, and a pair of
-- that theme's own elements.
SELECT setseed(0.5);
CREATE TABLE themed AS
SELECT id, (oracle.random_elements(8, 1000, 3) || ARRAY[1000 + 2 * theme, 1001 + 2 * theme])::intset AS s
FROM (SELECT id, floor(random() ^ 2 * 60)::int8 AS theme FROM generate_series(1, 15000) id) themes;
ANALYZE themed;
CREATE TABLE sought AS
SELECT a.s AS one_row, a.s | b.s | c.s AS three_rows,
	to_intset(VARIADIC ARRAY(SELECT e FROM unnest(a.s) e ORDER BY e DESC LIMIT 2)) AS theme,
	to_intset(VARIADIC ARRAY(SELECT e FROM unnest(a.s) e ORDER BY md5(e::text) LIMIT 3)) AS part
FROM themed a JOIN themed b ON b.id = a.id + 100 JOIN themed c ON c.id = a.id + 200
WHERE a.id <= 15;

SELECT test, percentile_disc(0.5) WITHIN GROUP (ORDER BY oracle.estimate_error(
	format('SELECT FROM themed WHERE ' || test, one_row, three_rows, theme, part))) < 1.6 AS median_is_near
FROM sought, unnest(ARRAY[
	's = %1$L', 's <@ %2$L', 's @> %3$L', 's && %3$L', 's @> %4$L', 's && %4$L',
	'overlaps_by(s, %1$L, 3)', 'missing_at_most(s, %2$L, 1)', 'jaccard(s, %1$L) >= 0.4']) test
GROUP BY test ORDER BY test COLLATE "C";

-- New statistics replace the decoded ones at once, and a rollback restores the old.
BEGIN;
UPDATE small SET s = s | 9;
ANALYZE small;
SELECT oracle.estimate($$SELECT FROM small WHERE s @> '{9}'$$);
UPDATE small SET s = s - 9 WHERE s @> 3;
ANALYZE small;
SELECT oracle.estimate($$SELECT FROM small WHERE s @> '{9}'$$);
ROLLBACK;
SELECT oracle.estimate($$SELECT FROM small WHERE s @> '{9}'$$);

-- The cache stays within its limit, but for two columns and an outdated one.
SET setidx.statistics_memory = 0;
CREATE TABLE columns AS SELECT s AS a, s AS b, s AS c, s AS d FROM small;
ANALYZE columns;
SELECT oracle.estimate($$SELECT FROM columns WHERE a @> '{}' AND b @> '{}' AND c @> '{}' AND d @> '{}'$$);
SELECT count(*) FROM pg_backend_memory_contexts
WHERE name = 'setidx statistics'
	AND level = (SELECT level + 1 FROM pg_backend_memory_contexts WHERE name = 'CacheMemoryContext');
RESET setidx.statistics_memory;

-- Domains, expression indexes, extended statistics, subqueries and partitions.
CREATE DOMAIN tags AS intset;
CREATE TABLE shapes AS SELECT s::tags AS d, s::int8[] AS a, s::int4[] AS b FROM small;
CREATE INDEX ON shapes ((a::intset));
CREATE STATISTICS shapes_b ON (b::intset) FROM shapes;
CREATE TABLE parted (id int, s intset) PARTITION BY HASH (id);
DO $$BEGIN FOR i IN 0..39 LOOP
	EXECUTE format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES WITH (MODULUS 40, REMAINDER %1$s)', i);
END LOOP; END$$;
INSERT INTO parted SELECT * FROM themed;
ANALYZE shapes, parted;
SELECT query, oracle.estimate_error(query) < 1.2 AS near FROM unnest(ARRAY[
	$$SELECT FROM shapes WHERE d <@ '{1,2}'$$,
	$$SELECT FROM shapes WHERE a::intset <@ '{1,2}'$$,
	$$SELECT FROM shapes WHERE b::intset <@ '{1,2}'$$,
	$$SELECT FROM (SELECT s FROM small OFFSET 0) q WHERE s <@ '{1,2}'$$,
	$$SELECT FROM parted WHERE s && '{0,1}'$$]) query;

-- An inheritance parent's own row count leaves out its children's.
CREATE TABLE parent (s intset) WITH (autovacuum_enabled = off);
CREATE TABLE child () INHERITS (parent) WITH (autovacuum_enabled = off);
INSERT INTO parent VALUES ('{0}');
INSERT INTO child SELECT to_intset(i, i + 1) FROM generate_series(1, 20000) i;
ANALYZE parent;
SELECT oracle.estimate('SELECT FROM parent a JOIN parent b ON a.s <@ b.s') < 200000 AS uncounted_child;
ANALYZE parent, child;
SELECT oracle.estimate('SELECT FROM parent a JOIN parent b ON a.s <@ b.s') BETWEEN 10000 AND 40000 AS near;

-- VACUUM changes the row count without new statistics.
SELECT oracle.estimate($$SELECT FROM child WHERE s = (SELECT '{1,2}'::intset)$$);
INSERT INTO child SELECT to_intset(-i) FROM generate_series(1, 80000) i;
VACUUM child;
SELECT oracle.estimate($$SELECT FROM child WHERE s = (SELECT '{1,2}'::intset)$$);

-- Columns with only NULLs, only empty sets, or sets too large for the sample.
CREATE TABLE odd AS
SELECT NULL::intset AS nulls, '{}'::intset AS empties,
	(SELECT intset_agg(e) FROM generate_series(i * 50, i * 50 + 4999) e) AS large
FROM generate_series(1, 100) i;
ANALYZE odd;
SELECT test, oracle.estimate_error('SELECT FROM odd WHERE ' || test) < 1.2 AS near
FROM unnest(ARRAY[
	$$nulls <@ '{1}'$$, $$nulls @> '{}'$$, $$empties <@ '{1}'$$, $$empties && '{1}'$$,
	$$empties = '{}'$$, $$large @> '{4000}'$$, $$large <@ '{2500}'$$, $$large @> '{}'$$]) test;

-- One element in every row, and one in each row alone.
CREATE TABLE million AS SELECT to_intset(0, i) AS s FROM generate_series(1, 1000000) i;
ANALYZE million;
SELECT test, oracle.estimate('SELECT FROM million WHERE ' || test) BETWEEN least AND most AS near
FROM (VALUES ($$s @> '{77}'$$, 1, 70), ($$s @> 77$$, 1, 70), ($$s @> '{0,77}'$$, 1, 70),
	($$s = '{0,77}'$$, 1, 70), ($$s <@ '{0,5,6}'$$, 1, 140), ($$s @> '{0}'$$, 990000, 1010000),
	($$s @> (SELECT '{77}'::intset)$$, 5000, 5000), ($$s && (SELECT '{77}'::intset)$$, 10000, 10000),
	($$s <@ (SELECT '{77}'::intset)$$, 5000, 5000), ($$s = (SELECT '{77}'::intset)$$, 1, 5),
	($$overlaps_by(s, (SELECT '{77}'::intset), 1)$$, 5000, 5000)) tests(test, least, most);
SELECT oracle.estimate(format('SELECT FROM million WHERE s && %L', intset_agg(i))) BETWEEN 7000 AND 14000 AS near
FROM generate_series(1, 10000) i;

-- Attached to a foreign operator, an estimator must not read its operands.
CREATE OPERATOR ### (LEFTARG = text, RIGHTARG = text, FUNCTION = texteq,
	RESTRICT = setidx_contains_sel, JOIN = setidx_contains_joinsel);
CREATE FUNCTION never(intset, text) RETURNS bool LANGUAGE plpgsql AS 'BEGIN RETURN false; END';
CREATE FUNCTION never(intset, float8) RETURNS bool LANGUAGE plpgsql AS 'BEGIN RETURN false; END';
CREATE OPERATOR ### (LEFTARG = intset, RIGHTARG = float8, FUNCTION = never, RESTRICT = setidx_contains_sel);
CREATE OPERATOR ### (LEFTARG = intset, RIGHTARG = text, FUNCTION = never,
	RESTRICT = setidx_threshold_sel, JOIN = setidx_overlaps_joinsel);
CREATE TABLE words AS SELECT i::text AS word FROM generate_series(1, 1000) i;
ANALYZE words;
SELECT query, oracle.estimate(query) FROM unnest(ARRAY[
	$$SELECT FROM words WHERE word ### 'x'$$,
	$$SELECT FROM words a, words b WHERE a.word ### b.word$$,
	$$SELECT FROM themed WHERE s ### 1.5::float8$$,
	$$SELECT FROM themed WHERE s ### 'x'::text$$,
	$$SELECT FROM themed, words WHERE s ### word$$]) query;

SET client_min_messages = warning;
DROP SCHEMA stats_searches CASCADE;
