-- When the planner takes Diag-Join, and how well the window is steered.
CREATE SCHEMA diag_plan;
SET search_path = diag_plan, public;
SELECT '{}'::intset AS loads_the_library;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
SET hash_mem_multiplier = 1;
SET work_mem = '512kB';
SELECT setseed(0.3);

CREATE TABLE orders AS SELECT i AS id, md5(i::text) AS note FROM generate_series(1, 40000) i;
ALTER TABLE orders ADD PRIMARY KEY (id);
CREATE TABLE lines AS
SELECT id, note FROM orders, generate_series(1, 2) ORDER BY id + random() * 500;
CREATE TABLE shuffled AS SELECT * FROM lines ORDER BY random();
CREATE TABLE reversed AS SELECT * FROM lines ORDER BY id DESC;
CREATE TABLE unanalyzed WITH (autovacuum_enabled = off) AS SELECT * FROM lines;
ANALYZE orders, lines, shuffled, reversed;

CREATE FUNCTION taken(source text) RETURNS bool LANGUAGE sql AS $$
	SELECT oracle.plan('SELECT * FROM ' || source) ~ 'DiagJoin'
$$;

-- The same tables with scattered keys, of which statistics can tell nothing.
CREATE TABLE hashed_orders AS SELECT md5(id::text) AS id, note FROM orders;
ALTER TABLE hashed_orders ADD PRIMARY KEY (id);
CREATE TABLE hashed_lines AS SELECT md5(id::text)::varchar AS id, note FROM lines;
CREATE TABLE hashed_shuffled AS SELECT md5(id::text) AS id, note FROM shuffled;
CREATE TABLE hashed_reversed AS SELECT md5(id::text) AS id, note FROM reversed;
ANALYZE hashed_orders, hashed_lines, hashed_shuffled, hashed_reversed;

-- "auto" wants tables that are clustered alike, and a hash join that spills.
SHOW setidx.diag_join;
SELECT source, taken(source) FROM unnest(ARRAY[
	'orders JOIN lines USING (id)',
	'lines LEFT JOIN orders USING (id)',
	'orders JOIN shuffled USING (id)',
	'orders JOIN reversed USING (id)',
	'orders JOIN unanalyzed USING (id)',
	'hashed_orders JOIN hashed_lines USING (id)',
	'hashed_orders JOIN hashed_shuffled USING (id)',
	'hashed_orders JOIN hashed_reversed USING (id)',
	'orders JOIN lines USING (id) WHERE orders.id < 100']) source;
SET work_mem = '64MB';
SELECT taken('orders JOIN lines USING (id)');
SET work_mem = '512kB';
SET setidx.diag_join = off;
SELECT taken('orders JOIN lines USING (id)');

-- "on" wants only a parent that is proved unique on hashable keys.
SET setidx.diag_join = on;
CREATE TABLE deferred (id int UNIQUE DEFERRABLE);
CREATE TABLE bits (id int, flags varbit, UNIQUE (id, flags));
SELECT source, taken(source) FROM unnest(ARRAY[
	'orders JOIN shuffled USING (id)',
	'orders RIGHT JOIN shuffled USING (id)',
	'orders JOIN lines USING (id) WHERE orders.id < 100',
	'lines JOIN (SELECT id, count(*) FROM shuffled GROUP BY id) s USING (id)',
	'orders LEFT JOIN lines USING (id)',
	'orders FULL JOIN lines USING (id)',
	'lines JOIN shuffled USING (id)',
	'lines JOIN deferred USING (id)',
	'bits a JOIN bits b USING (id, flags)',
	'lines JOIN orders ON lines.id < orders.id',
	'lines JOIN orders ON lines.id + random()::int = orders.id']) source;

CREATE FUNCTION run(source text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) SELECT * FROM ' || source INTO plan;
	RETURN jsonb_path_query_first(plan, 'strict $.** ? (@."Custom Plan Provider" == "DiagJoin")');
END $$;

-- What EXPLAIN ANALYZE shows.
SELECT key, CASE WHEN key ~ 'Window|Memory' THEN to_jsonb(value::int > 0) ELSE value END AS value
FROM jsonb_each(run('orders o JOIN lines l ON o.id = l.id AND o.id + l.id > 200'))
WHERE key ~ 'Join|Cond|Window|Mishits|Batches|Usage' ORDER BY key;

-- An expression of the parent is evaluated once for each one that has a row.
CREATE SEQUENCE calls;
CREATE FUNCTION counted(note text) RETURNS int STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
BEGIN
	PERFORM nextval('calls');
	RETURN nullif(ascii(note), 97);
END $$;
SELECT count(*), count(counted(o.note)) < count(*) AS has_nulls
FROM orders o JOIN lines l USING (id) WHERE l.id % 10 = 0;
SELECT currval('calls');
SELECT oracle.agree(format('SELECT %s FROM %s l %s JOIN orders o ON o.id = l.id + 0 AND l.id + o.id <> 14 WHERE l.id < 20000 %s',
						   selected, child, kind, grouping), 'DiagJoin')
FROM (VALUES
	('sum(100 / (o.id - 7)), sum(nullif(ascii(o.note), 97)), max(o.note)', 'shuffled', '', ''),
	('l.id % 3, sum(length(o.note) + o.id), sum(o.id - l.id)', 'lines', '', 'GROUP BY 1'),
	('sum(100 / (o.id - 8)) FILTER (WHERE l.id <> 8)', 'lines', '', ''),
	('sum(coalesce(o.id, -1))', 'lines', 'LEFT', '')) cases (selected, child, kind, grouping);

-- Four lines an order at first, and one later.
CREATE TABLE drifting AS
SELECT id, note FROM orders, generate_series(1, CASE WHEN id < 10000 THEN 4 ELSE 1 END)
ORDER BY id + random() * 500;

-- One line in twenty is anywhere.
CREATE TABLE noisy AS
SELECT * FROM lines ORDER BY CASE WHEN random() < 0.05 THEN random() * 40000 ELSE id END;

-- The older lines are gone.
CREATE TABLE recent AS SELECT * FROM lines WHERE id > 20000;

-- No estimate steers the window, and no filter loses the diagonal.  Lines whose
-- order is filtered out must miss; few others may, where there is a diagonal.
SELECT source, (node->'Actual Rows')::int AS rows,
	(node->'Mishits')::int - orphans < 0.05 * (node->'Actual Rows')::int AS on_diagonal,
	(node->'Memory Usage')::int <= 512 AS within_memory
FROM (VALUES
	('lines l', 0), ('drifting l', 0), ('unanalyzed l', 0), ('recent l', 0),
	('lines l WHERE l.id % 100 = 0', 0),
	('lines l WHERE l.id + 0 NOT BETWEEN 5000 AND 30000', 0),
	('(SELECT * FROM lines WHERE id + 0 NOT BETWEEN 5000 AND 15000 OFFSET 0) l', 0),
	('lines l WHERE o.id % 3 = 0', 53334),
	('lines l WHERE o.id + 0 > 20000', 40000),
	('lines l WHERE o.id + 0 NOT BETWEEN 10001 AND 25000', 30000),
	('noisy l', 3500), ('shuffled l', 0), ('reversed l', 0)) cases (source, orphans),
	run(regexp_replace(source, ' l\M', ' l JOIN orders o USING (id)')) node;

SET client_min_messages = warning;
DROP SCHEMA diag_plan CASCADE;
