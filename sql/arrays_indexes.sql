-- Indexes on arrays of many element types give the server's own answers.
CREATE SCHEMA arrays_indexes;
SET search_path = arrays_indexes, public;
SET enable_seqscan = off;

CREATE TABLE a (id int, a int[]);
INSERT INTO a VALUES (1, '{2,1,1}'), (2, '{1,2}'), (3, '{1,NULL}'), (4, '{{1,2},{3,4}}'), (5, '{}');
CREATE INDEX ON a USING settrie (a);
SELECT test, oracle.agree(query, 'Index Cond') AS found, oracle.rows(query)
FROM unnest(ARRAY['<@ ''{1,2}''', '@> ''{1}''', '= ''{1,2}''', '@> ''{NULL}''',
	'&& ''{NULL}''', '<@ ''{1,NULL}''', '= ''{1,NULL}''']) test,
	concat('SELECT id FROM a WHERE a ', test) AS query;

CREATE TABLE points (a point[]);
CREATE INDEX ON points USING settrie (a);

-- Odd arrays of 0 to 11: repeats, NULLs, two dimensions, other lower bounds.
SELECT setseed(0.125);
CREATE TABLE shapes AS
SELECT id, CASE
	WHEN id % 31 = 0 THEN NULL
	WHEN id % 7 = 0 AND a <> '{}' THEN ARRAY[a, a]
	WHEN id % 7 = 1 AND a <> '{}' THEN concat('[0:', cardinality(a) - 1, ']=', a)::int8[]
	ELSE a END AS a
FROM generate_series(1, 160) id, LATERAL (SELECT ARRAY(
	SELECT nullif(e, 12) FROM unnest(oracle.random_elements(2 + id % 5, 13)) e) AS a) AS drawn;

-- The same shape, with each number replaced by one of twelve values.
CREATE FUNCTION spelled(shape int8[], spellings text[]) RETURNS text LANGUAGE sql STRICT RETURN (
	SELECT string_agg(CASE WHEN token[1] ~ '^\d+$' THEN '"' || spellings[token[1]::int + 1] || '"'
						   ELSE token[1] END, '')
	FROM regexp_matches(shape::text, '\[.*=|\d+|.', 'g') token);

CREATE TYPE month AS ENUM ('0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '10', '11');
CREATE DOMAIN label AS text;
CREATE DOMAIN labels AS text[];
CREATE TYPE pair AS (n numeric, t text);

-- Find two words with the same hash, in whichever byte order this machine has.
CREATE TABLE twins AS
SELECT array_agg(word) AS words FROM (SELECT 'w' || generate_series(1, 200000)) AS w (word)
GROUP BY hashtext(word) HAVING count(*) = 2 LIMIT 1;
SELECT count(*) FROM twins;

CREATE TABLE types (type text, spellings text[]);
INSERT INTO types VALUES
	('int2[]', '{0,-1,32767,-32768}'),
	('int4[]', '{0,-1,2147483647,-2147483648}'),
	-- The least int8 is also the key that stands for NULL.
	('int8[]', '{1,4294967297,9223372036854775807,-9223372036854775808}'),
	('oid[]', '{0,4294967295}'),
	('month[]', '{}'),
	('text[]', '{red,Red,""}' || (TABLE twins)),
	('varchar[]', ARRAY[repeat('x', 10000) || 'a', repeat('x', 10000) || 'b']),
	('bpchar[]', '{a,"a "}'),
	('label[]', '{}'),
	('labels', '{}'),
	-- Each x collides with -x.
	('numeric[]', '{1,-1,2,-2,3,-3,1.00,NaN}'),
	('float8[]', '{0,-0,NaN,-NaN}'),
	('interval[]', '{1 day,24 hours}'),
	('jsonb[]', '{1.0,1,[1],"null"}'),
	('intset[]', '{"{}","1,2","2,1"}');
UPDATE types SET spellings = spellings || '{0,1,2,3,4,5,6,7,8,9,10,11}';
INSERT INTO types
SELECT type, array_agg(spelling) FROM generate_series(1, 12) n, LATERAL (VALUES
	('uuid[]', md5(n::text)), ('bool[]', (n % 2)::text), ('date[]', n * 300 + 1000 || '-01-01'),
	('timestamp[]', CASE n WHEN 1 THEN '-infinity' ELSE '2000-01-' || n END),
	('pair[]', format('(%s,x)', n - 6))) AS v (type, spelling)
GROUP BY type;

-- Rows lie in a segment and in the pending log; operands come by rescans.
CREATE FUNCTION agree(type text, spellings text[]) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	method text;
	found_rows int8;
BEGIN
	EXECUTE format('CREATE TABLE spelled AS SELECT id, spelled(a, $1)::%s AS a FROM shapes', type)
	USING spellings;
	CREATE TABLE sought AS SELECT id AS n, a AS q FROM spelled WHERE id BETWEEN 20 AND 34;
	FOREACH method IN ARRAY ARRAY['settrie', 'setinv', 'sigfile'] LOOP
		CREATE TABLE t AS SELECT * FROM spelled WHERE id % 4 > 0;
		EXECUTE format('CREATE INDEX ON t USING %s (a)', method);
		INSERT INTO t SELECT * FROM spelled WHERE id % 4 = 0;
		SELECT sum(oracle.agree(
			'SELECT n, unnest(ARRAY(SELECT id FROM t WHERE ' || test || ')) FROM sought', 'Index Cond'))
		INTO found_rows FROM unnest(ARRAY['a <@ q', 'a @> q', 'a && q', 'a = q',
			'overlaps_by(a, q, n % 4)', 'overlaps_fraction(a, q, 0.6)',
			'missing_at_most(a, q, n % 3)', 'missing_at_most(q, a, n % 3)']) test;
		DROP TABLE t;
	END LOOP;
	DROP TABLE spelled, sought;
	RETURN found_rows > 1000;
END $$;
SET jit = off;
SELECT type, agree(type, spellings) FROM types ORDER BY type;

-- Values that are compressed, out of line or expanded.
CREATE TABLE long AS
SELECT n AS id, ARRAY(SELECT CASE n WHEN 1 THEN 'word' || e ELSE md5(e::text) END
					  FROM generate_series(1, 5000) e) AS a
FROM generate_series(1, 2) n;
CREATE INDEX ON long USING setinv (a);
SELECT oracle.agree('SELECT (SELECT id FROM long WHERE a @> l.a[4990:]) FROM long l', 'Index Cond');
DO $$
DECLARE
	q text[] := '{}';
BEGIN
	q[1] := 'word7';
	q[2] := 'word8';
	INSERT INTO long VALUES (3, q);
	RAISE NOTICE '%', ARRAY(SELECT id FROM long WHERE overlaps_by(a, q, 2) AND a @> q ORDER BY id);
END $$;

SET client_min_messages = warning;
DROP SCHEMA arrays_indexes CASCADE;
