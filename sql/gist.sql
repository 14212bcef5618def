-- What is particular to the signature tree; see also intset_classes.sql.
CREATE SCHEMA gist;
SET search_path = gist, public;
SET enable_seqscan = off;

CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'),
	(5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
INSERT INTO t SELECT 8, intset_agg(n) FROM generate_series(1, 100000) n;
CREATE INDEX ON t USING gist (v intset_ops (siglen = 0));
CREATE INDEX ON t USING gist (v);
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE v @> 2 ORDER BY v <-> '{1,2}' LIMIT 3;
SELECT v <-> '{1,2}' AS distance FROM t ORDER BY 1;
SELECT id FROM t WHERE v @> '{99999}';
SELECT array_agg(id ORDER BY id) FROM t WHERE v <@ '{1,2}';
SELECT id FROM t WHERE v IS NULL;

CREATE FUNCTION pages_read(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO plan;
	RETURN (plan #> '{0,Plan,Shared Hit Blocks}')::int + (plan #> '{0,Plan,Shared Read Blocks}')::int;
END $$;

-- "<@" prunes by sizes and by common bits, in a built and in a grown tree.
CREATE TABLE pairs (s intset);
CREATE INDEX grown ON pairs USING gist (s);
INSERT INTO pairs SELECT CASE n WHEN 50000 THEN '{}' ELSE to_intset(0, n) END
FROM generate_series(1, 100000) n;
CREATE VIEW pruning AS
SELECT q, oracle.agree(query, 'Index Cond') AS found, pages_read(query) < 12 AS few_pages
FROM unnest('{"{}","{0}","{5,6,7}"}'::intset[]) q,
	format('SELECT FROM pairs WHERE s <@ %L', q) AS query;
SELECT pg_relation_size('grown') / current_setting('block_size')::int > 300 AS many_pages;
TABLE pruning;
REINDEX INDEX grown;
TABLE pruning;

-- Exclusion constraints, with exact keys and with signatures.
CREATE TABLE bookings (seats intset, during int4range,
	EXCLUDE USING gist (seats intset_ops (siglen = 4) WITH &&, during WITH &&));
INSERT INTO bookings SELECT to_intset(2 * n, -n), '[1,3)' FROM generate_series(1, 2000) n;
INSERT INTO bookings VALUES ('{}', '[1,3)'), ('{}', '[1,3)'), ('{2}', '[3,5)');
INSERT INTO bookings VALUES ('{1,14}', '[2,3)');
INSERT INTO bookings SELECT intset_agg(2 * n + 1), '[1,3)' FROM generate_series(1, 5000) n;
INSERT INTO bookings VALUES ('{9999}', '[1,2)'), ('{10000}', '[1,2)') ON CONFLICT DO NOTHING
RETURNING seats;

SET client_min_messages = warning;
DROP SCHEMA gist CASCADE;
