-- Diag-Join returns what the server's joins return, whatever the order of rows.
CREATE SCHEMA diag_join;
SET search_path = diag_join, public;
SELECT '{}'::intset AS loads_the_library;
SET setidx.diag_join = on;
SET jit = off;
SET max_parallel_workers_per_gather = 0;
SET hash_mem_multiplier = 1;
SELECT setseed(0.7);

CREATE TABLE parent AS
SELECT hashint8extended(i, 0) AS key, i AS place, md5(i::text) AS note
FROM generate_series(1, 4000) i;
ALTER TABLE parent ADD UNIQUE (key);
INSERT INTO parent VALUES (NULL, 0, 'no key'), (NULL, 0, NULL);

-- Three children a parent, 100 orphans and 100 NULL keys: 12,200 rows.
CREATE TABLE clustered AS
SELECT * FROM (
	SELECT key, place, n, CASE WHEN n > 1 THEN note END AS remark
	FROM parent, generate_series(1, 3) n WHERE key IS NOT NULL
	UNION ALL SELECT i, i * 40, 0, 'orphan' FROM generate_series(1, 100) i
	UNION ALL SELECT NULL, i * 40, 0, 'no key' FROM generate_series(1, 100) i) c
ORDER BY place + random() * 50;
CREATE TABLE drifting AS SELECT * FROM clustered ORDER BY place + random() * place;
CREATE TABLE reversed AS SELECT * FROM clustered ORDER BY place DESC;
CREATE TABLE rotated AS SELECT * FROM clustered ORDER BY (place + 1500) % 4001;
CREATE TABLE shuffled AS SELECT * FROM clustered ORDER BY random();
ANALYZE parent, clustered, drifting, reversed, rotated, shuffled;

-- The number of rows, if Diag-Join gives the server's, with so much memory.
CREATE FUNCTION agree(query text, memory text = '64kB') RETURNS int8
LANGUAGE plpgsql SET work_mem = '4MB' AS $$
DECLARE
	digest text := format(
		'SELECT count(*), sum(hashtextextended(q::text, 0)) FROM (%s) q', query);
	nrows int8;
BEGIN
	PERFORM set_config('work_mem', memory, true);
	PERFORM oracle.agree(digest, 'DiagJoin');
	EXECUTE digest INTO nrows;
	RETURN nrows;
END $$;

-- A table is read again for the mishits; a subquery's rows are spooled.
CREATE VIEW spooled AS SELECT DISTINCT ON (key) * FROM parent;
SELECT child, memory,
	agree(format('SELECT * FROM %s c JOIN parent USING (key)', child), memory) AS "inner",
	agree(format('SELECT * FROM %s c LEFT JOIN parent USING (key)', child), memory) AS "left",
	agree(format('SELECT * FROM spooled RIGHT JOIN %s c USING (key)', child), memory) AS spooled
FROM unnest('{clustered,drifting,reversed,rotated,shuffled}'::text[]) child,
	unnest('{64kB,300kB,64MB}'::text[]) memory;

-- ON decides a match, and WHERE filters after null-extension.
EXPLAIN (COSTS OFF)
SELECT * FROM clustered c LEFT JOIN parent p ON p.key = c.key AND p.place % 2 < c.n - 1
WHERE coalesce(p.place, 0) < c.place;
SELECT condition,
	agree('SELECT * FROM shuffled c LEFT JOIN parent p ON p.key = c.key ' || condition)
FROM unnest(ARRAY[
	'AND p.place % 2 < c.n - 1',
	'AND p.place % 2 < c.n - 1 WHERE coalesce(p.place, 0) < c.place',
	'AND c.n = 1',
	'AND p.place < 0',
	'WHERE p.note IS NULL',
	'WHERE c.n > 5',
	'WHERE p.place + c.n < 100']) condition;

-- No columns but the key; whole rows; placeholders; a join above a join.
SELECT agree('SELECT FROM shuffled JOIN parent USING (key)');
SELECT agree('SELECT c, p, c.ctid, p.tableoid FROM shuffled c LEFT JOIN parent p USING (key)');
SELECT agree($$SELECT c.n, p.one, p.said FROM shuffled c LEFT JOIN
	(SELECT key, 1 AS one, coalesce(note, '') AS said FROM parent) p USING (key)$$);
