-- A feed whose set is a parameter sorts if the set is rare, and walks if not.
CREATE SCHEMA scan_switch;
SET search_path = scan_switch, public;
SET random_page_cost = 1.1;
SET jit = off;

CREATE TABLE posts AS
SELECT i AS id, i % 50 AS tenant, md5(i::text) AS body, to_intset(i % 2, 10 + i % 3, 100 + i % 2000) AS s,
	CASE WHEN i % 97 > 0 THEN ARRAY['half ' || i % 2, 'third ' || i % 3, 'rare ' || i % 2000] END AS tags
FROM generate_series(1, 24000) i;
CREATE INDEX ON posts (id);
CREATE INDEX ON posts (upper(body));
CREATE INDEX posts_tags ON posts USING setinv (tags);
CREATE INDEX posts_s ON posts USING settrie (s);
VACUUM ANALYZE posts;

-- How often each child of a query's SetSwitch ran.
CREATE FUNCTION runs(query text, OUT sorts int, OUT walks int) LANGUAGE plpgsql AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan;
	plan := jsonb_path_query_first(plan, 'strict $.** ? (exists (@."Counted In"))');
	sorts := plan -> 'Plans' -> -2 -> 'Actual Loops';
	walks := plan -> 'Plans' -> -1 -> 'Actual Loops';
END $$;

-- The rows are compared as one string, so their order counts.
SELECT condition, sought, r.*, oracle.agree(query, 'SetSwitch')
FROM (VALUES
	('tags @>', '{half 0}'), ('tags @>', '{rare 7}'), ('tags @>', '{nowhere}'), ('tags @>', '{}'),
	('tags @>', '{half 0,third 1}'), ('tags @>', '{half 1,rare 7}'), ('tags @>', '{half 1,NULL}'),
	('tags @>', NULL), ('tags &&', '{rare 7,rare 8}'), ('tags &&', '{rare 7,half 0}'), ('tags &&', '{}'),
	('s @>', '{1}'), ('s @>', '{107}')) v (condition, sought),
	format('SELECT string_agg(id || body, $$,$$) FROM (SELECT id, body FROM posts
		WHERE %s (SELECT %L::%s) ORDER BY id DESC LIMIT 5) q',
		condition, sought, CASE WHEN condition ~ '^s' THEN 'intset' ELSE 'text[]' END) query,
	runs(query) r;

-- It chooses again for each outer row.
SELECT r.*, oracle.agree(query, 'SetSwitch') FROM (VALUES ($$
	SELECT tag, ARRAY(SELECT id FROM posts WHERE tags @> ARRAY[tag] ORDER BY id LIMIT 3)
	FROM unnest('{rare 1,half 1,rare 2,rare 3,third 0}'::text[]) tag$$)) v (query), runs(query) r;

-- Other conditions, outputs and sort keys.
SELECT name, oracle.agree(format(query, 'half 1'), 'SetSwitch') AS common,
	oracle.agree(format(query, 'rare 7'), 'SetSwitch') AS rare
FROM (VALUES
	('a filter', 'SELECT id FROM posts WHERE tags @> (SELECT ARRAY[%L]) AND tenant > 2 ORDER BY id LIMIT 4'),
	('an offset', 'SELECT id FROM posts WHERE tags @> (SELECT ARRAY[%L]) ORDER BY id LIMIT 2 OFFSET 3'),
	('whole rows', 'SELECT posts, ctid, id + 1 FROM posts WHERE tags @> (SELECT ARRAY[%L]) ORDER BY id LIMIT 3'),
	('an expression', 'SELECT id FROM posts WHERE tags @> (SELECT ARRAY[%L]) ORDER BY upper(body) LIMIT 2'),
	('max', 'SELECT max(id) FROM posts WHERE tags @> (SELECT ARRAY[%L])')) v (name, query);

-- A generic plan, and a cursor that goes backwards.
SET plan_cache_mode = force_generic_plan;
PREPARE feed (text[]) AS SELECT id FROM posts WHERE tags @> $1 ORDER BY id DESC LIMIT 2;
SELECT * FROM runs($$EXECUTE feed ('{half 1}')$$) UNION ALL SELECT * FROM runs($$EXECUTE feed ('{rare 7}')$$);
EXECUTE feed ('{half 1}');
EXECUTE feed ('{rare 7}');
BEGIN;
DECLARE c SCROLL CURSOR FOR SELECT id FROM posts WHERE tags @> (SELECT '{rare 7}'::text[]) ORDER BY id LIMIT 2;
FETCH ALL FROM c;
FETCH BACKWARD ALL FROM c;
COMMIT;

-- These are left as they were.
CREATE FUNCTION switches(tail text) RETURNS bool LANGUAGE sql AS $$
	SELECT oracle.plan('SELECT id FROM posts WHERE ' || tail) ~ 'SetSwitch'
$$;
\set unknown 'tags @> (SELECT ARRAY[$$half 1$$]) ORDER BY id LIMIT 2'
SELECT switches(:'unknown') AS plain, switches(:'unknown' || ' FOR UPDATE') AS locking,
	switches($$tags @> '{half 1}' ORDER BY id LIMIT 2$$) AS known,
	switches($$tags @> ARRAY['half ' || (random() * 2)::int] ORDER BY id LIMIT 2$$) AS volatile;
SET setidx.enable_scan = off;
SELECT switches(:'unknown') AS disabled;
RESET setidx.enable_scan;

-- The choice would tell how many hidden rows hold an element.  A leakproof
-- operator would otherwise get the index under a policy.
CREATE ROLE regress_switch_reader;
GRANT USAGE ON SCHEMA scan_switch, oracle TO regress_switch_reader;
GRANT SELECT ON posts TO regress_switch_reader;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON posts USING (tenant > 0);
SET ROLE regress_switch_reader;
SELECT switches(:'unknown') AS arrays, switches('s @> (SELECT to_intset(1)) ORDER BY id LIMIT 2') AS intsets;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA scan_switch CASCADE;
DROP OWNED BY regress_switch_reader;
DROP ROLE regress_switch_reader;
