-- The extension, and the oracle that the other tests share.
CREATE EXTENSION setidx;
-- Workers would make the number of segments a matter of timing.
ALTER DATABASE :"DBNAME" SET setidx.merge_workers = 0;
ALTER DATABASE :"DBNAME" SET max_parallel_maintenance_workers = 0;
\connect
CREATE SCHEMA oracle;

-- The lines of a query's plan.
CREATE FUNCTION oracle.plan(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	line text;
	lines text := '';
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (COSTS OFF) ' || query LOOP
		lines := lines || line || E'\n';
	END LOOP;
	RETURN lines;
END $$;

-- A query's rows as sorted text, repeats kept.
CREATE FUNCTION oracle.rows(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	result record;
	found_rows text[] := '{}';
BEGIN
	FOR result IN EXECUTE query LOOP
		found_rows := array_append(found_rows, result::text);
	END LOOP;
	RETURN ARRAY(SELECT r FROM unnest(found_rows) r ORDER BY r COLLATE "C");
END $$;

-- The same from plain scans and the server's joins, whose plan lacks "node".
CREATE FUNCTION oracle.plain_rows(query text, node text) RETURNS text[]
LANGUAGE plpgsql
SET enable_seqscan = on SET enable_bitmapscan = off SET enable_indexscan = off
SET enable_indexonlyscan = off SET jit = off
SET setidx.enable_join = off SET setidx.diag_join = off
SET setidx.enable_scan = off
AS $$
BEGIN
	IF oracle.plan(query) ~ node THEN
		RAISE 'the plain plan has "%": %', node, oracle.plan(query);
	END IF;
	RETURN oracle.rows(query);
END $$;

-- Raise unless the query's plan matches the pattern "node" and it returns
-- what the plain plan returns.  Gives the number of rows.
CREATE FUNCTION oracle.agree(query text, node text) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
	actual text[];
	expected text[];
BEGIN
	IF oracle.plan(query) !~ node THEN
		RAISE 'the plan lacks "%": %', node, oracle.plan(query);
	END IF;
	actual := oracle.rows(query);
	expected := oracle.plain_rows(query, node);
	IF actual <> expected THEN
		RAISE 'wrong rows for: %', query USING DETAIL = format(
			'Missing: %s. Extra: %s.',
			ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(actual) LIMIT 5),
			ARRAY(SELECT unnest(actual) EXCEPT ALL SELECT unnest(expected) LIMIT 5));
	END IF;
	RETURN cardinality(actual);
END $$;

-- Up to "largest" random integers below "domain", maybe none.  Small values
-- grow more frequent as "skew" rises from 1.  Seed it with setseed().
CREATE FUNCTION oracle.random_elements(largest int, domain int, skew float8 = 1)
RETURNS int8[] LANGUAGE sql VOLATILE AS $$
	SELECT ARRAY(SELECT floor(random() ^ skew * domain)::int8
				 FROM generate_series(1, floor(random() * (largest + 1))::int))
$$;

-- The number of rows that the planner expects from a query.
CREATE FUNCTION oracle.estimate(query text) RETURNS float8
LANGUAGE plpgsql SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;

-- By what factor that estimate is off, with counts below 10 taken as 10.
CREATE FUNCTION oracle.estimate_error(query text) RETURNS float8
LANGUAGE plpgsql AS $$
DECLARE
	actual float8;
BEGIN
	EXECUTE format('SELECT count(*) FROM (%s) q', query) INTO actual;
	RETURN exp(abs(ln(greatest(oracle.estimate(query), 10) / greatest(actual, 10))));
END $$;

-- Every index method and organisation.  "clause" follows USING, and takes the
-- column as format()'s argument.  Those "in_store" serve arrays too.
CREATE TABLE oracle.methods (label text, clause text, in_store bool);
INSERT INTO oracle.methods VALUES
	('settrie', 'settrie (%s)', true),
	('rare_first', 'settrie (%s) WITH (element_order = rare_first)', true),
	('frequent_first', 'settrie (%s) WITH (element_order = frequent_first)', true),
	('by_value', 'settrie (%s) WITH (element_order = value)', true),
	('paired', 'settrie (%s) WITH (pairs = ''1 2, 2 3, 0 1, 0 2'')', true),
	('setinv', 'setinv (%s)', true),
	('sequential', 'sigfile (%s)', true),
	('narrow', 'sigfile (%s) WITH (signature_bits = 8, element_bits = 2)', true),
	('extendible', 'sigfile (%s) WITH (organization = extendible)', true),
	('linear', 'sigfile (%s) WITH (organization = linear)', true),
	('gist', 'gist (%s)', false),
	('gin', 'gin (%s)', false);

-- For the rest of the transaction, allow only 'bitmap' or only 'index' scans.
CREATE FUNCTION oracle.force(scan text) RETURNS void LANGUAGE sql AS $$
	SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true),
		set_config('enable_bitmapscan', (scan = 'bitmap')::text, true),
		set_config('enable_indexscan', (scan = 'index')::text, true)
