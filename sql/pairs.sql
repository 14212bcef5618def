-- Materialised pairs, and choosing them from a query log.
CREATE SCHEMA pairs;
SET search_path = pairs, public;
SET enable_seqscan = off;

-- Row i has each of 3, 5 and 7 that divides i, -3 along with 3, and one of 500
-- rare elements.
CREATE TABLE t AS
SELECT i AS id, a, a::intset AS s
FROM generate_series(1, 10500) i,
	 LATERAL (SELECT ARRAY(SELECT e FROM unnest('{-3,3,5,7}'::int[]) e WHERE i % e = 0)
					 || 100 + i % 500 AS a) x;
CREATE INDEX t_s ON t USING settrie (s);
CREATE FUNCTION times(n int, q intset) RETURNS intset[]
LANGUAGE sql AS 'SELECT array_fill(q, ARRAY[n])';

-- Best first: a use of {3,5} saves 1,400 rows, of {5,7} 1,200, of {3,7} 1,000.
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5,7}'));
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5}') || times(3, '{3,7}'));

-- No pair is worth a list if it is asked for once, if an element is selective
-- or absent, or if the pair selects no better than its elements.
SELECT q, setidx_suggest_pairs('t_s', times(n, q)) AS suggested
FROM (VALUES (1, '{3,5}'::intset), (9, '{3,100}'), (9, '{3,4}'), (9, '{-3,3}'),
			 (9, '{3}'), (9, '{}'), (9, NULL), (0, '{3,5}')) v(n, q);

-- Long queries, with more elements than are kept.
SELECT setidx_suggest_pairs('t_s', times(2, '{5,7}') || times(2, intset_agg(e)))
FROM generate_series(5, 5000) e;

-- Pending rows count, and so do integer arrays.
CREATE TABLE pending (a int[]);
CREATE INDEX pending_a ON pending USING settrie (a);
SELECT setidx_suggest_pairs('pending_a', times(2, '{3,5}'));
INSERT INTO pending SELECT a FROM t WHERE id <= 105 UNION ALL SELECT NULL;
SELECT setidx_suggest_pairs('pending_a', times(2, '{3,5}'));

-- The suggestion is a value for the option, and changes no answer.
SELECT setidx_suggest_pairs('t_s', times(2, '{-3,5,7}')) AS suggested \gset
ALTER INDEX t_s SET (pairs = :'suggested');
REINDEX INDEX t_s;
SELECT :'suggested' AS suggested, value FROM setidx_stats('t_s') WHERE name = 'pairs';
SELECT q, oracle.agree(format('SELECT id FROM t WHERE s @> %L::intset', q), 't_s')
FROM unnest(ARRAY['{-3,5}', '{5,7}', '{-3,5,7}', '{3,5,7}', '{5,7,135}', '{4,5,7}']) q;
SELECT oracle.agree($$SELECT id FROM t WHERE overlaps_by(s, '{4,5,7}', 2)$$, 't_s');
SELECT setidx_check('t_s', true);

-- Other indexes are refused.
CREATE INDEX t_inv ON t USING setinv (s);
CREATE INDEX t_text ON t USING settrie ((a::text[]));
SELECT setidx_suggest_pairs('t_inv', '{}');
SELECT setidx_suggest_pairs('t_text', '{}');
SELECT setidx_suggest_pairs('t', '{}');

-- Suggestions tell of the rows, so they need the right to read those.
CREATE ROLE regress_pairs_user;
GRANT USAGE ON SCHEMA pairs TO regress_pairs_user;
SET ROLE regress_pairs_user;
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5}'));
RESET ROLE;

-- A role that monitors the server has no such right, nor has one that a policy restricts.
GRANT pg_monitor TO regress_pairs_user;
SET ROLE regress_pairs_user;
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5}'));
RESET ROLE;
GRANT SELECT ON t TO regress_pairs_user;
SET ROLE regress_pairs_user;
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5}'));
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SET ROLE regress_pairs_user;
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5}'));
RESET ROLE;
ALTER TABLE t OWNER TO regress_pairs_user, FORCE ROW LEVEL SECURITY;
SET ROLE regress_pairs_user;
SELECT setidx_suggest_pairs('t_s', times(2, '{3,5}'));
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA pairs CASCADE;
DROP ROLE regress_pairs_user;
