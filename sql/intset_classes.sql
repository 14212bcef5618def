-- The GiST and GIN classes against plain scans, on seeded sets of all sizes.
CREATE SCHEMA intset_classes;
SET search_path = intset_classes, public;
SET enable_seqscan = off;

SELECT setseed(0.75);
CREATE FUNCTION random_set(n int) RETURNS intset LANGUAGE sql RETURN CASE
	WHEN n % 50 = 0 THEN oracle.random_elements(900, 3000, 2)::intset
	WHEN n % 50 = 1 THEN oracle.random_elements(3, 9)::intset | '{-9223372036854775808}'
	WHEN n % 50 = 2 THEN oracle.random_elements(3, 9)::intset | 9223372036854775807
	ELSE oracle.random_elements(8, 300, 3)::intset END;
CREATE TABLE source AS
SELECT id, CASE WHEN id % 97 > 0 THEN random_set(id) END AS s FROM generate_series(1, 2000) id;
CREATE TABLE sought AS
SELECT s AS q FROM source WHERE id IN (50, 51, 52, 53, 54, 55)
UNION ALL VALUES ('{}'::intset), ('{0}'), ('{0,1}'), ('{-5}')
UNION ALL SELECT intset_agg(n * n * n / 200) FROM generate_series(0, 150) n;

-- Half the rows come before the index and half after; then some go.
CREATE FUNCTION rows_found(definition text) RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
	total int8;
BEGIN
	CREATE TABLE t AS SELECT * FROM source WHERE id <= 1000;
	EXECUTE 'CREATE INDEX under_test ON t USING ' || definition;
	INSERT INTO t SELECT * FROM source WHERE id > 1000;
	DELETE FROM t WHERE id % 10 = 9;
	SELECT sum(oracle.agree('SELECT id FROM t WHERE ' || format(test, q), 'Index Cond')) INTO total
	FROM sought, unnest(ARRAY['s <@ %L', 's @> %L', 's && %L', 's = %L',
		's <@ %L AND 0 <@ s', 'overlaps_by(s, %L, 3)', 'overlaps_fraction(s, %L, 0.5)',
		'missing_at_most(s, %L, 1)', 'missing_at_most(%L, s, 1)',
		'missing_at_most(s, %L, -1)']) test;

	-- Each rescan brings another operand.
	PERFORM oracle.agree('SELECT q, (SELECT sum(id) FROM t WHERE s <@ q) FROM sought', 'Index Cond');
	IF definition LIKE 'gist%' THEN
		PERFORM oracle.agree('SELECT q, ARRAY(SELECT s <-> q FROM t WHERE id % 2 = 0
			ORDER BY s <-> q LIMIT 30) FROM sought', 'Order By');
	END IF;
	DROP TABLE t;
	RETURN total;
END $$;

SELECT definition, rows_found(definition) FROM unnest(ARRAY[
	'gist (s)', 'gist (s intset_ops (siglen = 1))', 'gist (s intset_ops (siglen = 2024))',
	'gist (s intset_ops (siglen = 21)) WITH (buffering = on)',
	'gin (s)', 'gin (s) WITH (fastupdate = off)']) definition;

-- The leakproof tests reach an index under row-level security.
CREATE INDEX ON source USING gin (s);
ALTER TABLE source ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON source USING (id % 2 = 0);
CREATE ROLE regress_intset_reader;
GRANT USAGE ON SCHEMA intset_classes, oracle TO regress_intset_reader;
GRANT SELECT ON source TO regress_intset_reader;
SET ROLE regress_intset_reader;
SELECT test, oracle.agree('SELECT id FROM source WHERE ' || test, 'Index Cond') > 0 AS found
FROM unnest(ARRAY['s <@ ''1,2''', 's @> ''1,2''', 's && ''1,2''', 's = ''0''', 's @> 1',
	'overlaps_by(s, ''1,2,3'', 2)']) test;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA intset_classes CASCADE;
DROP OWNED BY regress_intset_reader;
DROP ROLE regress_intset_reader;
