-- setidx takes a statement from the server's plan only where that is safe.
-- ANALYZE reads these tables whole, so its statistics never vary.
CREATE SCHEMA plan_choices;
SET search_path = plan_choices, public;
SELECT setidx_version() IS NOT NULL AS loaded;
SET max_parallel_workers_per_gather = 0;

-- The kind of a plan's topmost join.
CREATE FUNCTION join_of(query text) RETURNS text LANGUAGE sql AS $$
	SELECT CASE WHEN plan ~ 'Set Cond' THEN 'set join' WHEN plan ~ 'DiagJoin' THEN 'diag join'
		WHEN plan ~ '(Hash|Merge) Cond' THEN 'on the key'
		WHEN plan ~ 'Nested Loop.*Index Cond' THEN 'index loop' ELSE 'every pair' END
	FROM oracle.plan(query) plan
$$;

CREATE TABLE notes AS
SELECT i AS id, i % 1000 AS author, i % 2 AS shard, ARRAY[i % 5, 5 + i % 7] AS a,
	ARRAY[i % 997, 1000 + i % 991, 2000 + i % 983] AS rare
FROM generate_series(1, 12000) i;
CREATE TABLE rules AS
SELECT i % 1000 AS author, i % 2 AS shard, i % 20 = 0 AS catch_all, ARRAY[i % 3, 5 + i % 11] AS a,
	CASE WHEN i % 20 = 0 THEN '{}' ELSE ARRAY[-i, 5] END AS mostly_rare,
	ARRAY[i % 997, 1000 + i % 991] AS rare
FROM generate_series(1, 30000) i;
ANALYZE notes, rules;

-- A key beside the set test keeps its hash join, unless it has very few values.
SELECT condition,
	join_of(format('SELECT FROM notes n JOIN rules r ON %s', condition)) AS "inner",
	join_of(format('SELECT r.a FROM notes n LEFT JOIN rules r ON %s', condition)) AS "left",
	join_of(format('SELECT FROM notes n WHERE EXISTS (SELECT FROM rules r WHERE %s)', condition)) AS semi,
	join_of(format('SELECT FROM notes n WHERE NOT EXISTS (SELECT FROM rules r WHERE %s)', condition)) AS anti
FROM unnest(ARRAY[
	'r.author = n.author AND r.a && n.a',
	'r.author = n.author AND r.catch_all AND r.mostly_rare <@ n.a',
	'r.author + 0 = n.author + 0 AND r.rare <@ n.rare',
	'r.shard = n.shard AND r.rare <@ n.rare']) condition;

-- An index loop keeps the join if the outer rows are few, or may be.
CREATE TABLE articles AS
SELECT i AS id, ARRAY(SELECT (hashint4(i * 100 + g) & 16383) FROM generate_series(1, 12) g) AS terms
FROM generate_series(1, 30000) i;
CREATE TABLE wanted AS SELECT i AS id, ARRAY[i % 16384] AS terms FROM generate_series(1, 30000) i;
CREATE TABLE few AS SELECT * FROM wanted WHERE id <= 300;
VACUUM ANALYZE articles, wanted, few;
CREATE VIEW loops AS
SELECT outer_input, join_of(format('SELECT a.id FROM %s JOIN articles a ON a.terms @> w.terms', outer_input))
FROM unnest(ARRAY[
	'few w', 'wanted w', '(SELECT ARRAY[id] AS terms FROM few) w',
	'(SELECT * FROM wanted WHERE id + 0 < 3) w',
	$$jsonb_to_recordset('[{"terms": [7]}]') w (terms int[])$$]) outer_input;
CREATE INDEX articles_terms ON articles USING gin (terms);
TABLE loops;
DROP INDEX articles_terms;
CREATE INDEX articles_terms ON articles USING setinv (terms);
TABLE loops;

-- So does a loop over another index that narrows the search.
CREATE INDEX ON notes (id);
SELECT join_of('SELECT FROM few w JOIN notes n ON n.rare && w.terms AND n.id BETWEEN w.id AND w.id + 2');

