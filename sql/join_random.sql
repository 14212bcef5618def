-- Each algorithm, in each type of join, storing either side, in memory and
-- spilling, against the server's own join on seeded data.
CREATE SCHEMA join_random;
SET search_path = join_random, public;
SET hash_mem_multiplier = 1;
SET jit = off;
SELECT setseed(0.31);

-- Some sets are NULL, empty or repeated; 7 is in nearly all of s.
CREATE TABLE r AS
SELECT id, repeat('r', id % 7) AS note,
	   CASE WHEN id % 97 <> 0 THEN oracle.random_elements(3, 200, 2) || (id % 300)::int8 END AS a
FROM generate_series(1, 700) AS id;
CREATE TABLE s AS
SELECT id, nullif(repeat('s', id % 5), '') AS note,
	   CASE WHEN id % 89 <> 0 THEN oracle.random_elements(24, 300, 2) || 7::int8 END AS a
FROM generate_series(1, 600) AS id;
UPDATE r SET a = '{}' WHERE id IN (5, 650);
UPDATE s SET a = '{}' WHERE id IN (9, 590);
UPDATE s SET a = r.a FROM r WHERE s.id % 10 = 3 AND r.id = s.id / 20 * 20 + 1;
ALTER TABLE r ADD v intset, ADD t text[];
ALTER TABLE s ADD v intset, ADD t text[];
UPDATE r SET v = a::intset, a = CASE WHEN id % 50 = 1 THEN a || NULL::int8 ELSE a END;
UPDATE s SET v = a::intset, a = CASE WHEN id % 50 = 3 THEN a || NULL::int8 ELSE a END;
UPDATE r SET t = a::text[];
UPDATE s SET t = a::text[];
VACUUM (FULL, ANALYZE) r, s;

CREATE TABLE shapes (name text, query text);
INSERT INTO shapes VALUES
	('inner', 'SELECT r.id, s.id, s.note FROM r JOIN s ON %s'),
	('inner, filter', 'SELECT r.id + s.id, r.note FROM r JOIN s ON %s AND (r.id + s.id) %% 3 > 0'),
	('left', 'SELECT r.id, r.note, s.id FROM r LEFT JOIN s ON %s'),
	('right, filters', 'SELECT r.id, s.id, s.note FROM r RIGHT JOIN s ON %s AND r.id <> s.id
						WHERE coalesce(r.id, 1) %% 5 <> s.id %% 2'),
	('semi', 'SELECT r.id, r.note FROM r WHERE EXISTS (SELECT FROM s WHERE %s)'),
	('semi, filter', 'SELECT s.id FROM s WHERE EXISTS (SELECT FROM r WHERE %s AND r.id %% 7 > s.id %% 7)'),
	('anti', 'SELECT r.id, r.note FROM r WHERE NOT EXISTS (SELECT FROM s WHERE %s)'),
	('anti, filter', 'SELECT s.id FROM s WHERE NOT EXISTS (SELECT FROM r WHERE %s AND r.id %% 7 > s.id %% 7)');

CREATE TABLE nodes (algorithm text, name text);
INSERT INTO nodes VALUES
	('trie', 'TrieJoin'), ('inverted', 'InvertedJoin'), ('sighash', 'SignatureHashJoin'),
	('psj', 'PartitionSetJoin'), ('dcj', 'DivideConquerJoin'), ('lsj', 'LatticeSetJoin'),
	('sigloop', 'SignatureLoopJoin'), ('merge', 'SetMergeJoin'), ('tree', 'SetTreeJoin');

CREATE TEMP TABLE answer (count int8, sum int8);

-- Returns the number of rows for each shape.
CREATE FUNCTION agree(condition text, algorithms text[]) RETURNS int8[] LANGUAGE plpgsql AS $$
DECLARE
	query text;
	expected record;
	actual record;
	run record;
	node jsonb;
	counts int8[];
BEGIN
	FOR query IN SELECT format(
		'SELECT count(*), sum(hashtext(q::text)) FROM (%s OFFSET 0) q',
		format(shapes.query, condition)) FROM shapes
	LOOP
		SET LOCAL setidx.enable_join = off;
		ASSERT oracle.plan(query) !~ 'Set Cond';
		EXECUTE query INTO expected;
		counts := counts || expected.count;
		SET LOCAL setidx.enable_join = on;

		FOR run IN SELECT * FROM unnest(algorithms) AS algorithm JOIN nodes USING (algorithm),
			unnest('{left,right}'::text[]) AS side, unnest('{64kB,16MB}'::text[]) AS memory
		LOOP
			PERFORM set_config('setidx.join_algorithm', run.algorithm, true),
					set_config('setidx.debug_build_side', run.side, true),
					set_config('work_mem', run.memory, true);
			EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) INSERT INTO answer ' || query INTO node;
			DELETE FROM answer RETURNING * INTO STRICT actual;
			ASSERT actual = expected, format('%s: wrong rows for %s', run, query);

			node := jsonb_path_query_first(node, 'strict $.** ? (exists (@."Set Cond"))');
			ASSERT node->>'Custom Plan Provider' = run.name AND
				((node->'Disk Usage')::int > 0) = (run.memory = '64kB') AND
				(node->'Memory Usage')::int * 1024 <= pg_size_bytes(run.memory),
				format('%s: %s', run, node - 'Plans');
		END LOOP;
	END LOOP;
	RETURN counts;
END $$;

\set all '{trie,inverted,sighash,psj,dcj,lsj,sigloop,merge,tree}'
SELECT agree('r.v <@ s.v', :'all');
SELECT agree('r.v = s.v', '{sighash,sigloop,merge,tree}');
SELECT agree('r.v - 0 && s.v - 7', '{inverted,sigloop}');
SELECT agree('overlaps_by(r.v, s.v, 3)', '{inverted}');
SELECT agree('jaccard(r.v, s.v) >= 0.25', '{inverted}');

SELECT agree('s.t @> r.t', :'all');
SELECT agree('r.a <@ s.a', '{trie}');
SELECT agree('r.a = s.a', '{sighash,merge}');
SELECT agree('overlaps_by(r.t, s.t, 3)', '{inverted}');
SELECT agree('jaccard(r.a, s.a) > 0.25', '{inverted}');

-- Parameters far from the model's change the time alone.
SET setidx.signature_bits = 13;
SET setidx.join_partitions = 11;
SELECT agree('r.v <@ s.v', '{sighash,psj,dcj}');

SET client_min_messages = warning;
DROP SCHEMA join_random CASCADE;
