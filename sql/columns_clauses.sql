-- The clauses that only the custom scans can give to an index, with SQL's rules for NULL.
CREATE SCHEMA columns_clauses;
SET search_path = columns_clauses, public;
SET client_min_messages = warning;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET jit = off;

-- The ids that each condition finds, which a plain scan and a count confirm.  "how" tells whether
-- the index evaluates the whole condition, a part of it, or none.
CREATE FUNCTION found(source text, VARIADIC conditions text[])
RETURNS TABLE (condition text, ids int[], how text) LANGUAGE plpgsql AS $$
DECLARE
	query text;
	plan text;
BEGIN
	FOREACH condition IN ARRAY conditions LOOP
		query := format('SELECT id FROM %s WHERE %s', source, condition);
		plan := oracle.plan(query);
		how := CASE WHEN plan !~ 'Index Cond' THEN 'none' WHEN plan ~ 'Filter' THEN 'part' ELSE 'whole' END;
		EXECUTE format('SELECT ARRAY(%s ORDER BY id)', query) INTO ids;
		IF how <> 'none' THEN
			PERFORM oracle.agree(query, 'Index Cond');
			PERFORM oracle.agree(format('SELECT count(*) FROM %s WHERE %s', source, condition), 'Index Cond');
		END IF;
		RETURN NEXT;
	END LOOP;
END $$;

CREATE TABLE p (id int, tenant int, at int, tags text[]);
INSERT INTO p VALUES (1, 1, 10, '{a,b}'), (2, 1, 20, '{a,a}'), (3, 2, NULL, '{b,NULL}'),
	(4, NULL, 40, '{}'), (5, 2, 50, NULL), (6, 2, 20, '{c}');
CREATE INDEX ON p USING setinv (tenant, tags, at);
SELECT * FROM found('p',
	$$'a' = ANY (tags)$$, $$NOT 'a' = ANY (tags)$$, $$'a' <> ALL (tags)$$, $$('a' = ANY (tags)) IS NOT TRUE$$,
	'(SELECT NULL) = ANY (tags)', '(SELECT NULL) <> ALL (tags)', $$'a' COLLATE "POSIX" = ANY (tags)$$,
	$$NOT tags @> '{a}'$$, $$NOT tags && '{a,c}'$$, $$tags <> '{a,b}'$$,
	$$tags @> '{a}' OR tenant = 2$$, $$NOT (tags @> '{a}' AND tenant = 1)$$,
	'at NOT IN (10, 20)', 'at NOT IN (10, NULL)', $$at <> ALL ((SELECT '{}'::int[])::int[])$$,
	$$jaccard(tags, '{a}') >= 0.5$$, $$jaccard(tags, '{a}') > 0.5$$, $$overlap_count(tags, '{a,b}') < 2$$,
	$$(tags @> '{a}' AND id > 1) OR at = 50$$, $$NOT ((tags @> '{a}' OR id > 4) AND at = 20)$$);

-- These are not the elements' equality, or have no one operand for the whole scan.
SELECT * FROM found('p',
	$$'a' < ANY (tags)$$, $$'a' <> ANY (tags)$$, $$'a' = ALL (tags)$$, $$'a' LIKE ANY (tags)$$,
	'id::text = ANY (tags)', $$chr(97 + (random() * 0)::int) = ANY (tags)$$, $$tags @> '{a}' OR id = 4$$,
	$$overlaps_fraction('{a}', tags, 0.5)$$);

-- "x = ANY (column)" for a parameter, another table's column, and elements of another type.
SET plan_cache_mode = force_generic_plan;
PREPARE tagged(text) AS SELECT id FROM p WHERE $1 IS NULL OR $1 = ANY (tags);
SELECT oracle.plan($$EXECUTE tagged('a')$$) ~ 'SetScan' AS indexed,
	oracle.rows($$EXECUTE tagged('b')$$) AS b, oracle.rows('EXECUTE tagged(NULL)') AS everything;
RESET plan_cache_mode;
CREATE DOMAIN word AS text;
CREATE TABLE many AS
SELECT id, ARRAY['w' || id % 500]::varchar[] AS v, ARRAY['w' || id % 500]::word[] AS w, ARRAY[id % 500]::int2[] AS small
FROM generate_series(1, 1000) id;
CREATE INDEX ON many USING settrie (v, w, small);
CREATE TABLE wanted AS VALUES ('w7'), (NULL), ('nowhere');
ANALYZE many, wanted;
SELECT oracle.agree('SELECT id FROM wanted JOIN many ON column1 = ANY (v)', 'SetScan');
SELECT * FROM found('many', $$'w7' = ANY (v)$$, $$v::text[] @> '{w7}'$$, $$'w7' = ANY (w)$$,
	'7 = ANY (small)', '65543 = ANY (small)', '7.0 = ANY (small)');

-- What is nested too deep for the index stays a filter.
CREATE FUNCTION nested(levels int, inner_test text, wrapper text) RETURNS text LANGUAGE sql AS $$
	SELECT CASE levels WHEN 0 THEN inner_test ELSE format(wrapper, nested(levels - 1, inner_test, wrapper), levels) END
$$;
SELECT levels, ids, how FROM unnest('{5,50}'::int[]) levels,
	found('p', nested(levels, $$'a' = ANY (tags)$$, 'at = 40 + %2$s OR (tenant < 2 + %2$s AND (%1$s))'));

-- intarray's boolean queries.
CREATE EXTENSION intarray;
CREATE TABLE n (id int, a int[]);
INSERT INTO n VALUES (1, '{}'), (2, '{1}'), (3, '{1,2}'), (4, '{2,3}'), (5, '{3,1,2}'), (6, NULL);
CREATE INDEX ON n USING settrie (a);
SELECT * FROM found('n', $$a @@ '1'$$, $$a @@ '!1'$$, $$a @@ '1&(2|3)&!3'$$, $$a @@ '!(1&2)|3'$$, $$a @@ '!1|!2'$$,
	$$'!!2&!(1|4)' ~~ a$$, $$NOT a @@ '1|3'$$, $$(a @@ '1&2') IS NOT TRUE$$, $$NOT a @> '{1}'$$);
SELECT ids, how FROM found('n',
	format('a @@ %L', (SELECT string_agg(i::text, '|') FROM generate_series(3, 2000) i)),
	format('a @@ %L', nested(12, '1&!2', '(%s|9)&!8')),
	format('NOT a @@ %L', nested(12, '1&!2', '(%s|9)&!8')));

DROP SCHEMA columns_clauses CASCADE;
