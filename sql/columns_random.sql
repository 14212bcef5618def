-- Random filters over awkward rows find what a plain scan finds, before and after writes,
-- merges and VACUUM.
CREATE SCHEMA columns_random;
SET search_path = columns_random, public;
SET client_min_messages = warning;
SET timezone = 'America/New_York';
SET datestyle = 'ISO';
SELECT setseed(0.16);

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text LANGUAGE sql VOLATILE AS
$$ SELECT choices[1 + floor(random() * cardinality(choices))::int] $$;
CREATE FUNCTION up_to(most int) RETURNS int LANGUAGE sql VOLATILE AS
$$ SELECT floor(random() * (most + 1))::int $$;

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');

CREATE TABLE twins AS
SELECT array_agg(w ORDER BY w) AS words FROM (SELECT 'w' || i AS w FROM generate_series(1, 200000) i) words
GROUP BY hashtext(w) HAVING count(*) = 2 ORDER BY 1 LIMIT 1;

-- The values of each type.  The twins have one hash.  New York's clocks jump from 02:00 to 03:00
-- on 2021-03-14, and fall back from 02:00 to 01:00 on 2021-11-07.
CREATE TABLE pools (type text PRIMARY KEY, items text[]);
INSERT INTO pools
SELECT unnest(types), items FROM (VALUES
	('{text,varchar,bpchar,bytea}'::text[],
	 ARRAY['a', 'b', 'c', 'a ', '', repeat('x', 512), repeat('x', 513), repeat('x', 514)] || (TABLE twins)),
	('{uuid}', ARRAY[lpad('0', 32, '0'), lpad('1', 32, '0'), rpad('1', 32, '0'), lpad('', 32, 'f')]),
	('{int2,int4}', '{0,1,2,3,-1,32767}'),
	('{int8}', '{0,1,2,3,-1,4294967297,-9223372036854775808,9223372036854775807}'),
	('{numeric}', '{0,1,1.0,2,NaN}'),
	('{float4,float8}', '{0,-0,0.1,-0.5,1,NaN,Infinity,-Infinity}'),
	('{date}', '{2021-03-14,2021-03-15,2021-07-01,2021-11-07,1999-12-31,4714-11-24 BC,500000-01-01,infinity,-infinity}'),
	('{timestamp,timestamptz}', '{2021-03-14,2021-03-14 01:59,2021-03-14 02:30,2021-03-14 03:00,2021-07-01,
		2021-07-01 00:01,2021-11-07 01:30,2021-11-07 01:45-04,1999-12-31 12:00,294276-12-31,infinity,-infinity}'),
	('{time}', '{00:00,12:00,24:00}'),
	('{bool}', '{t,f}'),
	('{mood}', '{sad,calm,glad}')) v (types, items);
SELECT cardinality(words) AS twins FROM twins;

-- The text of a value, with a NULL now and then.
CREATE FUNCTION scalar(type text) RETURNS text LANGUAGE sql VOLATILE AS
$$ SELECT CASE WHEN random() > 0.07 THEN pick(VARIADIC items) END FROM pools WHERE pools.type = $1 $$;

CREATE FUNCTION json_text(depth int) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
DECLARE
	shape text := CASE WHEN depth = 0 OR (depth < 3 AND random() < 0.7) THEN 'scalar'
		ELSE pick('scalar', 'array', 'array', 'array', 'object', 'object') END;
	items text[] := '{}';
BEGIN
	IF shape = 'scalar' THEN
		RETURN pick('"a"', '"a"', '"b"', '"1"', '"n"', '""', '1', '1.0', '10e-1', '0', 'null', 'true',
			to_json(repeat('x', 513))::text);
	END IF;
	FOR i IN 1 .. up_to(3) LOOP
		items := items || (CASE shape WHEN 'object' THEN to_json(pick('a', 'b', '', repeat('x', 513))) || ':' ELSE '' END
			|| json_text(depth - 1));
	END LOOP;
	RETURN format(CASE shape WHEN 'array' THEN '[%s]' ELSE '{%s}' END, array_to_string(items, ','));
END $$;

CREATE FUNCTION value(type text) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
DECLARE
	items text[];
BEGIN
	IF type !~ '\[\]|jsonb|intset' THEN
		RETURN scalar(type);
	ELSIF random() < 0.05 THEN
		RETURN NULL;
	ELSIF type = 'jsonb' THEN
		RETURN json_text(3);
	ELSIF type = 'intset' THEN
		RETURN oracle.random_elements(4, 6)::text;
	END IF;
	items := ARRAY(SELECT value(rtrim(type, '[]')) FROM generate_series(1, up_to(4)));
	RETURN CASE WHEN cardinality(items) = 4 AND random() < 0.3 THEN ARRAY[items[1:2], items[3:4]] ELSE items END;
END $$;

-- An operand.  A sub-select hides its value from the planner, and lets a NULL reach the index.
CREATE FUNCTION operand(type text) RETURNS text LANGUAGE sql VOLATILE AS $$
	SELECT format(CASE WHEN v IS NULL OR random() < 0.3 THEN '(SELECT %L::%s)::%2$s' ELSE '%L::%s' END, v, type)
	FROM value(type) v
