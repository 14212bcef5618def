-- intarray's operators take over int4[], in whichever order the two come.
\set home :DBNAME
CREATE DATABASE regress_setidx_intarray TEMPLATE template0;
\connect regress_setidx_intarray
SET enable_seqscan = off;
-- SetScan serves intarray's operators whether or not they are adopted.
SET setidx.enable_scan = off;
SET client_min_messages = warning;

CREATE TABLE t (id int, a int4[]);
INSERT INTO t VALUES (1, '{2,1,1}'), (2, '{2,1}'), (3, '{3}'), (4, '{{1,2},{3,4}}'), (5, '{}');
CREATE FUNCTION plan(query text, OUT plan text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
END $$;
CREATE FUNCTION search(op text, OUT indexed boolean, OUT ids int[], OUT as_scanned boolean)
LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT array_agg(id ORDER BY id) FROM t WHERE a %s ''{2,1}''', op);
BEGIN
	indexed := plan(query) ~ 'Index Cond';
	EXECUTE query INTO ids;
	EXECUTE format('SELECT array_agg(id ORDER BY id) = $1 FROM t WHERE (a %s ''{2,1}'') IS TRUE', op)
	INTO as_scanned USING ids;
END $$;
CREATE VIEW searches AS
SELECT * FROM unnest('{<@,@>,&&,=,OPERATOR(pg_catalog.<@)}'::text[]) op, search(op);

-- intarray first: there is nothing to do.
CREATE EXTENSION intarray;
CREATE EXTENSION setidx;
CREATE INDEX ON t USING settrie (a);
TABLE searches;
SELECT bool_and(amvalidate(oid)) FROM pg_opclass WHERE opcname = 'setidx_array_ops';
SELECT a @@ '1&2' AS intarray_query FROM t WHERE id = 1;

-- Set joins take its operators too.
SET setidx.join_algorithm = trie;
SELECT plan('SELECT FROM t x JOIN t y ON x.a <@ y.a') ~ 'TrieJoin' AS joined, count(*),
	(SELECT count(*) FROM t x JOIN t y ON (x.a <@ y.a) IS TRUE) AS as_scanned
FROM t x JOIN t y ON x.a <@ y.a;

-- It can be dropped, and leaves the index alone.
DROP EXTENSION intarray;
TABLE searches;

-- intarray second, and elsewhere: its operators scan until they are adopted.
CREATE SCHEMA "other schema";
CREATE EXTENSION intarray SCHEMA "other schema";
SET search_path = public, "other schema";
TABLE searches;
SELECT setidx_adopt_intarray();
SELECT setidx_adopt_intarray() AS again;
TABLE searches;
DROP INDEX t_a_idx;
CREATE INDEX ON t USING setinv (a);
SELECT bool_and(indexed AND as_scanned) FROM searches;
DROP INDEX t_a_idx;
CREATE INDEX ON t USING sigfile (a);
SELECT bool_and(indexed AND as_scanned) FROM searches;

-- An exclusion constraint keeps the operators that it uses, also when ALTER
-- TABLE makes it anew without building its index.
CREATE TABLE seats (a int4[], EXCLUDE USING settrie (a WITH &&), EXCLUDE USING sigfile (a WITH &&));
CREATE TABLE rooms (id int4, a int4[], EXCLUDE USING setinv (id WITH =, a WITH &&));
CREATE TABLE plain (a int4[], EXCLUDE USING setinv (a WITH OPERATOR(pg_catalog.&&)));
ALTER TABLE rooms ALTER a TYPE int4[];
DROP EXTENSION intarray;
INSERT INTO seats VALUES ('{1,2}'), ('{2,3}');
BEGIN;
DROP EXTENSION intarray CASCADE;
SELECT conname FROM pg_constraint WHERE contype = 'x';
ROLLBACK;
DROP TABLE seats, rooms;

-- An operator that only has the same name keeps its own meaning.
DROP EXTENSION intarray;
CREATE FUNCTION shorter(int4[], int4[]) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN RETURN cardinality($1) < cardinality($2); END';
CREATE OPERATOR <@ (LEFTARG = int4[], RIGHTARG = int4[], FUNCTION = shorter);
SELECT setidx_adopt_intarray();
TABLE searches;

\connect :home
DROP DATABASE regress_setidx_intarray;
