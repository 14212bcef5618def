-- An estimate must tell a user nothing about rows that the user cannot read.
CREATE SCHEMA stats_privileges;
SET search_path = stats_privileges, public;
CREATE ROLE regress_stats_reader;
GRANT USAGE ON SCHEMA stats_privileges, oracle TO regress_stats_reader;

-- Two tables that differ only in their hidden sets.
CREATE TABLE sevens AS SELECT id, to_intset(7, id) AS s, ARRAY[7, id] AS a FROM generate_series(11, 2010) id;
CREATE TABLE eights AS SELECT id, to_intset(8, id) AS s, ARRAY[8, id] AS a FROM generate_series(11, 2010) id;
CREATE TABLE guesses AS SELECT to_intset(7) AS s, ARRAY[7] AS a FROM generate_series(1, 100);
CREATE INDEX ON sevens ((a::intset));
CREATE INDEX ON eights ((a::intset));
ANALYZE sevens, eights, guesses;
GRANT SELECT ON guesses TO regress_stats_reader;

CREATE FUNCTION tests_that_tell(suffix text = '') RETURNS bigint LANGUAGE sql AS $f$
	SELECT count(*) FROM unnest(ARRAY[
		$$SELECT FROM %I WHERE s @> '{7}'$$,
		$$SELECT FROM %I WHERE s @> 7$$,
		$$SELECT FROM %I WHERE s && '{7,9}'$$,
		$$SELECT FROM %I WHERE a::intset @> '{7}'$$,
		$$SELECT FROM %I WHERE overlaps_by(s, '{7,9}', 1)$$,
		$$SELECT FROM %I WHERE missing_at_most(s, '{7}', 1)$$,
		$$SELECT FROM %I t JOIN guesses g ON g.s <@ t.s$$,
		$$SELECT FROM %I t JOIN guesses g ON g.a <@ t.a$$,
		$$SELECT FROM guesses g WHERE EXISTS (SELECT FROM %I t WHERE g.s <@ t.s)$$]) query
	WHERE oracle.estimate(format(query, 'sevens' || suffix)) <> oracle.estimate(format(query, 'eights' || suffix))
$f$;

-- The owner sees the difference in all nine, which also fills the cache.
SELECT tests_that_tell();

-- So does a user who may read the columns; an index's statistics need the table.
GRANT SELECT (s, a) ON sevens, eights TO regress_stats_reader;
SET ROLE regress_stats_reader;
SELECT tests_that_tell();
RESET ROLE;

-- Not under row-level security.
GRANT SELECT ON sevens, eights TO regress_stats_reader;
ALTER TABLE sevens ENABLE ROW LEVEL SECURITY;
ALTER TABLE eights ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON sevens USING (id > 1000);
CREATE POLICY some_rows ON eights USING (id > 1000);
SET ROLE regress_stats_reader;
SELECT tests_that_tell();
SELECT count(*) FROM pg_stats WHERE schemaname = 'stats_privileges' AND tablename = 'sevens';
RESET ROLE;

-- Not through a security barrier.
REVOKE ALL ON sevens, eights FROM regress_stats_reader;
CREATE VIEW sevens_view WITH (security_barrier) AS SELECT * FROM sevens WHERE id > 1000;
CREATE VIEW eights_view WITH (security_barrier) AS SELECT * FROM eights WHERE id > 1000;
GRANT SELECT ON sevens_view, eights_view TO regress_stats_reader;
SET ROLE regress_stats_reader;
SELECT tests_that_tell('_view');
RESET ROLE;

-- Without the column's privilege, neither the plan nor the sample can be had.
ALTER TABLE sevens DISABLE ROW LEVEL SECURITY;
GRANT SELECT (id) ON sevens TO regress_stats_reader;
SET ROLE regress_stats_reader;
SELECT oracle.estimate($$SELECT FROM sevens WHERE s @> '{7}'$$);
SELECT attname FROM pg_stats WHERE schemaname = 'stats_privileges' AND tablename = 'sevens';
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA stats_privileges CASCADE;
DROP OWNED BY regress_stats_reader;
DROP ROLE regress_stats_reader;