$$;

-- A type that the operators of a scalar's family take.
CREATE FUNCTION relative(type text) RETURNS text LANGUAGE sql VOLATILE AS $$
	SELECT CASE WHEN type ~ '^int' THEN pick('int2', 'int4', 'int8') WHEN type ~ '^float' THEN pick('float4', 'float8')
		WHEN type ~ '^(date|timestamp)' THEN pick('date', 'timestamp', 'timestamptz') ELSE type END
$$;

-- A test of a column that the server matches to an index by itself.
CREATE FUNCTION plain_test(c text, type text) RETURNS text LANGUAGE sql VOLATILE AS $$
	SELECT CASE
		WHEN random() < 0.05 THEN c || pick(' IS NULL', ' IS NOT NULL')
		WHEN type = 'jsonb' THEN CASE up_to(4)
			WHEN 0 THEN c || ' ? ' || operand('text')
			WHEN 1 THEN c || pick(' ?| ', ' ?& ') || operand('text[]')
			WHEN 2 THEN operand(type) || pick(' @> ', ' <@ ') || c
			ELSE c || pick(' @> ', ' <@ ') || operand(type) END
		WHEN type ~ '\[\]|intset' THEN CASE up_to(5)
			WHEN 0 THEN format(pick('%s(%s, %s, %s)', '%1$s(%3$s, %2$s, %4$s)'), pick('overlaps_by', 'missing_at_most'),
				c, operand(type), up_to(3) - 1)
			WHEN 1 THEN format('overlaps_fraction(%s, %s, %s)', c, operand(type), pick('0', '0.5', '1'))
			WHEN 2 THEN operand(type) || pick(' @> ', ' <@ ') || c
			ELSE c || pick(' @> ', ' <@ ', ' && ', ' = ') || operand(type) END
		WHEN type ~ 'text|varchar|uuid|mood' THEN c || ' = ' || operand(type)
		WHEN type = 'bool' THEN c || pick(' < ', ' >= ') || operand(type)
		ELSE format(pick('%s %s %s', '%3$s %2$s %1$s'), c, pick('<', '<=', '=', '>=', '>'), operand(relative(type))) END
$$;

-- A test that only the custom scans take.
CREATE FUNCTION further_test(c text, type text) RETURNS text LANGUAGE sql VOLATILE AS $$
	SELECT CASE
		WHEN type = 'jsonb' THEN format('%s %s ANY (ARRAY[%s, %s])', c, pick('@>', '<@'), operand(type), operand(type))
		WHEN type ~ '\[\]|intset' THEN CASE up_to(4)
			WHEN 0 THEN format(pick('jaccard(%s, %s) %s %s', '%4$s %3$s jaccard(%2$s, %1$s)'), c, operand(type),
				pick('<', '<=', '>=', '>'), pick('0', '0.25', '0.5', '1', '1 / 3::float8', '''NaN''', '(SELECT NULL::float8)'))
			WHEN 1 THEN format('overlap_count(%s, %s) %s %s', c, operand(type), pick('<', '<=', '>=', '>'), up_to(3) - 1)
			WHEN 2 THEN CASE WHEN type = 'varchar[]' THEN c || '::text[] && ' || operand('text[]')
				ELSE c || ' <> ' || operand(type) END
			ELSE CASE WHEN type = 'intset' THEN operand('int8') || ' <@ ' || c
				ELSE format('%s %s (%s)', operand(CASE WHEN type ~ '^int' THEN relative(type) ELSE rtrim(type, '[]') END),
					pick('= ANY', '<> ALL'), c) END END
		WHEN type = 'bool' THEN c
		WHEN random() < 0.3 THEN c || ' <> ' || operand(relative(type))
		WHEN type ~ 'text|varchar|uuid|mood' THEN format('%s %s (%s)', c, pick('= ANY', '<> ALL'), operand(type || '[]'))
		ELSE format('%s %s (%s)', c, pick('= ANY', '<> ALL', '< ANY', '>= ALL'), operand(relative(type) || '[]')) END
$$;

-- A test of any column of the table "t", whose columns c1, c2 and so on are of these types.
CREATE FUNCTION any_test(types text[], plain bool) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
DECLARE
	i int := 1 + up_to(cardinality(types) - 1);
BEGIN
	RETURN CASE WHEN plain THEN plain_test('c' || i, types[i]) ELSE further_test('c' || i, types[i]) END;
END $$;

-- Any mix of tests.  If "foreign_parts" is true, some are ones that no column of the index tells.
CREATE FUNCTION formula(types text[], depth int, foreign_parts bool) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
BEGIN
	IF depth = 0 THEN
		RETURN any_test(types, random() < 0.5);
	END IF;
	RETURN format(CASE WHEN foreign_parts AND random() < 0.4
			THEN pick('(%s) AND id %% 3 = 0', 'NOT (nullif(id %% 3, 1) = 0 OR (%s))')
			ELSE pick('(%s) AND (%s)', '(%s) OR (%s)', '(%s) OR (%s)', 'NOT (%s)', 'NOT ((%s) AND (%s))', '(%s) IS TRUE',
				'(%s) IS NOT TRUE', '(%s) IS FALSE', '(%s) IS NOT FALSE', '(%s) OR %3$s') END,
		formula(types, up_to(depth - 1), foreign_parts), formula(types, up_to(depth - 1), foreign_parts),
		format('(SELECT %L::bool)', value('bool')));