SELECT agree($$SELECT * FROM shuffled c LEFT JOIN parent p ON p.key = c.key AND c.n > 1
	LEFT JOIN parent q ON q.key = coalesce(p.key, hashint8extended(1, 0))$$);

-- Keys of other types, of two types, of two columns, and computed.
CREATE TYPE mood AS ENUM ('low', 'high');
CREATE TABLE typed AS
SELECT (i - 1500)::int2 AS small, i - 1500 AS medium, 'k' || i AS word,
	(i - 1500)::numeric AS number, (i - 1500)::float4 AS real,
	date '2000-01-01' + (i - 1500) AS day, md5(i::text)::uuid AS id, ARRAY[i, 1] AS list,
	i / 2 AS half, (enum_range(NULL::mood))[1 + i % 2] AS mood
FROM generate_series(1, 3000) i;
ALTER TABLE typed ADD UNIQUE (small), ADD UNIQUE (medium), ADD UNIQUE (word),
	ADD UNIQUE (number), ADD UNIQUE (real), ADD UNIQUE (day), ADD UNIQUE (id),
	ADD UNIQUE (list), ADD UNIQUE (half, mood);
CREATE TABLE typed_child AS
SELECT typed.* FROM typed, generate_series(1, 2) ORDER BY medium + random() * 1500;
ANALYZE typed, typed_child;

-- Numbers of opposite sign have the same hash.
SELECT condition, agree('SELECT * FROM typed_child c JOIN typed p ON ' || condition)
FROM unnest(ARRAY[
	'c.small = p.medium', 'c.medium::int8 = p.small', 'c.medium + 4294967296 = p.medium',
	'c.word::varchar = p.word', 'p.number = c.number * 1.00', 'p.real = -c.real::float8',
	'c.day = p.day', 'c.id = p.id', 'c.list = p.list',
	'c.half = p.half AND p.mood = c.mood',
	'p.half = c.half AND p.mood = ''low''',
	'c.half = p.half AND p.mood = nullif(c.mood, ''low'')',
	'p.medium = (SELECT c.medium + 1)']) condition;

-- Rows larger than the memory, toasted and expanded values.
CREATE FUNCTION expanded(n int) RETURNS int[] LANGUAGE plpgsql STABLE AS $$
DECLARE
	list int[] := '{}';
BEGIN
	list[n % 5 + 1] := n;
	RETURN list;
END $$;
CREATE TABLE wide AS SELECT i AS key, repeat(md5(i::text), 3000) AS toasted FROM generate_series(1, 30) i;
ALTER TABLE wide ADD UNIQUE (key);
SELECT agree($$SELECT * FROM
	(SELECT key % 35 AS key, toasted || '.' AS plain, expanded(key) FROM
		(SELECT key * 11 AS key, toasted FROM wide) w OFFSET 0) c
	LEFT JOIN (SELECT DISTINCT ON (key) *, toasted || '!' AS plain, expanded(key) FROM wide) p
	USING (key)$$);

-- Every parent has the same hash, so partitioning cannot part them.
CREATE TABLE colliding AS
SELECT ARRAY[(i::int8 << 32) | i] AS key, repeat('x', 400) AS note FROM generate_series(1, 300) i;
ALTER TABLE colliding ADD UNIQUE (key);
SELECT count(DISTINCT hash_array(key)) AS hashes FROM colliding;
SELECT agree($$SELECT * FROM (SELECT ARRAY[(i::int8 << 32) | i] AS key
	FROM generate_series(400, 1, -1) i OFFSET 0) c LEFT JOIN colliding USING (key)$$);

-- A volatile parent is run once.
SET work_mem = '64kB';
CREATE SEQUENCE calls;
SELECT count(*) FROM shuffled c JOIN parent p USING (key) WHERE nextval('calls') + p.place > 0;
SELECT currval('calls');

