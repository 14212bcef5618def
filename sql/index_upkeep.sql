-- Options, upkeep functions, privileges, kinds of table, and the reuse of space.
CREATE SCHEMA index_upkeep;
SET search_path = index_upkeep, public;
SET jit = off;
SET enable_seqscan = off;
SELECT setseed(0.75);

CREATE TABLE t (id int, v intset) WITH (autovacuum_enabled = off);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'),
	(5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
CREATE INDEX t_v ON t USING settrie (v);
CREATE FUNCTION ids(condition text, tab text DEFAULT 't') RETURNS text[]
LANGUAGE sql AS $$
	SELECT oracle.agree(format('SELECT id FROM %s WHERE %s', tab, condition), 'Index Cond');
	SELECT oracle.rows(format('SELECT id FROM %s WHERE %s', tab, condition))
$$;
CREATE VIEW counts AS
SELECT string_agg(name || ' ' || value, ', ') AS counts FROM setidx_stats('t_v')
WHERE name ~ 'rows|segments|elements$' AND name !~ 'distinct';

-- An update, and its rollback.
BEGIN;
UPDATE t SET v = '{9}' WHERE id = 3;
SELECT ids($$v @> '{9}'$$), ids($$v = '{1,2}'$$);
ROLLBACK;
SELECT ids($$v @> '{9}'$$), ids($$v = '{1,2}'$$);
TABLE counts;

-- A new row takes a dead one's TID.
SELECT ctid AS freed FROM t WHERE id = 2 \gset
DELETE FROM t WHERE id = 2;
VACUUM t;
INSERT INTO t VALUES (8, '{8}') RETURNING ctid = :'freed' AS reused;
SELECT ids($$v = '{1}'$$), ids($$v = '{8}'$$);
SELECT setidx_compact('t_v');
TABLE counts;

-- Bad options and columns.
CREATE INDEX ON t USING settrie (v) WITH (element_order = best);
CREATE INDEX ON t USING settrie (v) WITH (pairs = '1 2, 3');
CREATE INDEX ON t USING settrie (v) WITH (pairs = '1 2 3');
CREATE INDEX ON t USING settrie (v) WITH (pairs = '1-2');
CREATE INDEX ON t USING settrie (v) WITH (pairs = '1 2,');
CREATE INDEX ON t USING settrie (v) WITH (pairs = '4 4');
CREATE INDEX ON t USING settrie (v) WITH (pairs = '1 9223372036854775808');
SELECT string_agg('0 ' || i, ',') AS too_many FROM generate_series(1, 1025) i \gset
CREATE INDEX ON t USING settrie (v) WITH (pairs = :'too_many');
CREATE INDEX ON t USING settrie (v) WITH (signature_bits = 64);
CREATE INDEX ON t USING setinv (v) WITH (fastupdate = off);
CREATE INDEX ON t USING sigfile (v) WITH (organization = heap);
CREATE INDEX ON t USING sigfile (v) WITH (signature_bits = 5000);
CREATE INDEX ON t USING sigfile (v) WITH (signature_bits = 4, element_bits = 5);
CREATE INDEX ON t USING sigfile (v, v);
CREATE UNIQUE INDEX ON t USING settrie (v);
CREATE INDEX ON t USING sigfile (id);
CREATE TABLE odd (words text[], points point[]);
CREATE INDEX ON odd USING settrie (points);
CREATE INDEX ON odd USING settrie (words) WITH (pairs = '1 2');

-- Segments written under different options answer together.
CREATE TABLE altered (id serial, v intset) WITH (autovacuum_enabled = off);
CREATE PROCEDURE load(tab text, rows int) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('INSERT INTO %s (v) SELECT oracle.random_elements(12, 500, 2)::intset '
				   'FROM generate_series(1, %s)', tab, rows);
END $$;
CALL load('altered', 2000);
CREATE INDEX altered_trie ON altered USING settrie (v) WHERE id <> -1;
CREATE INDEX altered_file ON altered USING sigfile (v) WHERE id <> -2;
ALTER INDEX altered_trie SET (element_order = frequent_first, pairs = '0 1');
ALTER INDEX altered_file SET (organization = linear, signature_bits = 24);
CALL load('altered', 7000);
SELECT index, oracle.figure(index::regclass, 'segments') AS segments, setidx_check(index::regclass, true),
	oracle.agree($$SELECT id FROM altered WHERE v @> '{0,1}' AND id <> $$ || tag, index) > 0 AS agrees
FROM (VALUES ('altered_trie', -1), ('altered_file', -2)) i (index, tag);

-- Operator classes: ours are valid, and wrong ones are found out.
SELECT amname, opcname, amvalidate(c.oid) FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE amname IN ('settrie', 'setinv', 'sigfile') AND opcname ~ 'intset|array' ORDER BY 1, 2;
CREATE OPERATOR CLASS swapped_ops FOR TYPE intset USING settrie AS
	OPERATOR 1 &&, OPERATOR 2 <@, OPERATOR 4 =;
CREATE OPERATOR CLASS scalar_ops FOR TYPE int USING sigfile AS OPERATOR 4 =;
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'swapped_ops';
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'scalar_ops';
CREATE INDEX ON t USING sigfile (id scalar_ops);

-- The functions take only our indexes.
CREATE INDEX t_id ON t (id);
CREATE TABLE parent (v intset) PARTITION BY HASH (v);
CREATE INDEX parent_v ON parent USING settrie (v);
SELECT setidx_check('t');
SELECT setidx_compact('t_id');
SELECT setidx_stats('parent_v');
SELECT setidx_check(0::oid);

-- Counts are for those who may read every row; the rest is for the owner.
CREATE ROLE regress_index_user;
GRANT USAGE ON SCHEMA index_upkeep, oracle TO regress_index_user;
SET ROLE regress_index_user;
SELECT count(*) FROM setidx_stats('t_v');
RESET ROLE;
GRANT SELECT ON t TO regress_index_user;
SET ROLE regress_index_user;
SELECT oracle.figure('t_v', 'rows');
SELECT setidx_check('t_v');
SELECT setidx_compact('t_v');
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY low ON t USING (id < 5);
SET ROLE regress_index_user;
SELECT count(*) FROM setidx_stats('t_v');
SELECT ids($$v <@ '{1,2}'$$);
RESET ROLE;

-- A check evaluates index expressions as the table's owner.
CREATE TABLE owned (v intset);
INSERT INTO owned VALUES ('{1}');
ALTER TABLE owned OWNER TO regress_index_user;
CREATE FUNCTION as_whom(v intset) RETURNS intset LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	RAISE NOTICE 'as %', current_user;
	RETURN v;
END $$;
CREATE INDEX owned_v ON owned USING setinv (as_whom(v));
SELECT setidx_check('owned_v', true);

-- Exclusion constraints scan with a dirty snapshot.
CREATE TABLE seats (v intset, EXCLUDE USING setinv (v WITH &&));
INSERT INTO seats SELECT to_intset(2 * i, 2 * i + 1) FROM generate_series(1, 8000) i;
INSERT INTO seats VALUES ('{1,5}');
DELETE FROM seats WHERE v @> 5;
VACUUM seats;
INSERT INTO seats VALUES ('{1,5}'), (NULL), (NULL);
SELECT setidx_check('seats_v_excl', true);

-- Temporary and unlogged tables, and the commands that rewrite an index.
CREATE TEMP TABLE fleeting (id serial, v intset);
CREATE UNLOGGED TABLE unlogged (id serial, v intset);
CREATE INDEX fleeting_v ON fleeting USING settrie (v);
CREATE INDEX unlogged_v ON unlogged USING setinv (v);
CALL load('fleeting', 12000);
CALL load('unlogged', 12000);
DELETE FROM fleeting WHERE id % 2 = 0;
VACUUM fleeting;
ALTER TABLE unlogged SET LOGGED;
VACUUM FULL unlogged;
REINDEX INDEX CONCURRENTLY unlogged_v;
SELECT setidx_check('fleeting_v', true), setidx_check('unlogged_v', true),
	ids($$v @> '{0,1,2}'$$, 'fleeting') <> '{}' AS fleeting,
	ids($$v @> '{0,1,2}'$$, 'unlogged') <> '{}' AS unlogged;
TRUNCATE fleeting;
SELECT ids($$v @> '{}'$$, 'fleeting');

-- Many equal sets, and nothing but NULLs.
CREATE TABLE same AS SELECT i AS id, '{1,2}'::intset AS v FROM generate_series(1, 100000) i;
CREATE TABLE nulls AS SELECT i AS id, NULL::intset AS v FROM generate_series(1, 1000) i;
CREATE INDEX nulls_v ON nulls USING settrie (v);
SELECT cardinality(ids('v IS NULL', 'nulls')), ids($$v @> '{}'$$, 'nulls'), setidx_check('nulls_v', true);
CREATE FUNCTION count_same(clause text, OUT found_rows int) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE 'CREATE INDEX same_v ON same USING ' || format(clause, 'v');
	ASSERT oracle.plan($q$SELECT id FROM same WHERE v = '{1,2}'$q$) ~ 'same_v';
	SELECT count(DISTINCT id) INTO found_rows FROM same WHERE v = '{1,2}';
	DROP INDEX same_v;
END $$;
SELECT count_same(clause), count(*) AS methods FROM oracle.methods GROUP BY 1;

-- Space is reused when a table is emptied and filled again.
CREATE TABLE churn (id serial, v intset) WITH (autovacuum_enabled = off);
CREATE INDEX churn_v ON churn USING settrie (v);
CALL load('churn', 30000);
DELETE FROM churn;
VACUUM (TRUNCATE off) churn;
SELECT pg_relation_size('churn_v') AS first_size \gset
SELECT oracle.figure('churn_v', 'segments') AS segments, oracle.figure('churn_v', 'pages in use') AS in_use;
CALL load('churn', 30000);
DELETE FROM churn;
VACUUM (TRUNCATE off) churn;
CALL load('churn', 30000);
SELECT pg_relation_size('churn_v') < 1.1 * :first_size AS reused;

-- An open cursor keeps the segments that a merge replaces.
BEGIN;
SELECT oracle.force('index');
DECLARE early CURSOR FOR SELECT id FROM churn WHERE v @> '{}';
MOVE 10 IN early;
SELECT setidx_compact('churn_v');
CALL load('churn', 30000);
MOVE ALL IN early;
\echo :ROW_COUNT
COMMIT;

-- Rows too large for the log become segments, which merge like any other.
TRUNCATE churn;
INSERT INTO churn (v)
SELECT (SELECT intset_agg(i * 1000 + j) FROM generate_series(1, 5000) i) FROM generate_series(1, 60) j;
SELECT oracle.figure('churn_v', 'pending rows') AS pending,
	oracle.figure('churn_v', 'segments') < 15 AS merged,
	cardinality(ids($$v && '{7001,9060}'$$, 'churn')), setidx_check('churn_v', true);

-- A build and a merge far larger than their memory, with a segment so large
-- that its root cannot list its pages.
CREATE TABLE wide AS
SELECT j AS id, (SELECT intset_agg(hashint8extended(i, j)) FROM generate_series(1, 1100) i) AS v
FROM generate_series(1, 2000) j;
SET maintenance_work_mem = '4MB';
CREATE INDEX wide_v ON wide USING sigfile (v);
SELECT setidx_compact('wide_v');
SELECT oracle.figure('wide_v', 'pages in use') > 2100 AS mapped, setidx_check('wide_v'),
	ids('v @> hashint8extended(7, 1999)', 'wide');
RESET maintenance_work_mem;

SET client_min_messages = warning;
DROP SCHEMA index_upkeep CASCADE;
DROP OWNED BY regress_index_user;
DROP ROLE regress_index_user;