END $$;

CREATE FUNCTION add_rows(types text[], count int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('INSERT INTO t SELECT nextval(''ids''), %s FROM generate_series(1, %s)',
		(SELECT string_agg(format('value(%L)::%1$s', type), ', ') FROM unnest(types) type), count);
END $$;

-- Compare a query with a plain scan, and return the number of rows.  The planner sees that a few
-- random filters contradict themselves, and then scans nothing.
CREATE FUNCTION compare(query text, plan text = NULL) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	found_rows text[] := oracle.rows(query);
BEGIN
	plan := coalesce(plan, oracle.plan(query));
	ASSERT plan ~ 't_index|One-Time Filter: false', plan;
	ASSERT found_rows = oracle.plain_rows(query, 't_index'), 'wrong rows for: ' || query;
	RETURN cardinality(found_rows);
END $$;

-- Run random filters, and return whether many of them found some rows and left some out.
CREATE FUNCTION search(types text[], count int) RETURNS bool LANGUAGE plpgsql SET setidx.enable_scan = off AS $$
DECLARE
	filter text;
	selective int := 0;
BEGIN
	PERFORM setidx_check('t_index', true);
	FOR i IN 1 .. count LOOP
		filter := any_test(types, true);
		IF random() < 0.3 THEN
			filter := filter || ' AND ' || any_test(types, true);
		END IF;
		PERFORM oracle.force(pick('index', 'bitmap'));
		IF compare('SELECT id FROM t WHERE ' || filter) BETWEEN 1 AND 150 THEN
			selective := selective + 1;
		END IF;
	END LOOP;
	RETURN selective > count / 5;
END $$;

-- The same for the custom scans.  A SetScan must evaluate all of a formula with no foreign parts.
CREATE FUNCTION search_formulas(types text[], count int) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	foreign_parts bool;
	filter text;
	query text;
	plan text;
	selective int := 0;
BEGIN
	PERFORM oracle.force('index');
	FOR i IN 1 .. count LOOP
		foreign_parts := random() < 0.2;
		filter := formula(types, up_to(3), foreign_parts);
		query := 'SELECT id FROM t WHERE ' || filter;
		plan := oracle.plan(query);
		CONTINUE WHEN foreign_parts AND plan !~ 't_index';
		ASSERT foreign_parts OR plan !~ 'SetScan.*(?<!One-Time )Filter: ', plan;
		IF compare(query, plan) BETWEEN 1 AND 150 THEN
			selective := selective + 1;
		END IF;
		PERFORM compare('SELECT count(*) FROM t WHERE ' || filter);
	END LOOP;
	RETURN selective > count / 5;
END $$;

CREATE FUNCTION start(method text, types text[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	DROP TABLE IF EXISTS t;
	EXECUTE format('CREATE TABLE t (id int, %s) WITH (autovacuum_enabled = off)',
		(SELECT string_agg(format('c%s %s', i, type), ', ') FROM unnest(types) WITH ORDINALITY u (type, i)));
	PERFORM add_rows(types, 150);
	EXECUTE format('CREATE INDEX t_index ON t USING %s (%s)', method,
		(SELECT string_agg('c' || i, ', ') FROM generate_subscripts(types, 1) i));
	PERFORM add_rows(types, 50);
END $$;
CREATE SEQUENCE ids;

-- Each index is searched with a segment and a log, then with dead rows whose places are taken
-- again, and then merged.
CREATE TABLE rounds (method text, types text[], searches int);
INSERT INTO rounds VALUES
	('setinv', '{int4,text[],jsonb,timestamp,varchar,int8[],float4,bool}', 25),
	('settrie', '{jsonb,uuid[],date,intset,mood,timestamptz,int8,varchar[]}', 25),
	('settrie', '{uuid,text[],int4[],numeric[],bytea[],float8,time,bpchar[]}', 25),
	('setinv', '{jsonb}', 25),
	('sigfile', '{varchar[]}', 25);
\pset tuples_only on
\pset format unaligned
\set ECHO none
SELECT format('SELECT %L, start(%1$L, %L), %s', method, types, calls),
	'DELETE FROM t WHERE id % 3 = 0',
	'VACUUM t',
	format('SELECT add_rows(%L, 70), %s', types, calls),
	format('SELECT setidx_compact(''t_index''), %s', calls)
FROM rounds, format(CASE method WHEN 'sigfile' THEN 'search(%L, %s)' ELSE 'search(%L, %s), search_formulas(%1$L, %2$s)' END,
	types, searches) calls \gexec

DROP SCHEMA columns_random CASCADE;
