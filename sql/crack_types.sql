-- crackkd compares values as the server does, and refuses what it cannot index.
CREATE SCHEMA crack_types;
SET search_path = crack_types, public;
SET enable_seqscan = off;

SELECT count(*) AS classes, bool_and(amvalidate(c.oid)) AS valid
FROM pg_opclass c JOIN pg_am a ON a.oid = c.opcmethod WHERE a.amname = 'crackkd';

CREATE TABLE samples (family text, type text, literals text[]);
INSERT INTO samples VALUES
	('integer', 'int2', '{-32768,-1,0,1,32767}'),
	('integer', 'int4', '{-2147483648,-32769,0,1,65537,2147483647}'),
	('integer', 'int8', '{-9223372036854775808,-9223372036854775807,-1,4294967297,
		9223372036854775805,9223372036854775806,9223372036854775807}'),
	('float', 'float4', '{-Infinity,-3.4e38,-0,0,1e-45,0.1,Infinity,NaN}'),
	('float', 'float8', '{-Infinity,-1e300,-5e-324,-0,0,0.1,0.10000000149011612,1e300,Infinity,NaN,-NaN}'),
	('time', 'date', '{-infinity,"4714-11-24 BC",1999-12-31,2000-01-01,2011-12-30,2011-12-31,
		294276-12-31,5874897-12-31,infinity}'),

	-- Samoa skipped 30 December 2011, and an hour of 1 April 2012 came twice.
	('time', 'timestamp', '{-infinity,"4714-11-24 00:00 BC","1999-12-31 12:00",2000-01-01,
		"2011-12-29 23:00","2011-12-30 12:00","2011-12-31 01:00","2012-04-01 03:30",
		"294276-12-31 23:59:59.999999",infinity}'),
	('time', 'timestamptz', '{-infinity,"4714-11-24 00:00+00 BC","2000-01-01 00:00-11",
		"2011-12-30 10:00+00","2011-12-30 15:00+00","2011-12-30 22:00+00","2012-03-31 13:30+00",
		"2012-03-31 14:30+00","294276-12-31 23:59:59.999999+00",infinity}');

-- Hold every operator and operand of the family against every value of a type.
CREATE FUNCTION compare_all(sample samples) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	searches bigint;
BEGIN
	EXECUTE format('CREATE TEMP TABLE t AS SELECT unnest(%L::%s[] || NULL::%2$s) AS v',
		sample.literals, sample.type);
	CREATE INDEX ON t USING crackkd (v);
	INSERT INTO t SELECT * FROM t;
	SELECT count(oracle.agree(
		format('SELECT v FROM t WHERE v %s %L::%s', operator, literal, s.type), 'Index Cond'))
	INTO searches
	FROM samples s, unnest(s.literals) literal, unnest('{<,<=,=,>=,>}'::text[]) operator
	WHERE s.family = sample.family;
	PERFORM setidx_check('t_v_idx', true);
	DROP TABLE t;
	RETURN searches;
END $$;
SET timezone = 'Pacific/Apia';
SELECT type, compare_all(s) FROM samples s;
SET timezone = 'America/Los_Angeles';
SELECT type, compare_all(s) FROM samples s WHERE family = 'time';
RESET timezone;

-- NULLs, lists, contradictions, domains, expressions and partial indexes.
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TABLE t (a positive, b float8, c text);
INSERT INTO t VALUES (1, 1, 'x'), (2, NULL, 'xx'), (NULL, 3, 'xxx'), (NULL, NULL, NULL), (5, 5, '');
CREATE INDEX ON t USING crackkd (a, b, length(c));
SELECT condition, oracle.agree('SELECT * FROM t WHERE ' || condition, 'Index Cond')
FROM unnest(ARRAY[
	'a IS NULL', 'b IS NOT NULL', 'a IS NULL AND b > 0', 'b IS NULL AND a IS NULL',
	'2 >= a', 'a > 1 AND a > 0 AND a < 9', 'a > 2 AND a < 2', 'a IN (1, 5, 5, NULL)',
	'a = 1 OR b = 3', 'a = (SELECT NULL::int)', 'length(c) > 1']) condition;
DROP INDEX t_a_b_length_idx;
CREATE INDEX ON t USING crackkd (a) WHERE b > 2;
VACUUM t;
SET enable_bitmapscan = off;
SELECT oracle.agree('SELECT count(*) FROM t WHERE b > 2', 'Index Scan');
RESET enable_bitmapscan;

-- Sixteen columns, and no more.
SELECT string_agg(format('%s AS c%1$s', i), ', ') AS definitions,
	string_agg('c' || i, ', ') FILTER (WHERE i <= 16) AS sixteen
FROM generate_series(1, 17) i \gset
CREATE TABLE wide AS SELECT :definitions;
CREATE INDEX ON wide USING crackkd (:sixteen);
SELECT oracle.agree('SELECT * FROM wide WHERE c16 = 16', 'Index Cond');
CREATE INDEX ON wide USING crackkd (:sixteen, c17);

CREATE TABLE refused (n int, price numeric, s intset);
CREATE INDEX ON refused USING crackkd (price);
CREATE INDEX ON refused USING crackkd (n, s);
CREATE INDEX ON refused USING crackkd (n) WITH (fillfactor = 50);
CREATE UNIQUE INDEX ON refused USING crackkd (n);

-- Operator classes that scans could not serve.
CREATE OPERATOR CLASS backwards FOR TYPE int4 USING crackkd AS OPERATOR 1 >;
CREATE OPERATOR CLASS prices FOR TYPE numeric USING crackkd AS OPERATOR 1 <;
SELECT opcname, amvalidate(oid) FROM pg_opclass
WHERE opcnamespace = 'crack_types'::regnamespace ORDER BY opcname;
CREATE INDEX ON refused USING crackkd (price prices);

SET client_min_messages = warning;
DROP SCHEMA crack_types CASCADE;
