-- What the server demands of a custom join, in plans that are seldom met.
CREATE SCHEMA join_contracts;
SET search_path = join_contracts, public;
SET jit = off;
SET hash_mem_multiplier = 1;
SET work_mem = '64kB';
SET setidx.join_algorithm = trie;
SET setidx.diag_join = on;

CREATE TABLE r AS SELECT id, id % 50 AS s_id, to_intset(id % 7, id % 11) AS v
FROM generate_series(1, 200) AS id;
CREATE TABLE s AS SELECT id, to_intset(id % 7, id % 11, id % 3) AS v
FROM generate_series(1, 40) AS id;
ALTER TABLE s ADD PRIMARY KEY (id);
ANALYZE r, s;
\set both_joins 'SELECT r.id, a.id + b.id FROM r JOIN s a ON r.s_id = a.id LEFT JOIN s b ON r.v <@ b.v AND b.id > a.id'

-- The genetic optimizer discards the memory in which the hooks ran.
SET geqo_threshold = 2;
SELECT oracle.agree(:'both_joins', 'TrieJoin.*DiagJoin');
RESET geqo_threshold;

-- Compiled expressions take the scan slot to be virtual.
SET jit = on;
SET jit_above_cost = 0;
SET jit_inline_above_cost = -1;
SET jit_optimize_above_cost = -1;
SELECT oracle.agree(:'both_joins', 'TrieJoin.*DiagJoin');
SET jit = off;

-- A semi join as an inner join: its input is made unique, and sorting for that
-- adds the computed key to the input's columns.
SET setidx.join_algorithm = sighash;
SET enable_hashagg = off;
SELECT oracle.agree(
	'SELECT a.id, b.id FROM r a, s b WHERE (a.v, b.v) IN (SELECT v - 0, v - 1 FROM s WHERE id < 9)',
	'SignatureHashJoin[^\n]*\n *Join Type: Inner.*Unique');
RESET enable_hashagg;
SET setidx.join_algorithm = trie;

-- A Gather that is run again starts new workers over the same shared memory.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET enable_material = off;
SELECT side, oracle.agree($$SELECT * FROM (VALUES (1), (2), (3)) AS again LEFT JOIN
	(SELECT count(*) FROM r JOIN s ON r.v <@ s.v) q ON true -- $$ ||
	set_config('setidx.debug_build_side', side, true),
	'Nested Loop.*Values Scan.*Gather.*Parallel Custom Scan \(TrieJoin')
FROM unnest('{left,right}'::text[]) AS side;
RESET parallel_setup_cost;
RESET parallel_tuple_cost;
RESET min_parallel_table_scan_size;
RESET enable_material;

-- Neither join can carry the row identity of an inherited table.
CREATE TABLE family (LIKE r);
CREATE TABLE heir () INHERITS (family);
INSERT INTO family SELECT * FROM r WHERE id <= 100;
INSERT INTO heir SELECT * FROM r WHERE id > 100;
ANALYZE family, heir;
SELECT oracle.plan('SELECT FROM family f JOIN s ON ' || condition) ~ 'Custom Scan' AS reads,
	   oracle.plan('DELETE FROM family f USING s WHERE ' || condition) ~ 'Custom Scan' AS deletes
FROM unnest(ARRAY['f.v <@ s.v', 'f.s_id = s.id']) AS condition;

-- Diag-Join leaves an input with lateral references to the server.
SELECT oracle.plan($$SELECT FROM r, LATERAL (SELECT DISTINCT id FROM s WHERE s.id < r.id) q
	WHERE q.id = r.s_id$$) !~ 'DiagJoin' AS declined;

-- Domains over sets and over elements, and elements of other types.
CREATE DOMAIN some_set AS intset;
CREATE DOMAIN some_array AS int[];
CREATE DOMAIN word AS text;
CREATE TYPE digit AS ENUM ('0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '10');
CREATE TABLE typed AS
SELECT id, v::some_set AS set, v::int[]::some_array AS list, v::text::word[] AS words,
	   v::text::digit[] AS digits, ARRAY(SELECT md5(e::text)::uuid FROM unnest(v) AS e) AS uuids
FROM s;
ANALYZE typed;
SELECT name, oracle.agree(
	format('SELECT a.id, b.id FROM typed a JOIN typed b ON a.%1$I <@ b.%1$I', name), 'TrieJoin')
FROM unnest('{set,list,words,digits,uuids}'::text[]) AS name;

-- Estimating a search runs stable functions, and their queries may push the
-- searched column's statistics out of the cache.
CREATE FUNCTION sought() RETURNS intset LANGUAGE plpgsql STABLE AS $$
BEGIN
	EXECUTE $q$SELECT FROM s, typed WHERE s.v @> '{1}' AND typed.set @> '{1}'$q$;
	RETURN '{1,2}';
END $$;
SET setidx.statistics_memory = 0;
ANALYZE s, typed;
SELECT oracle.estimate('SELECT FROM r WHERE v @> sought()') =
	   oracle.estimate($$SELECT FROM r WHERE v @> '{1,2}'$$) AS same_estimate;

SET client_min_messages = warning;
DROP SCHEMA join_contracts CASCADE;
