-- Small tables with known answers, through every method and kind of scan.
CREATE SCHEMA index_cases;
SET search_path = index_cases, public;
SET client_min_messages = error;

CREATE TABLE cases (tab text, condition text, ids text);

-- Index a copy of a table before loading it, after, and halfway.  Returns the
-- answers that are wrong or that did not come from the index, then a count.
CREATE FUNCTION run(source text, store_only bool DEFAULT false) RETURNS SETOF text
LANGUAGE plpgsql AS $$
DECLARE
	m oracle.methods;
	c cases;
	loaded text;
	scan text;
	query text;
	ids text;
	checked int := 0;
BEGIN
	FOR m IN SELECT * FROM oracle.methods WHERE in_store OR NOT store_only LOOP
		FOREACH loaded IN ARRAY ARRAY['false', 'true', 'id % 2 = 0'] LOOP
			EXECUTE format('CREATE TABLE copy AS SELECT * FROM %I WHERE %s', source, loaded);
			EXECUTE 'CREATE INDEX copy_v ON copy USING ' || format(m.clause, 'v');
			EXECUTE format('INSERT INTO copy SELECT * FROM %I WHERE NOT (%s)', source, loaded);
			IF m.in_store THEN
				PERFORM setidx_check('copy_v', true);
			END IF;
			FOREACH scan IN ARRAY ARRAY['bitmap', 'index'] LOOP
				CONTINUE WHEN scan = 'index' AND m.label = 'gin';
				PERFORM oracle.force(scan);
				FOR c IN SELECT * FROM cases WHERE tab = source LOOP
					query := 'SELECT coalesce(string_agg(id::text, '','' ORDER BY id), '''') '
						'FROM copy WHERE ' || c.condition;
					EXECUTE query INTO ids;
					IF ids <> c.ids OR oracle.plan(query) !~ oracle.scan_of('copy_v', scan) THEN
						RETURN NEXT concat_ws(' / ', m.label, loaded, c.condition, ids,
											  oracle.plan(query));
					END IF;
					checked := checked + 1;
				END LOOP;
			END LOOP;
			DROP TABLE copy;
		END LOOP;
	END LOOP;
	RETURN NEXT checked || ' answers checked';
END $$;

CREATE TABLE t (id int, v intset);
INSERT INTO t VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'),
	(5, '{1,2,3}'), (6, NULL), (7, '{1,2}');
INSERT INTO cases SELECT 't', * FROM (VALUES
	($$v <@ '{1,2}'$$, '1,2,3,7'),
	($$'{1,2}' @> v$$, '1,2,3,7'),
	($$v <@ '{}'$$, '1'),
	($$v <@ '{9}'$$, '1'),
	($$v @> '{2}'$$, '3,4,5,7'),
	($$v @> '{}'$$, '1,2,3,4,5,7'),
	($$v @> 3$$, '4,5'),
	($$3 <@ v$$, '4,5'),
	($$v && '{3,9}'$$, '4,5'),
	($$v && '{1,2}'$$, '2,3,4,5,7'),
	($$v && '{}'$$, ''),
	($$v = '{2,1}'$$, '3,7'),
	($$v = '{}'$$, '1'),
	($$v @> '{1}' AND v <@ '{1,2}'$$, '2,3,7'),
	($$v @> '{1}' AND v @> '{1}' AND v && '{3}'$$, '5'),
	($$v @> '{3}' AND v <@ '{1,2}'$$, ''),
	($$v <@ (SELECT NULL::intset)$$, ''),
	($$v @> '{1}' AND v && (SELECT NULL::intset)$$, '')) c;
SELECT run('t');

CREATE TABLE t_store AS TABLE t;
INSERT INTO cases SELECT 't_store', * FROM (VALUES
	($$v IS NULL$$, '6'),
	($$v IS NOT NULL$$, '1,2,3,4,5,7'),
	($$v IS NULL AND v @> '{}'$$, ''),
	($$v IS NOT NULL AND v <@ '{1}'$$, '1,2'),
	($$overlaps_by(v, '{1,2,3}', 2)$$, '3,4,5,7'),
	($$overlaps_by(v, '{1,2,3}', 0)$$, '1,2,3,4,5,7'),
	($$overlaps_by(v, '{1,2,3}', 4)$$, ''),
	($$overlaps_fraction(v, '{1,2,3,4}', 0.75)$$, '5'),
	($$missing_at_most(v, '{1}', 1)$$, '1,2,3,7')) c;
SELECT run('t_store', true);

-- The ends of the range, and a set far larger than a page.
CREATE TABLE extremes (id int, v intset);
INSERT INTO extremes VALUES
	(1, '{-9223372036854775808,9223372036854775807}'), (2, '{-9223372036854775808}'),
	(3, '{4294967297}'), (4, '{1}'),
	(5, (SELECT intset_agg(i) FROM generate_series(1, 100000) i));
INSERT INTO cases SELECT 'extremes', * FROM (VALUES
	($$v @> '{-9223372036854775808}'$$, '1,2'),
	($$v <@ '{-9223372036854775808,0}'$$, '2'),
	($$v && '{9223372036854775807,4294967297}'$$, '1,3'),
	($$v @> '{99999}'$$, '5'),
	($$v <@ '{1,2}'$$, '4')) c;
SELECT run('extremes');

-- Savnik's example.
CREATE TABLE savnik (id int, v intset);
INSERT INTO savnik VALUES (1, '{1,3}'), (2, '{1,3,5}'), (3, '{1,4}'),
	(4, '{1,2,4}'), (5, '{2,4}'), (6, '{2,3,5}');
INSERT INTO cases SELECT 'savnik', * FROM (VALUES
	($$v <@ '{1,2,4,5}'$$, '3,4,5'),
	($$v <@ '{2,3}'$$, ''),
	($$v @> '{3,5}'$$, '2,6'),
	($$v @> '{1,2,3}'$$, ''),
	($$v = '{1,3}'$$, '1')) c;
SELECT run('savnik');

-- Wang's example, with a = 1, b = 2, and so on.
CREATE TABLE wang (id int, v intset);
INSERT INTO wang VALUES (1, '{1,2,3}'), (2, '{1,3}'), (3, '{1,7}'), (4, '{1,2,5}'),
	(5, '{1,2}'), (6, '{1,5,9}'), (7, '{1,5,6}');
INSERT INTO cases SELECT 'wang', * FROM (VALUES
	($$v @> '{1,5}'$$, '4,6,7'),
	($$v @> '{2,3}'$$, '1'),
	($$v <@ '{1,2,3}'$$, '1,2,5'),
	($$v && '{6,7}'$$, '3,7'),
	($$v = '{1,2}'$$, '5')) c;
SELECT run('wang');

-- Arrays keep the server's rules.
CREATE TABLE ints (id int, v int[]);
INSERT INTO ints VALUES (1, '{2,1,1}'), (2, '{1,2}'), (3, '{1,NULL}'),
	(4, '{{1,2},{3,4}}'), (5, '{}');
INSERT INTO cases SELECT 'ints', * FROM (VALUES
	($$v <@ '{1,2}'$$, '1,2,5'),
	($$v @> '{1}'$$, '1,2,3,4'),
	($$v = '{1,2}'$$, '2'),
	($$v @> '{NULL}'$$, ''),
	($$v && '{NULL}'$$, ''),
	($$v <@ '{1,NULL}'$$, '5'),
	($$v = '{1,NULL}'$$, '3')) c;
SELECT run('ints', true);

CREATE TABLE bigints (id int, v bigint[]);
INSERT INTO bigints VALUES (1, '{4294967297}'), (2, '{1}');
INSERT INTO cases VALUES ('bigints', $$v @> '{1}'$$, '2');
SELECT run('bigints', true);

CREATE TABLE words (id int, v text[]);
INSERT INTO words VALUES (1, '{red}'), (2, '{Red}'),
	(3, ARRAY[repeat('x', 10240) || 'a']), (4, ARRAY[repeat('x', 10240) || 'b']);
CREATE TABLE short_words AS SELECT id, v::varchar[] FROM words;
INSERT INTO cases SELECT tab, condition, ids
FROM (VALUES ('words', 'text'), ('short_words', 'varchar')) t (tab, type),
	LATERAL (VALUES ($$v @> '{Red}'$$, '2'),
		(format($$v && ARRAY[repeat('x', 10240) || 'b']::%s[]$$, type), '4')) c (condition, ids);
SELECT run('words', true);
SELECT run('short_words', true);

DROP SCHEMA index_cases CASCADE;
