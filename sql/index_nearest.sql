-- ORDER BY s <-> q through settrie and setinv, over the log and several segments.
CREATE SCHEMA index_nearest;
SET search_path = index_nearest, public;
SELECT setseed(0.5);

CREATE TABLE t (id serial, v intset) WITH (autovacuum_enabled = off);
CREATE PROCEDURE load(rows int) LANGUAGE sql AS $$
	INSERT INTO t (v)
	SELECT CASE WHEN random() > 0.02 THEN oracle.random_elements(12, 400, 2)::intset END
	FROM generate_series(1, rows)
$$;

-- Ties may come in any order, so compare the sequences of distances.
CREATE FUNCTION compare(rounds int) RETURNS int LANGUAGE sql AS $$
	SELECT oracle.force('index');
	SELECT sum(oracle.agree(
		format('SELECT ARRAY(' || form || ')', oracle.random_elements(10, 450, 2)::intset,
			   oracle.random_elements(3, 400, 2)::intset), 'Order By'))::int
	FROM generate_series(1, rounds), unnest(ARRAY[
		'SELECT v <-> %1$L FROM t ORDER BY 1 LIMIT 10',
		'SELECT %1$L <-> v FROM t ORDER BY 1 LIMIT 300',
		'SELECT v <-> %1$L FROM t WHERE v && %2$L ORDER BY 1 LIMIT 20',
		'SELECT v <-> %1$L FROM t WHERE id %% 50 = 0 AND v IS NOT NULL ORDER BY 1 LIMIT 20',
		'SELECT (v <-> %1$L, v <-> %2$L) FROM t ORDER BY v <-> %1$L, v <-> %2$L LIMIT 40']) form
$$;

-- Without a LIMIT every row comes once, and NULL ones last.
CREATE VIEW whole AS
SELECT oracle.agree($$SELECT ARRAY(SELECT v <-> '{1,5,90}' FROM t ORDER BY 1)$$, 'Order By') AS ordered,
	oracle.agree($$SELECT id FROM t ORDER BY v <-> '{}'$$, 'Order By') = count(*) AS complete,
	oracle.agree($$SELECT id FROM t WHERE v IS NULL ORDER BY v <-> '{1}'$$, 'Order By')
		= count(*) - count(v) AS nulls,
	oracle.agree($$SELECT id FROM t ORDER BY v <-> (SELECT NULL::intset)$$, 'Order By')
		= count(*) AS from_null
FROM t;

CALL load(8000);
CREATE INDEX by_trie ON t USING settrie (v);
CREATE INDEX by_lists ON t USING setinv (v);
DELETE FROM t WHERE id % 9 = 0;
VACUUM ANALYZE t;
CALL load(7000);
SELECT oracle.figure('by_trie', 'segments') AS segments,
	oracle.figure('by_trie', 'dead rows') > 0 AS dead,
	oracle.figure('by_trie', 'pending rows') > 0 AS pending;

BEGIN;
DROP INDEX by_lists;
EXPLAIN (COSTS OFF) SELECT id FROM t ORDER BY v <-> '{100,200,300}' LIMIT 10;
SELECT compare(4);
TABLE whole;
ROLLBACK;

BEGIN;
DROP INDEX by_trie;
SET LOCAL work_mem = '64kB';
SELECT compare(4);
TABLE whole;
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA index_nearest CASCADE;
