-- Store data in every index method, for check.sql to read after a dump, a
-- pg_upgrade or a new build.  The extension gets a schema of its own.
\ir ../../sql/setup.sql
CREATE SCHEMA "Set Index";
ALTER EXTENSION setidx SET SCHEMA "Set Index";
CREATE SCHEMA stored;
SET search_path = stored, "Set Index";
SET jit = off;

SELECT setseed(0.75);
CREATE TABLE source AS
SELECT id, s, s::int8[] AS numbers, s::int8[]::text[] AS words, id % 97 AS x, id::int8 * 31 % 1009 AS y,
	to_jsonb(s::int8[]::text[]) AS doc, 'team ' || id % 5 AS team, date '2024-01-01' + id % 400 AS day
FROM (SELECT id, CASE id WHEN 1 THEN NULL
					WHEN 2 THEN '{-9223372036854775808,1,9223372036854775807}'
					WHEN 4 THEN (SELECT intset_agg(e * e) FROM generate_series(1, 5000) e)
					ELSE oracle.random_elements(8, 200, 3)::intset END AS s
	  FROM generate_series(1, 3000) id) sets;

-- Each index has a table, "stored.NAME", and is called NAME_idx.
CREATE TABLE indexes (name text, definition text, tests text[]);
WITH tests(sets, arrays, thresholds) AS (VALUES (
	ARRAY[$$s <@ '{0,1,2,3,5,8}'$$, $$s @> '{0,1}'$$, $$s && '{7,25000000}'$$, $$s = '{0}'$$],
	ARRAY[$$words <@ '{0,1,2,3,5,8}'$$, $$words @> '{0,1}'$$, $$words && '{7,25000000}'$$, $$words = '{0}'$$],
	ARRAY[$$overlaps_by(s, '{0,1,2,3}', 2)$$, $$missing_at_most(s, '{0,1}', 1)$$]))
INSERT INTO indexes SELECT kinds.* FROM tests, LATERAL (VALUES
	('trie', 'settrie (s)', sets || thresholds),
	('trie_rare', 'settrie (s) WITH (element_order = rare_first)', sets),
	('trie_frequent', $$settrie (s) WITH (element_order = frequent_first, pairs = '0 1, 0 2')$$, sets),
	('trie_value', 'settrie (s) WITH (element_order = value)', sets),
	('trie_words', 'settrie (words)', arrays),
	('trie_partial', 'settrie ((numbers::intset)) WHERE s @> 0', ARRAY[$$numbers::intset @> '{1}' AND s @> 0$$]),
	('inverted', 'setinv (s)', sets || thresholds),
	('inverted_words', 'setinv (words)', arrays),
	('inverted_jsonb', 'setinv (doc)', ARRAY[$$doc ? '7'$$, $$doc @> '["0","1"]'$$, $$doc <@ '["0","1","2"]'$$]),
	('inverted_wide', 'setinv (team, words, day, s, y)', ARRAY[
		$$words @> '{0}' AND team = 'team 1' AND NOT s && '{1,2}'$$, $$s @> 1 AND day < '2024-03-01' AND y > 500$$]),
	('trie_wide', 'settrie (s, x, doc)', ARRAY[$$s <@ '{0,1,2,3,5,8}' AND x < 50$$, $$doc ? '7' AND x IS NOT NULL$$]),
	('sequential', 'sigfile (s) WITH (organization = sequential, signature_bits = 128, element_bits = 3)', sets),
	('extendible', 'sigfile (s) WITH (organization = extendible)', sets),
	('linear', 'sigfile (s) WITH (organization = linear)', sets),
	('signature_words', 'sigfile (words)', arrays),
	('tree', 'gist (s)', sets),
	('gin', 'gin (s)', sets),
	('cracked', 'crackkd (x, y)', ARRAY['x < 20 AND y >= 500']),
	('cracked_sets', 'crackkd (s)', sets[1:2]),
	('sorted', 'btree (s) WHERE id <> 4', ARRAY[$$s < '{1}' AND id <> 4$$]),
	('hashed', 'hash (s)', sets[4:4])) kinds;

-- Leave each index with built rows, dead rows and rows that are still pending.
SELECT format('CREATE TABLE %I WITH (autovacuum_enabled = off) AS SELECT * FROM source WHERE id <= 2500', name),
	format('CREATE INDEX %I ON %I USING %s', name || '_idx', name, definition),
	format('DELETE FROM %I WHERE id %% 10 = 3', name),
	format('VACUUM ANALYZE %I', name),
	format('INSERT INTO %I SELECT * FROM source WHERE id > 2500', name)
FROM indexes \gexec

CREATE VIEW similar_rows AS
SELECT a.id, intset_union_agg(b.s - a.s) AS extra
FROM source a JOIN source b ON a.s <@ b.s AND overlaps_by(a.s, b.s, 3) AND a.s <-> b.s < 0.5
WHERE a.id < 300 GROUP BY a.id;

-- What plain scans answer now, and how each index is defined.
CREATE TABLE answers AS
SELECT query, node, md5(oracle.plain_rows(query, node)::text) AS digest
FROM (SELECT format('SELECT id, s FROM %I WHERE %s', name, unnest(tests)), name || '_idx' FROM indexes) q(query, node);
CREATE TABLE contents AS
SELECT query, md5(oracle.rows(query)::text) AS digest
FROM unnest(ARRAY[
	'SELECT * FROM source',
	'SELECT * FROM similar_rows',
	$$SELECT indexdef FROM pg_indexes WHERE schemaname = 'stored'$$]) query;