-- EXPLAIN (VERBOSE) tells what was displaced, and why.
CREATE FUNCTION choice(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
	RETURN jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Chosen By"))');
END $$;
CREATE FUNCTION servers_cost(query text) RETURNS jsonb LANGUAGE plpgsql
SET setidx.enable_join = off SET setidx.diag_join = off AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan -> 0 -> 'Plan' -> 'Total Cost';
END $$;
SELECT n ->> 'Chosen By' AS chosen_by, n ->> 'Server Join' AS server_join,
	n -> 'Server Cost' = servers_cost(query) AS its_cost, n -> 'Total Cost' < n -> 'Server Cost' AS cheaper
FROM unnest(ARRAY[
	'SELECT a.id FROM wanted w JOIN articles a ON a.terms @> w.terms',
	'SELECT FROM notes n JOIN rules r ON r.shard = n.shard AND r.rare <@ n.rare',
	'SELECT r.a FROM rules r RIGHT JOIN notes n ON r.rare <@ n.rare']) query, choice(query) n;

-- The server's costs are as without setidx, though it undercharges large sets.
CREATE TABLE large AS SELECT ARRAY(SELECT generate_series(i, 20000, 10)) AS a FROM generate_series(1, 20) i;
ANALYZE large;
SELECT n -> 'Server Cost' = servers_cost(query) AS its_cost, n -> 'Total Cost' < n -> 'Server Cost' AS outbid,
	n -> 'Considered' -> 'inverted' > n -> 'Server Cost' AS dearer_on_paper,
	n -> 'Considered' -> 'inverted' < n -> 'Server Cost With Set Sizes' AS cheaper_in_truth
FROM (VALUES ('SELECT FROM large x JOIN large y ON x.a <@ y.a')) v (query), choice(query) n;

-- A volatile operand is the server's to call, inside a subquery too.
CREATE SEQUENCE calls;
SET setidx.join_algorithm = trie;
SELECT operand, join_of('SELECT FROM few x JOIN few y ON x.terms <@ ' || operand)
FROM unnest(ARRAY[
	$$(SELECT ARRAY[y.id])$$,
	$$(SELECT ARRAY[nextval('calls')::int, y.id])$$,
	$$(SELECT ARRAY[(SELECT nextval('calls')::int + y.id)])$$,
	$$(SELECT ARRAY[n] FROM (SELECT nextval('calls')::int + y.id AS n) q)$$]) operand;

-- EXPLAIN names the fields of a record.
SELECT substring(oracle.plan('SELECT FROM (SELECT z AS r, terms FROM (TABLE few) z OFFSET 0) q
	JOIN few ON q.terms <@ few.terms AND (q.r).id > few.id') FROM '\)\.(\w+) >') AS field;
RESET setidx.join_algorithm;

-- A column with one value is in order in any table, and so no sign of clustering.
CREATE TABLE customers AS SELECT 1 AS tenant, i AS id, md5(i::text) AS name FROM generate_series(1, 30000) i;
CREATE TABLE orders AS SELECT tenant, id AS customer, name FROM customers;
CREATE TABLE shuffled AS SELECT * FROM orders ORDER BY name;
ALTER TABLE customers ADD PRIMARY KEY (tenant, id);
ANALYZE customers, orders, shuffled;
SET work_mem = '256kB';
SET enable_indexscan = off;
SELECT child, join_of(query), choice(query) ->> 'Server Join' AS displaced
FROM unnest('{orders,shuffled}'::text[]) child,
	format('SELECT c.name, o.name FROM %s o JOIN customers c ON c.tenant = o.tenant AND c.id = o.customer', child) query;
RESET work_mem;
RESET enable_indexscan;

-- Under a LIMIT the matches may all be at the table's end, so the index is used.
CREATE TABLE events AS
SELECT i AS id, ARRAY[i, (i > 24000)::int - 2] AS a, to_intset(i, (i > 24000)::int - 2) AS s
FROM generate_series(1, 30000) i;
CREATE INDEX events_a ON events USING setinv (a);
CREATE INDEX events_s ON events USING settrie (s);
VACUUM ANALYZE events;
SET random_page_cost = 1.1;
SELECT oracle.plan($$SELECT id FROM events WHERE a @> '{-1}' LIMIT 3$$) ~ 'events_a' AS arrays,
	oracle.plan($$SELECT id FROM events WHERE s @> '{-1}' LIMIT 3$$) ~ 'events_s' AS intsets;

-- Rows that came after ANALYZE are together, so a walk in order is no bargain.
CREATE INDEX events_id ON events (id);
ALTER TABLE events SET (autovacuum_enabled = off);
INSERT INTO events SELECT i, '{-3}', '{-3}' FROM generate_series(30001, 33000) i;
REINDEX TABLE events;
SELECT element, oracle.plan(format($$SELECT id FROM events WHERE a @> '{%s}' ORDER BY id LIMIT 3$$, element))
	~ 'events_id' AS walks
FROM unnest('{-2,-3}'::int[]) element;

-- An index that has the order too serves every feed, however it is planned.
CREATE INDEX events_feed ON events USING setinv (a, id);
CREATE FUNCTION scan_of(query text) RETURNS text LANGUAGE sql AS $$
	SELECT CASE WHEN plan ~ 'SetScan' AND plan !~ '>  Sort' THEN 'ordered'
		ELSE substring(plan FROM 'events_[a-z]+') END FROM oracle.plan(query) plan
$$;
CREATE VIEW feeds AS
SELECT condition, scan_of(query || ' LIMIT 20') AS settled, scan_of(query || ', a LIMIT 20') AS by_cost
FROM unnest(ARRAY[
	$$a @> '{-2}'$$, $$a @> '{-3}'$$, $$a @> (SELECT '{-2}'::int[])$$, $$a && '{-1,5}' AND id < 25000$$,
	$$id < 25000$$]) condition,
	format('SELECT * FROM events WHERE %s ORDER BY id DESC', condition) query;
TABLE feeds;
SELECT scan_of($$SELECT * FROM events WHERE a @> '{77}' ORDER BY id LIMIT 20$$) AS one_row;
SET random_page_cost = 4;
TABLE feeds;
SET random_page_cost = 1.1;

-- A condition that fixes the sort key leaves no order to give.  Its btree stays
-- in the running, and without one the set index is still used.
SELECT oracle.agree($$SELECT id FROM events WHERE a @> '{-2}' AND id = 7 ORDER BY id LIMIT 20$$, 'events_id');
DROP INDEX events_id;
SELECT oracle.agree($$SELECT id FROM events WHERE a @> '{-2}' AND id = 7 ORDER BY id LIMIT 20$$, 'events_feed');
DROP INDEX events_feed;

-- Where conditions go together, few rows are expected and many found.  A feed
-- is not sorted for that.  But if a row or two will do, a btree starts sooner.
CREATE TABLE entries AS
SELECT i AS id, i % 100 AS tenant, ARRAY[i % 100, -1, -2 - (i > 1500)::int - (i > 28500)::int] AS a
FROM generate_series(1, 30000) i;
CREATE INDEX entries_tenant ON entries (tenant, id);
CREATE INDEX entries_feed ON entries USING setinv (a, tenant, id);
VACUUM ANALYZE entries;
SELECT oracle.agree($$SELECT id FROM entries WHERE tenant = 7 AND a @> (SELECT '{7}'::int[]) ORDER BY id LIMIT 20$$,
	'SetScan.*Order By');
SELECT oracle.agree($$SELECT id FROM entries WHERE tenant = 7 AND a && '{-1}' ORDER BY id LIMIT 1$$,
	'entries_tenant');

-- Nor does a join bet on so few rows, unless one condition alone leaves no more.
SELECT condition, oracle.estimate(format('SELECT FROM entries, (VALUES (1), (2)) v WHERE %s', condition)) / 2 AS rows
FROM unnest(ARRAY[$$tenant = 7 AND a @> '{7}'$$, $$id = 7 AND a @> '{7}'$$]) condition;

-- Elements that never meet are counted together, or a btree might be walked to its end.
DROP INDEX entries_feed;
CREATE INDEX entries_a ON entries USING setinv (a);
SELECT oracle.estimate($$SELECT id FROM entries WHERE a @> '{-2,-4}' ORDER BY id LIMIT 20$$);

-- An EXISTS that matches at once does not restart its scan for every row.
CREATE TABLE muted AS SELECT ARRAY[i % 3, 5 + i % 11] AS a FROM generate_series(1, 2000) i;
CREATE TABLE topics AS SELECT ARRAY[i % 3, 5 + i % 11] AS a FROM generate_series(1, 30000) i;
ANALYZE muted, topics;
SELECT oracle.plan('SELECT FROM muted m WHERE EXISTS (SELECT FROM topics t WHERE t.a && m.a)')
	~ 'Semi Join.*Materialize' AS materialized;

-- Even a table of two pages is searched sooner than its sets are tested.
CREATE TABLE tiny AS SELECT ARRAY(SELECT generate_series(i, i + 19)) AS a FROM generate_series(1, 110) i;
CREATE INDEX tiny_a ON tiny USING setinv (a);
VACUUM ANALYZE tiny;
SELECT oracle.agree($$SELECT a FROM tiny WHERE a @> '{1}'$$, 'tiny_a');

-- Even if nearly every row matches, the index is quicker than testing each array.
CREATE TABLE alike AS SELECT i AS id, ARRAY[0, i] AS a FROM generate_series(1, 30000) i;
CREATE INDEX alike_a ON alike USING setinv (a);
VACUUM ANALYZE alike;
SELECT oracle.agree($$SELECT id FROM alike WHERE NOT a @> '{5}'$$, 'alike_a');

-- Workers that test every pair, as PostgreSQL 18 would plan it, do not displace a loop over the index.
CREATE TABLE trio AS SELECT i AS id FROM generate_series(1, 3) i;
CREATE TABLE tagged AS
SELECT i AS id, ARRAY(SELECT generate_series(i, i + 9)) AS a, repeat('x', 150) AS body FROM generate_series(1, 20000) i;
CREATE INDEX tagged_a ON tagged USING setinv (a);
VACUUM ANALYZE trio, tagged;
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL min_parallel_table_scan_size = '1MB';
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL random_page_cost = 4;
SELECT oracle.agree('SELECT sum(tagged.id) FROM trio JOIN tagged ON trio.id = ANY (a)', 'tagged_a');
COMMIT;

-- Many rows on each page are read through a bitmap, and few by an index scan.
SELECT substring(oracle.plan($$SELECT id FROM events WHERE a @> '{-1}'$$) FROM '^\w+ \w+') AS dense,
	substring(oracle.plan($$SELECT id FROM events WHERE a && '{5,5000,9000}'$$) FROM '^\w+ \w+') AS sparse;

-- All paths are costed for one size of the index, though writers go on.  Here
-- the log grows whenever the planner computes the set that is sought.
CREATE TABLE growing WITH (autovacuum_enabled = off) AS SELECT ARRAY[i] AS a FROM generate_series(1, 20000) i;
CREATE INDEX ON growing USING setinv (a);
ANALYZE growing;
CREATE FUNCTION grow() RETURNS void LANGUAGE sql AS $$
	INSERT INTO growing SELECT ARRAY[-i] FROM generate_series(1, 600) i
$$;
CREATE FUNCTION sought() RETURNS int[] STABLE LANGUAGE plpgsql AS $$
BEGIN
	PERFORM grow();
	RETURN '{5}';
END $$;
SELECT oracle.plan('SELECT count(*) FROM growing WHERE a @> sought()') ~ 'SetCount' AS counts;

SET client_min_messages = warning;
DROP SCHEMA plan_choices CASCADE;
