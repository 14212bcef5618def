-- The index tells text apart by its bytes, so the nodes must stand back where
-- a query's collation does not.  This needs ICU.
SELECT NOT EXISTS (SELECT FROM pg_collation WHERE collprovider = 'i' AND collname = 'und-x-icu') AS skip \gset
\if :skip
\quit
\endif
CREATE SCHEMA scan_collations;
SET search_path = scan_collations, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET jit = off;
SET client_min_messages = warning;
\pset format unaligned
\pset tuples_only on
CREATE COLLATION caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);

-- The column and its index have each pair of collations.
CREATE TEMP TABLE plain AS
SELECT id, (ARRAY['{red}', '{RED,blue}', '{Red,green,blue}'])[1 + id % 3]::text[] AS tags FROM generate_series(1, 900) id;
CREATE TEMP TABLE folded AS SELECT id, tags COLLATE caseless AS tags FROM plain;
CREATE TEMP TABLE folded_column AS TABLE folded;
CREATE TEMP TABLE folded_index AS TABLE plain;
CREATE INDEX ON plain USING setinv (tags);
CREATE INDEX ON folded USING setinv (tags);
CREATE INDEX ON folded_column USING setinv (tags COLLATE "C");
CREATE INDEX ON folded_index USING setinv (tags COLLATE caseless);
VACUUM ANALYZE plain, folded, folded_column, folded_index;

-- A query's rows, which must be a plain scan's, and whether its plan has the node.
CREATE FUNCTION outcome(query text, node text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	ASSERT oracle.sequence(query) = oracle.plain_sequence(query), query;
	RETURN oracle.sequence(query)::text || CASE WHEN oracle.plan(query) ~ node THEN ' by index' ELSE '' END;
END $$;
CREATE TEMP VIEW cases AS
SELECT source, tags FROM unnest('{plain,folded,folded_column,folded_index}'::text[]) source,
	unnest(ARRAY['tags', 'tags COLLATE caseless', 'tags COLLATE "und-x-icu"']) tags;

SELECT *, outcome(format($$SELECT count(*) FROM %s WHERE 'red' = ANY (%s)$$, source, tags), 'Index Cond') FROM cases;
SELECT *, outcome(format($$SELECT count(*) FROM %s WHERE NOT %s @> '{red}'$$, source, tags), 'Index Cond') FROM cases;
SELECT *, outcome(format('SELECT count(*) FROM %s, unnest(%s) tag GROUP BY tag ORDER BY 1', source, tags), 'SetFacets') FROM cases;
SELECT *, outcome(format($$SELECT id FROM %s ORDER BY jaccard(%s, '{red,blue}') DESC, id LIMIT 2$$, source, tags), 'Order By') FROM cases;

-- The collation of the grouping counts, and so does that of a test that hides groups from the top.
SELECT outcome('SELECT count(*) FROM plain, unnest(tags) tag GROUP BY tag COLLATE caseless ORDER BY 1', 'SetFacets');
DELETE FROM plain WHERE id % 3 = 2 AND id > 30;
INSERT INTO plain SELECT 0, '{Red}' FROM generate_series(1, 300);
VACUUM plain;
SELECT FROM setidx_compact('plain_tags_idx');
SELECT outcome($$SELECT tag FROM plain, unnest(tags) tag WHERE tag COLLATE caseless <> 'red'
	GROUP BY tag ORDER BY count(*) DESC LIMIT 2$$, 'SetFacets');

DROP SCHEMA scan_collations CASCADE;
