-- Installing setidx changes the meaning of no query.  Each operator and
-- function name that it overloads is tried on literals and the server's types,
-- with the extension's schema off the search path and on it.
CREATE SCHEMA intset_overloads;
SET search_path = intset_overloads;

CREATE TABLE operands AS
SELECT 'NULL' AS operand UNION ALL
SELECT format('NULL::%s', oid::regtype) FROM pg_type
WHERE typnamespace = 'pg_catalog'::regnamespace AND typtype IN ('b', 'r', 'm') AND
	(typcategory <> 'A' OR typelem IN (SELECT unnest('{int2,int4,int8,text}'::regtype[])));

CREATE TABLE expressions AS
WITH ours AS (
	SELECT classid, objid FROM pg_depend
	WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'setidx') AND deptype = 'e'),
partners (partner) AS (VALUES ('NULL'), ('NULL::int2'), ('NULL::int4'))
SELECT format(pattern, operand, oprname, partner) AS expression
FROM pg_operator, operands, partners, unnest(ARRAY['%s %s %s', '%3$s %2$s %1$s']) pattern
WHERE (pg_operator.tableoid, oid) IN (TABLE ours) AND (partner = 'NULL' OR oprname IN ('|', '-', '@>', '<@'))
UNION
SELECT format('%s(%s)', proname, operand) FROM pg_proc, operands WHERE (pg_proc.tableoid, oid) IN (TABLE ours) AND
	proname IN (SELECT proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace);

-- What an expression resolves to, with its casts; NULL if it does not.
CREATE FUNCTION meaning(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	resolved text;
BEGIN
	EXECUTE format('CREATE VIEW probe AS SELECT (%s) IS NULL', expression);
	resolved := pg_get_viewdef('probe');
	RAISE 'undo';
EXCEPTION WHEN OTHERS THEN
	RETURN resolved;
END $$;

CREATE TABLE meanings AS
SELECT * FROM expressions, meaning(expression) WHERE meaning IS NOT NULL;
SET search_path = intset_overloads, public;
SELECT count(*) > 1000 AS many_are_valid,
	array_agg(expression) FILTER (WHERE meaning(expression) IS DISTINCT FROM meaning) AS changed
FROM meanings;

SELECT '{1}'::smallint[] <@ '{1,2}'::smallint[] AS contained, ARRAY[1, NULL] && ARRAY[1] AS overlaps;

-- A namesake of the type, with a namesake of an operator, is not taken for ours.
CREATE TYPE intset_overloads.intset AS (n int);
CREATE FUNCTION differs(intset, intset) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN RETURN $1.n <> $2.n; END';
CREATE OPERATOR <@ (LEFTARG = intset, RIGHTARG = intset, FUNCTION = differs,
	RESTRICT = setidx_contained_sel, JOIN = setidx_contained_joinsel);
CREATE TABLE namesakes AS SELECT ROW(n)::intset AS s FROM generate_series(1, 3) n;
ANALYZE namesakes;
SELECT count(*) FROM namesakes a JOIN namesakes b ON a.s <@ b.s WHERE a.s <@ '(1)';

SET client_min_messages = warning;
DROP SCHEMA intset_overloads CASCADE;
