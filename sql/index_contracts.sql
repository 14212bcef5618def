-- What the server may do to an index, or ask of it, beside searching.
CREATE SCHEMA index_contracts;
SET search_path = index_contracts, public;
SET client_min_messages = warning;
SET jit = off;
SELECT setseed(0.625);

CREATE TABLE methods AS
SELECT label, clause, in_store FROM oracle.methods
WHERE label IN ('settrie', 'setinv', 'sequential', 'gist', 'gin')
UNION ALL VALUES ('crackkd', 'crackkd (%s)', true), ('wide_gist', 'gist (%s intset_ops (siglen = 2000))', false);

CREATE TABLE source AS
SELECT id, CASE WHEN id % 41 = 0 THEN NULL
	WHEN id % 100 = 1 THEN oracle.random_elements(900, 2000000000)::intset | 1
	ELSE oracle.random_elements(6, 60, 2)::intset END AS v
FROM generate_series(1, 3000) id;

-- Run the commands on an empty table t, with %s for the making of index t_v.
-- Returns the methods whose every kind of scan then agrees with a plain one.
CREATE FUNCTION agreeing_after(commands text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	m methods;
	scan text;
	condition text;
	labels text[];
BEGIN
	FOR m IN SELECT * FROM methods ORDER BY label LOOP
		CREATE TABLE t (id int, v intset, padding text) WITH (fillfactor = 70);
		EXECUTE format(commands, 'CREATE INDEX t_v ON t USING ' || format(m.clause, 'v'));
		IF m.in_store THEN
			PERFORM setidx_check('t_v', true);
		END IF;
		FOREACH scan IN ARRAY ARRAY['bitmap', 'index'] LOOP
			CONTINUE WHEN scan = 'index' AND m.label = 'gin';
			PERFORM oracle.force(scan);
			FOREACH condition IN ARRAY '{"<@ ''0,1,2,3''","@> ''0,1''","&& ''1,50''","= ''0''"}'::text[] LOOP
				ASSERT oracle.agree('SELECT id FROM t WHERE v ' || condition, oracle.scan_of('t_v', scan)) > 0;
			END LOOP;
		END LOOP;
		DROP TABLE t;
		labels := labels || m.label;
	END LOOP;
	RETURN labels;
END $$;

-- A column's storage passes to its indexes, whatever their keys' type.  Keys
-- then get short headers, or are compressed.
SELECT agreeing_after('%s; INSERT INTO t SELECT * FROM source WHERE id < 1000;
	ALTER TABLE t ALTER v SET STORAGE main; INSERT INTO t SELECT * FROM source WHERE id >= 1000');
SELECT agreeing_after('INSERT INTO t TABLE source; %s;
	ALTER TABLE t ALTER v SET STORAGE extended; REINDEX INDEX t_v');

CREATE TABLE t AS TABLE source;
CREATE INDEX t_v ON t USING gist (v);
ALTER TABLE t ALTER v SET STORAGE external;
INSERT INTO t TABLE source;
BEGIN;
SELECT oracle.force('index');
SELECT oracle.agree($$SELECT ARRAY(SELECT v <-> '{1,7}' FROM t ORDER BY 1 LIMIT 200)$$, 'Order By');
COMMIT;
DROP TABLE t;

-- A build meets the TIDs of updated rows out of order, as it is given the
-- roots of their chains.
CREATE TABLE t WITH (fillfactor = 70) AS SELECT *, 0 AS version FROM source;
BEGIN;
UPDATE t SET version = 1 WHERE id % 7 = 0;
SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass) > 300 AS hot;
COMMIT;
CREATE INDEX t_trie ON t USING settrie (v);
CREATE INDEX t_lists ON t USING setinv (v);
CREATE INDEX t_signatures ON t USING sigfile (v);
CREATE INDEX t_cracked ON t USING crackkd (v);
SELECT count(setidx_check(indexrelid, true)) FROM pg_index WHERE indrelid = 't'::regclass;
DROP TABLE t;

-- It takes the rows that are deleted, as an older snapshot may see them.
CREATE TABLE t AS TABLE source;
BEGIN;
DELETE FROM t WHERE id > 1000;
CREATE INDEX t_v ON t USING settrie (v);
SELECT oracle.figure('t_v', 'rows');
COMMIT;
DROP TABLE t;

-- A subtransaction's inserts, seals and merges stay when it is rolled back.
SELECT agreeing_after($$%s; INSERT INTO t TABLE source;
	DO 'BEGIN INSERT INTO t SELECT s.* FROM source s, generate_series(1, 3); RAISE no_data_found;
		EXCEPTION WHEN no_data_found THEN NULL; END';
	INSERT INTO t SELECT -id, v FROM source WHERE id < 100$$);

-- A lossy bitmap has the operator itself judge whole pages.
CREATE TABLE t WITH (fillfactor = 10) AS
SELECT id, v, repeat('x', 800) AS padding FROM source;
CREATE INDEX t_v ON t USING settrie (v);
BEGIN;
SELECT oracle.force('bitmap');
SET LOCAL work_mem = '64kB';
DO $$
DECLARE
	query text;
	plan json;
BEGIN
	FOREACH query IN ARRAY ARRAY['v && ''0,1,2,3,4,5''', 'missing_at_most(v, ''0,1,2,3,4,5'', 2)'] LOOP
		query := 'SELECT id FROM t WHERE ' || query;
		EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
		ASSERT (plan #>> '{0,Plan,Lossy Heap Blocks}')::int > 0;
		PERFORM oracle.agree(query, 'Bitmap Index Scan');
	END LOOP;
END $$;
COMMIT;
DROP TABLE t;

-- One VACUUM calls for deletion twice when its list of dead rows fills, and
-- beside parallel workers, which take the btrees.
CREATE TABLE t WITH (autovacuum_enabled = off) AS
SELECT i AS id, to_intset(i % 50) AS v FROM generate_series(1, 200000) i;
CREATE INDEX t_v ON t USING setinv (v);
CREATE INDEX ON t (id);
CREATE INDEX ON t (id DESC);
DELETE FROM t WHERE id > 1000;
SET maintenance_work_mem = '1MB';
VACUUM (PARALLEL 1) t;
RESET maintenance_work_mem;
SELECT reltuples, oracle.figure('t_v', 'rows') AS rows, setidx_check('t_v', true)
FROM pg_class WHERE oid = 't_v'::regclass;

-- A user's ANALYZE leaves the log; a VACUUM with nothing to delete seals it.
INSERT INTO t VALUES (0, '{}'), (-1, NULL);
ANALYZE t;
SELECT oracle.figure('t_v', 'pending rows');
VACUUM t;
SELECT reltuples, oracle.figure('t_v', 'pending rows') AS pending FROM pg_class WHERE oid = 't_v'::regclass;
DROP TABLE t;

-- The WAL for an insert does not grow with the table.  Page images aside, it
-- is one record for the table and one for the index.
CREATE TABLE t (id int, v intset) WITH (autovacuum_enabled = off);
CREATE FUNCTION records_for_insert() RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	CREATE INDEX t_v ON t USING settrie (v);
	EXPLAIN (ANALYZE, WAL, FORMAT JSON) INSERT INTO t VALUES (0, '{1,2,3}') INTO plan;
	DROP INDEX t_v;
	RETURN plan #>> '{0,Plan,WAL Records}';
END $$;
SELECT records_for_insert();
INSERT INTO t SELECT s.* FROM source s, generate_series(1, 10);
SELECT records_for_insert();
DROP TABLE t;

-- A build reports its progress, every 1,024 rows.
CREATE FUNCTION reporting(v intset) RETURNS intset LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
	IF v OPERATOR(public.@>) 1500 THEN
		RAISE WARNING '%', (SELECT concat_ws(', ', phase, blocks_total > 0, tuples_done)
							FROM pg_stat_progress_create_index WHERE pid = pg_backend_pid());
	END IF;
	RETURN v;
END $$;
CREATE TABLE t AS SELECT to_intset(i) AS v FROM generate_series(1, 1500) i;
CREATE INDEX ON t USING settrie (reporting(v));
DROP TABLE t;

-- Each commit builds this index again, in the same file.
CREATE TEMP TABLE fleeting (id int, v intset) ON COMMIT DELETE ROWS;
CREATE INDEX fleeting_v ON fleeting USING settrie (v);
INSERT INTO fleeting SELECT s.* FROM source s, generate_series(1, 3);
BEGIN;
INSERT INTO fleeting VALUES (1, '{1}'), (2, '{2}');
SELECT oracle.force('index');
SELECT oracle.agree($$SELECT id FROM fleeting WHERE v <@ '{0,1}'$$, 'fleeting_v'), setidx_check('fleeting_v', true);
COMMIT;

-- An exclusion constraint decides ON CONFLICT, and can wait for the commit.
CREATE TABLE seats (v intset, EXCLUDE USING settrie (v WITH &&));
INSERT INTO seats VALUES ('{1,2}'), ('{2,3}'), ('{3,4}') ON CONFLICT DO NOTHING RETURNING v;
CREATE TABLE swapped (a text[], EXCLUDE USING setinv (a WITH &&) DEFERRABLE);
INSERT INTO swapped VALUES ('{x}'), ('{y}');
UPDATE swapped SET a = CASE a WHEN '{x}' THEN '{y}' ELSE '{x}' END::text[] RETURNING a;
UPDATE swapped SET a = '{x}';

-- A negated test is no index condition, and leaves out the NULL row.
CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'), (5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
CREATE INDEX ON t USING settrie (v);
SET enable_seqscan = off;
SELECT array_agg(id ORDER BY id) FROM t WHERE NOT (v @> '{2}');

DROP SCHEMA index_contracts CASCADE;
