-- setinv merges its segments list by list, and row by row when it must.
CREATE SCHEMA merge_lists;
SET search_path = merge_lists, public;
SELECT setseed(0.3);

CREATE TABLE posts (id serial, tags text[], tenant int, ids int[]) WITH (autovacuum_enabled = off);
CREATE PROCEDURE add_posts(n int, vocabulary int) LANGUAGE sql AS $$
	INSERT INTO posts (tags, tenant, ids)
	SELECT CASE WHEN i % 17 <> 0 THEN
			ARRAY(SELECT nullif('t' || (random() ^ 3 * vocabulary)::int, 't5') FROM generate_series(1, i % 5)) END,
		nullif((random() * 9)::int, 0), CASE WHEN i % 11 <> 0 THEN ARRAY[i % 7, i % 3] END
	FROM generate_series(1, n) i
$$;
CALL add_posts(2000, 100);
CREATE INDEX posts_inv ON posts USING setinv (tags, tenant, ids);
CREATE VIEW agreed AS
SELECT sum(oracle.agree('SELECT id FROM posts WHERE ' || condition, 'posts_inv')) AS searches
FROM unnest(ARRAY[$$tags @> '{t0}'$$, $$tags && '{t1,t150}' AND tenant > 6$$, $$tags <@ '{t0,t1,t2}'$$,
	$$tags IS NULL AND ids @> '{1}'$$, $$tags = '{}' AND tenant IS NULL$$, $$ids <@ '{0,1}'$$]) condition;
CREATE VIEW figures AS
SELECT name, value FROM setidx_stats('posts_inv') WHERE name IN ('segments', 'dead rows') ORDER BY 1;
SET enable_seqscan = off;

-- Dead rows go, and with them the elements that only they had.
CALL add_posts(300, 200);
DELETE FROM posts WHERE id % 20 = 0 OR tags && '{t7,t8}';
VACUUM posts;
CALL add_posts(100, 200);
SET client_min_messages = debug1;
SELECT setidx_compact('posts_inv');
RESET client_min_messages;
TABLE figures;
TABLE agreed;
SELECT setidx_check('posts_inv', true);
SELECT value = (SELECT count(*) FROM (SELECT DISTINCT unnest(tags) FROM posts) tags) AS only_live_elements
FROM setidx_stats('posts_inv') WHERE name = 'distinct elements';

-- These dictionaries do not fit in the memory.
INSERT INTO posts (tags) SELECT ARRAY(SELECT 'u' || i * 100 + j FROM generate_series(1, 100) j) FROM generate_series(1, 250) i;
SET maintenance_work_mem = '1MB';
SET client_min_messages = debug1;
SELECT setidx_compact('posts_inv');
RESET client_min_messages;
TABLE figures;
TABLE agreed;
SELECT setidx_check('posts_inv', true);

SET client_min_messages = warning;
DROP SCHEMA merge_lists CASCADE;
