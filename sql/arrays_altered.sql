-- ALTER TYPE changes the hashes of a composite type.  No search may then miss rows.
CREATE SCHEMA arrays_altered;
SET search_path = arrays_altered, public;

-- An index on arrays of "element", which is or holds "pair", through one change of that.
CREATE FUNCTION alter_under_index(method text, element text, sought text, change text)
RETURNS int LANGUAGE plpgsql SET client_min_messages = error AS $$
DECLARE
	query text := 'SELECT id FROM t WHERE a @> (SELECT a FROM t WHERE id = 1)';
	found_rows int;
BEGIN
	CREATE TYPE pair AS (x int, y int);
	CREATE TYPE nested AS (z int, pairs pair[]);
	CREATE DOMAIN pair_domain AS pair;
	EXECUTE format('CREATE TABLE t AS SELECT id, ARRAY[(%s)::%s] AS a'
				   ' FROM (SELECT id, (id %% 5, id %% 2)::pair AS p FROM generate_series(1, 100) id) g',
				   sought, element);
	EXECUTE format('CREATE INDEX t_a ON t USING %s (a)', method);
	PERFORM oracle.force('bitmap');
	ASSERT oracle.agree(query, oracle.scan_of('t_a', 'bitmap')) = 10;

	EXECUTE change;
	found_rows := cardinality(oracle.plain_rows(query, 't_a'));
	ASSERT oracle.plan(query) !~ 't_a';
	ASSERT cardinality(oracle.rows(query)) = found_rows;
	BEGIN
		PERFORM setidx_check('t_a');
		RAISE 'the check passed';
	EXCEPTION WHEN index_corrupted THEN
		REINDEX INDEX t_a;
	END;
	ASSERT oracle.agree(query, oracle.scan_of('t_a', 'bitmap')) = found_rows;
	PERFORM setidx_check('t_a', true);
	DROP TABLE t;
	DROP TYPE pair_domain, nested, pair;
	RETURN found_rows;
END $$;

-- Without y, twice as many rows are alike.
SELECT element, change, array_agg(alter_under_index(method, element, sought, 'ALTER TYPE pair ' || change))
FROM unnest('{settrie,setinv,sigfile}'::text[]) method,
	(VALUES ('pair', 'p'), ('pair_domain', 'p'), ('nested', '(0, ARRAY[p])')) e (element, sought),
	(VALUES ('ADD ATTRIBUTE w int'), ('DROP ATTRIBUTE y'), ('DROP ATTRIBUTE y, ADD ATTRIBUTE w int')) c (change)
GROUP BY 1, 2 ORDER BY 1, 2;

CREATE TYPE pair AS (x int, y int);
CREATE TABLE t AS SELECT id, ARRAY[(id, id)::pair] AS a FROM generate_series(1, 100) id;
CREATE INDEX t_a ON t USING settrie (a);
SET enable_seqscan = off;
SET jit = off;
PREPARE planned AS SELECT count(*) FROM t WHERE a @> (SELECT a FROM t WHERE id = 1);

-- A new name changes no hash.
ALTER TYPE pair RENAME ATTRIBUTE y TO z;
SELECT oracle.agree($$SELECT id FROM t WHERE a @> '{"(1,1)"}'$$, 'Index Cond');
EXECUTE planned;

-- A kept plan rechecks every row, a new one warns once, and writes go on.
ALTER TYPE pair ADD ATTRIBUTE w int;
EXECUTE planned;
INSERT INTO t VALUES (101, '{"(1,1,)"}');
SELECT id FROM t WHERE a @> '{"(1,1,)"}';
SELECT id FROM t WHERE a @> '{"(2,2,)"}';
REINDEX INDEX t_a;
EXECUTE planned;

-- Dropping a new attribute brings the old hashes back, so the index serves again.
RESET enable_seqscan;
CREATE FUNCTION is_used(index text, sought text) RETURNS bool
LANGUAGE sql SET enable_seqscan = off SET client_min_messages = error
AS $$ SELECT oracle.plan(format('SELECT id FROM t WHERE a @> %L', sought)) ~ index $$;
ALTER TYPE pair ADD ATTRIBUTE v int;
INSERT INTO t VALUES (102, NULL), (103, '{}');
ALTER TYPE pair DROP ATTRIBUTE v;
SELECT is_used('t_a', '{"(1,1,)"}');

-- It does not if a row got the other hashes meanwhile, even within one statement.
ALTER TYPE pair ADD ATTRIBUTE v int;
INSERT INTO t VALUES (104, '{"(1,1,,7)"}');
ALTER TYPE pair DROP ATTRIBUTE v;
SELECT is_used('t_a', '{"(1,1,)"}');
SET client_min_messages = error;
SELECT id FROM t WHERE a @> '{"(1,1,)"}';
REINDEX INDEX t_a;
CREATE FUNCTION widened(id int) RETURNS pair[] LANGUAGE plpgsql AS $$
BEGIN
	ALTER TYPE pair ADD ATTRIBUTE v int;
	RETURN (SELECT a FROM t WHERE t.id = widened.id);
END $$;
INSERT INTO t VALUES (105, '{"(1,1,)"}'), (106, widened(1));
ALTER TYPE pair DROP ATTRIBUTE v;
SELECT is_used('t_a', '{"(1,1,)"}');
RESET client_min_messages;

-- An attribute with no hash function leaves the table usable, and its constraint in force.
CREATE TYPE item AS (x int);
CREATE TYPE crate AS (inside item);
CREATE TABLE u (id int, items item[], crates crate[], EXCLUDE USING setinv (id WITH =, items WITH &&));
CREATE INDEX u_crates ON u USING sigfile (crates);
INSERT INTO u VALUES (1, '{(1)}', ARRAY[ROW(ROW(1))::crate]);
ALTER TYPE item ADD ATTRIBUTE price money;
INSERT INTO u VALUES (1, '{"(2,)"}', ARRAY[ROW(ROW(2, NULL))::crate]), (2, NULL, NULL);
INSERT INTO u VALUES (1, '{"(1,)"}', NULL);
SELECT id FROM u WHERE items @> '{"(2,)"}' AND crates && ARRAY[ROW(ROW(2, NULL))::crate];
SET client_min_messages = error;
VACUUM u;
SELECT count(*) FROM u a JOIN u b ON a.crates <@ b.crates;
RESET client_min_messages;

-- Its indexes can be rebuilt, but no new one can be made.
VACUUM FULL u;
\set VERBOSITY sqlstate
CREATE INDEX ON u USING settrie (items);
\set VERBOSITY default
ALTER TYPE item DROP ATTRIBUTE price;
REINDEX INDEX u_id_items_excl;
SELECT setidx_check('u_id_items_excl', true);

SET client_min_messages = warning;
DROP SCHEMA arrays_altered CASCADE;
