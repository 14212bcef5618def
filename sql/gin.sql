-- What is particular to the GIN class; see also intset_classes.sql.
CREATE SCHEMA gin;
SET search_path = gin, public;
SET enable_seqscan = off;

CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'),
	(5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
INSERT INTO t SELECT 8, intset_agg(n) FROM generate_series(4, 100000) n;
CREATE INDEX ON t USING gin (v);

-- Empty sets have no keys, and "NULL" is no empty set.
SELECT test, oracle.agree(query, 'Index Cond') AS found, oracle.rows(query)
FROM unnest(ARRAY['<@ ''{}''', '<@ ''{9}''', '<@ ''{1,2}''', '@> ''{}''', '&& ''{}''',
	'= ''{}''', '= ''{2,1}''', '@> ''{99999}''', '@> ''{}'' AND v && ''{3}''']) test,
	concat('SELECT id FROM t WHERE v ', test) AS query;

-- Long queries become partial matches, which must pass over unwanted keys.
CREATE TABLE pairs AS SELECT to_intset(0, n) AS s FROM generate_series(1, 30000) n;
CREATE INDEX ON pairs USING gin (s);
INSERT INTO pairs VALUES ('{3}'), ('{4}'), ('{9223372036854775807}');
SELECT step, op, oracle.agree(format('SELECT s FROM pairs WHERE s %s %L', op, q), 'Index Cond')
FROM unnest('{1,3,300}'::int[]) step, unnest('{&&,<@}'::text[]) op, LATERAL (
	SELECT intset_agg(n) | CASE op WHEN '<@' THEN 0 ELSE 9223372036854775807 END AS q
	FROM generate_series(step, 10000, step) n) AS sought
ORDER BY step, op;

SET client_min_messages = warning;
DROP SCHEMA gin CASCADE;