$$;

-- A pattern for such a scan of an index, with a condition.
CREATE FUNCTION oracle.scan_of(index text, scan text) RETURNS text
LANGUAGE sql AS $$
	SELECT format('%s %s\M[^\n]*\n *Index Cond', CASE scan
		WHEN 'bitmap' THEN 'Bitmap Index Scan on' ELSE 'Index Scan using' END, index)
$$;

-- The shared buffers that a query touches, planning aside.
CREATE FUNCTION oracle.buffers(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO plan;
	plan := plan -> 0 -> 'Plan';
	RETURN (plan ->> 'Shared Hit Blocks')::int + (plan ->> 'Shared Read Blocks')::int;
END $$;

CREATE FUNCTION oracle.figure(index regclass, figure text) RETURNS numeric
LANGUAGE sql AS $$ SELECT value FROM setidx_stats(index) WHERE name = figure $$;

-- The rows of a query as text, in the order in which they come.
CREATE FUNCTION oracle.sequence(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	result record;
	found_rows text[] := '{}';
BEGIN
	FOR result IN EXECUTE query LOOP
		found_rows := array_append(found_rows, result::text);
	END LOOP;
	RETURN found_rows;
END $$;

CREATE FUNCTION oracle.plain_sequence(query text) RETURNS text[] LANGUAGE sql
SET enable_seqscan = on SET enable_sort = on SET enable_bitmapscan = off
SET enable_indexscan = off SET setidx.enable_scan = off SET jit = off
AS $$ SELECT oracle.sequence(query) $$;

-- Like agree(), but the order counts.  The query's ORDER BY must leave no tie
-- between rows that print differently.
CREATE FUNCTION oracle.agree_in_order(query text, node text = 'SetScan.*Order By')
RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	actual text[];
	expected text[];
BEGIN
	IF oracle.plan(query) !~ node THEN
		RAISE 'the plan lacks "%": %', node, oracle.plan(query);
	END IF;
	actual := oracle.sequence(query);
	expected := oracle.plain_sequence(query);
	IF actual <> expected THEN
		RAISE 'wrong rows or order for: %', query USING DETAIL = (
			SELECT format('Row %s is %s instead of %s.', n, a, e)
			FROM unnest(actual, expected) WITH ORDINALITY r (a, e, n)
			WHERE a IS DISTINCT FROM e LIMIT 1);
	END IF;
	RETURN cardinality(actual);
END $$;

-- The sum of a figure of EXPLAIN ANALYZE over a plan's nodes; NULL if none has it.
CREATE FUNCTION oracle.measured(query text, figure text = 'Heap Fetches')
RETURNS int8 LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
	RETURN (SELECT sum((node -> figure)::numeric)
			FROM jsonb_path_query(plan, 'strict $.**') node
			WHERE node ? 'Node Type');
END $$;
