-- Text and binary input and output of intset, and its casts.
CREATE SCHEMA intset_io;
SET search_path = intset_io, public;

-- A statement's result, or its error.
CREATE FUNCTION outcome(query text, input text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
	detail text;
BEGIN
	EXECUTE query INTO result USING input;
	RETURN result;
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
	RETURN SQLSTATE || ' ' || coalesce(nullif(detail, ''), SQLERRM);
END $$;

SELECT '{2,1,2}'::intset, '{2,1,2}'::intset = '{1,2}' AS equal, '{3,-1}'::intset,
	'{4294967297}'::intset, '{}'::intset, '[ ]'::intset;
SELECT '{9223372036854775807,-9223372036854775808,-0}'::intset;

-- Every spelling gives one set, typed and through COPY in each format.
CREATE TABLE spellings (spelling text);
INSERT INTO spellings VALUES ('{1,2}'), ('[2, 1]'), ('{"1","2"}'), ('{+1,002}'),
	('1,2'), ('1;2'), ('1 2'), (E'1\t2'), (E'1\r\n2\r\n'), (E' {\n2 ,\n1,1} '),
	('1,2,'), ('{1;2;}'), ('" 1 ", "2"'), (E'\uFEFF1,2');
CREATE TABLE copied (s intset);
\getenv folder PG_ABS_BUILDDIR
\cd :folder
\copy spellings TO 'results/intset_io.data'
\copy copied FROM 'results/intset_io.data'
\copy spellings TO 'results/intset_io.data' CSV
\copy copied FROM 'results/intset_io.data' CSV
SELECT s, count(*) FROM (SELECT spelling::intset FROM spellings
						 UNION ALL TABLE copied) AS every (s) GROUP BY s;

SELECT '{1,x}'::intset;
\pset format unaligned
SELECT input, outcome('SELECT $1::intset', input) FROM unnest(ARRAY[
	'', '{1,', '{a}', '{1,NULL}', '1.5', '1e3', '1-5', '1,,2', '{{1},{2}}', '1}',
	'{1]', '{1} 2', '1,5;2,5', '1 000, 2 000', '{9223372036854775808}',
	'1,' || repeat('x', 70)]) AS input;
SELECT outcome('SELECT $1::intset', input) FROM unnest(ARRAY[
	E'1\u00A0000', E'{1,\u00A02}', E'{1}\u00A0', E'1,\uFEFF2', E'\u22121']) AS input;

-- Casts
SELECT ARRAY[3, 1, 3]::int2[]::intset, '[0:1][5:6]={{4,-2},{4,9}}'::int4[]::intset,
	'{}'::int8[]::intset, to_intset(5, 4294967297, 5), to_intset(VARIADIC '{}');
SELECT '{32767,-32768}'::intset::int2[], '{2147483647,-2147483648}'::intset::int4[],
	'{4294967297}'::intset::int8[], '{}'::intset::int4[] = '{}' AS empty,
	'{9223372036854775807,-1}'::intset::jsonb, '{}'::intset::jsonb;
SELECT row_to_json(r), to_jsonb(r), '[2, "1"]'::json::intset
FROM (VALUES ('{2,1}'::intset, '{}'::intset)) AS r (a, b);
SELECT ARRAY[1, NULL]::intset;
SELECT to_intset(1, 2, NULL);
SELECT '{32768}'::intset::int2[];
SELECT '{-2147483649}'::intset::int4[];
SELECT input, outcome('SELECT $1::jsonb::intset', input) FROM unnest(ARRAY[
	'[3, 1.0, 1e2, "-9223372036854775808"]', '[]', '[1, null]', '[1.5]', '[[1]]',
	'[true]', '[""]', '[9223372036854775808]', '1', '{"a": 1}']) AS input;
SELECT castcontext, count(*) FROM pg_cast
WHERE 'intset'::regtype IN (castsource, casttarget) GROUP BY 1 ORDER BY 1;

-- Values survive text and binary COPY.
SELECT setidx_intset_send('{3,-1}');
CREATE TABLE original (s intset, sets intset[]);
INSERT INTO original VALUES ('{}', '{"{}","{1,2}",NULL}'), ('{-1,3}', NULL), (NULL, '{}');
INSERT INTO original SELECT intset_agg(hashint8extended(i, 0)) FROM generate_series(1, 20000) i;
CREATE TABLE restored (LIKE original);
\copy original TO 'results/intset_io.data'
\copy restored FROM 'results/intset_io.data'
\copy original TO 'results/intset_io.data' BINARY
\copy restored FROM 'results/intset_io.data' BINARY
SELECT count(*) AS differences FROM (
	(TABLE original UNION ALL TABLE original) EXCEPT ALL TABLE restored) d;

-- Binary input is normalised, or refused before any memory is spent.
TRUNCATE copied;
\copy (SELECT int4send(3) || int8send(2) || int8send(1) || int8send(2)) TO 'results/intset_io.data' BINARY
\copy copied FROM 'results/intset_io.data' BINARY
TABLE copied;
\copy (SELECT int4send(9999999) || int8send(2)) TO 'results/intset_io.data' BINARY
\copy copied FROM 'results/intset_io.data' BINARY
\copy (SELECT int4send(-1)) TO 'results/intset_io.data' BINARY
\copy copied FROM 'results/intset_io.data' BINARY

-- The limit counts distinct elements.
CREATE TABLE largest AS
SELECT intset_agg(n) AS s FROM (SELECT generate_series(1, 10000000)) AS g (n);
SELECT cardinality(s), cardinality(s | 1) AS with_a_repeat FROM largest;
SELECT s | 0 FROM largest;
SELECT s | '{0}' FROM largest;
SELECT intset_union_agg(s) FROM (TABLE largest UNION ALL SELECT '{0}') u;
SELECT repeat('2,1,', 100000)::intset;

-- Where the server has soft input errors, every refusal of text is one.
DO $$
DECLARE
	too_many text := (SELECT '{0,' || substr(s::text, 2) FROM largest);
BEGIN
	IF current_setting('server_version_num')::int >= 160000 THEN
		ASSERT pg_input_is_valid('{1,2}', 'intset');
		ASSERT (pg_input_error_info('1,,2', 'intset')).sql_error_code = '22P02';
		ASSERT (pg_input_error_info(repeat('9', 20), 'intset')).sql_error_code = '22003';
		ASSERT (pg_input_error_info(too_many, 'intset')).sql_error_code = '54000';
	END IF;
	PERFORM too_many::intset;
	RAISE 'the set was accepted';
EXCEPTION WHEN program_limit_exceeded THEN
	RAISE NOTICE '%', SQLERRM;
END $$;

SET client_min_messages = warning;
DROP SCHEMA intset_io CASCADE;
