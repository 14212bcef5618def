-- The extension, and the oracle that the other tests share.
CREATE EXTENSION setidx;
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