-- Rescans, with a parameter in the child, the parent, the key and a filter.
SELECT condition, memory, agree(format($$SELECT i, (SELECT sum(p.place + c.n)
	FROM shuffled c JOIN parent p ON %s) FROM generate_series(0, 2) i$$, condition), memory)
FROM unnest(ARRAY[
	'c.key = p.key AND c.n > i', 'c.key = p.key AND p.place % 3 = i',
	'c.key + i = p.key', 'c.key = p.key AND c.n + i = p.place % 5',
	'c.key = p.key AND c.place + 1 = p.place + i']) condition,
	unnest('{64kB,64MB}'::text[]) memory;

-- Rescans that come in the middle of either phase.
SELECT agree($$SELECT i, (SELECT 1 FROM shuffled c JOIN parent p
	ON c.key = p.key AND c.n + p.place > i OFFSET i * 3000 LIMIT 1) FROM generate_series(0, 5) i$$);

-- A scroll cursor.
BEGIN;
DECLARE scroller SCROLL CURSOR FOR
	SELECT p.place = c.place AS right_pair FROM shuffled c JOIN parent p USING (key);
MOVE FORWARD ALL IN scroller;
FETCH BACKWARD 2 FROM scroller;
MOVE BACKWARD ALL IN scroller;
\echo :ROW_COUNT
COMMIT;

-- Writing through the join.
BEGIN;
EXPLAIN (COSTS OFF) UPDATE shuffled c SET remark = p.note FROM parent p WHERE p.key = c.key;
UPDATE shuffled c SET remark = p.note FROM parent p WHERE p.key = c.key;
SELECT count(*) FROM shuffled WHERE remark = md5(place::text);
ROLLBACK;

-- Partitioned tables.
CREATE TABLE parent_parts (key int8 UNIQUE, place int, note text) PARTITION BY HASH (key);
CREATE TABLE parent_0 PARTITION OF parent_parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parent_1 PARTITION OF parent_parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE child_parts (LIKE clustered) PARTITION BY RANGE (place);
CREATE TABLE child_0 PARTITION OF child_parts FOR VALUES FROM (0) TO (2000);
CREATE TABLE child_1 PARTITION OF child_parts DEFAULT;
INSERT INTO parent_parts SELECT * FROM parent;
INSERT INTO child_parts SELECT * FROM clustered;
ANALYZE parent_parts, child_parts;
SELECT agree('SELECT * FROM child_parts LEFT JOIN parent USING (key)');
SELECT agree('SELECT * FROM child_parts JOIN (SELECT DISTINCT ON (key) * FROM parent_parts) p USING (key)');

-- Parallel workers.
SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SET cpu_tuple_cost = 1;
SET parallel_tuple_cost = 0.5;
EXPLAIN (COSTS OFF) SELECT count(note) FROM drifting LEFT JOIN parent USING (key);
SELECT count(*), count(note), sum(c.place - p.place)
FROM drifting c LEFT JOIN parent p USING (key);
SET max_parallel_workers_per_gather = 0;
RESET cpu_tuple_cost;

-- Row-level security applies in both phases.
CREATE ROLE regress_diag_reader;
GRANT USAGE ON SCHEMA diag_join, oracle TO regress_diag_reader;
GRANT SELECT ON parent, shuffled TO regress_diag_reader;
ALTER TABLE parent ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON parent USING (place % 2 = 0);
SET ROLE regress_diag_reader;
SELECT agree('SELECT * FROM shuffled JOIN parent USING (key)');
RESET ROLE;

-- A limit on files and a timeout stop it cleanly.
\set VERBOSITY sqlstate
SET temp_file_limit = '64kB';
SELECT count(remark) FROM shuffled JOIN parent USING (key);
RESET temp_file_limit;
SET statement_timeout = '100ms';
SELECT count(*) FROM (SELECT generate_series(1, 1e12::int8) AS key) c JOIN parent USING (key);
RESET statement_timeout;
SELECT count(remark) FROM shuffled JOIN parent USING (key);

SET client_min_messages = warning;
DROP SCHEMA diag_join CASCADE;
DROP OWNED BY regress_diag_reader;
DROP ROLE regress_diag_reader;
