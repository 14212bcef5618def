-- A join of hashed elements skips its recheck only while no two share a hash.
CREATE SCHEMA arrays_rechecks;
SET search_path = arrays_rechecks, public;
LOAD 'setidx';
SET jit = off;
SET hash_mem_multiplier = 1;
SET setidx.join_algorithm = inverted;

-- Two words with the same hash, in whichever byte order this machine has.
SELECT min(word) AS one, max(word) AS other
FROM (SELECT 'w' || generate_series(1, 200000)) AS w (word)
GROUP BY hashtext(word) HAVING count(*) = 2 LIMIT 1 \gset

CREATE TABLE r WITH (autovacuum_enabled = off) AS
SELECT id, ARRAY['a' || id % 3, CASE WHEN id % 50 > 0 THEN 'b' || id % 2 END] AS v
FROM generate_series(1, 600) AS id;
CREATE TABLE s WITH (autovacuum_enabled = off) AS
SELECT id, ARRAY['a' || id % 3, 'b' || id % 2, 'c' || id % 5] AS v
FROM generate_series(1, 100) AS id;
ANALYZE r, s;

-- Each join agrees with a nested loop.  Did it recheck, and did that drop a pair?
CREATE FUNCTION try()
RETURNS TABLE (condition text, rechecks bool[], drops bool[], in_limit bool) LANGUAGE plpgsql AS $$
DECLARE
	side text;
	query text;
	node json;
BEGIN
	FOREACH condition IN ARRAY ARRAY['%s <@ %s', '%s && %s', 'overlaps_by(%s, %s, 2)'] LOOP
		rechecks := '{}';
		drops := '{}';
		in_limit := true;
		FOREACH side IN ARRAY '{left,right}'::text[] LOOP
			PERFORM set_config('setidx.debug_build_side', side, true);
			query := format('FROM r LEFT JOIN s ON ' || condition, 'r.v', 's.v');
			PERFORM oracle.agree('SELECT r.id, sum(s.id) ' || query || ' GROUP BY 1', 'InvertedJoin');
			EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) SELECT s.id ' || query INTO node;
			node := node -> 0 -> 'Plan';
			rechecks := rechecks || ((node ->> 'Rechecks')::int > 0);
			drops := drops || ((node ->> 'False Drops')::int > 0);
			in_limit := in_limit AND
				(node ->> 'Memory Usage')::int * 1024 <= pg_size_bytes(current_setting('work_mem'));
		END LOOP;
		RETURN NEXT;
	END LOOP;
END $$;

-- In one batch and in several.
SELECT condition, rechecks, in_limit FROM try();
SET work_mem = '64kB';
SELECT condition, rechecks, in_limit FROM try();

-- The last rows of the two inputs collide.
BEGIN;
INSERT INTO r VALUES (601, ARRAY['a0', :'one']), (602, ARRAY[:'one']);
INSERT INTO s VALUES (101, ARRAY['a0', :'other']);
SELECT * FROM try();
ROLLBACK;

-- More distinct elements than ANALYZE saw, and one that is too long to keep.
BEGIN;
INSERT INTO s SELECT 101, array_agg('d' || n) || '{a0,b0}' FROM generate_series(1, 150) AS n;
SELECT condition, rechecks FROM try();
ROLLBACK;
BEGIN;
INSERT INTO s VALUES (101, ARRAY['a0', 'b0', repeat('x', 5000)]);
SELECT condition, rechecks FROM try();
ROLLBACK;

-- 1 and -1 have one hash; 2 and 2.0 are one number.
ALTER TABLE r ALTER v TYPE numeric[] USING ARRAY[id % 2, 2];
ALTER TABLE s ALTER v TYPE numeric[] USING ARRAY[-(id % 2), 2.0];
ANALYZE r, s;
SELECT * FROM try();

SET client_min_messages = warning;
DROP SCHEMA arrays_rechecks CASCADE;
