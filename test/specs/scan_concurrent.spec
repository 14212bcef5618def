# What SetScan, SetCount and SetFacets make of other transactions' changes.

setup
{
	CREATE TABLE posts (id int, tenant int, at int, tags text[], note text) WITH (autovacuum_enabled = off);
	INSERT INTO posts SELECT i, 1, i, CASE WHEN i <= 4 THEN ARRAY['a'] ELSE ARRAY['b'] END FROM generate_series(1, 2000) i;
	CREATE INDEX ON posts USING setinv (tags, at) WHERE tenant = 1;
	CREATE TABLE wanted AS SELECT 'a' AS tag;
	CREATE VIEW sums AS
	SELECT (SELECT count(*) FROM posts WHERE tenant = 1 AND tags @> ARRAY['b']),
		ARRAY(SELECT (tag, count(*)) FROM posts, unnest(tags) tag WHERE tenant = 1 GROUP BY tag ORDER BY tag)::text AS facets;
}
setup { VACUUM ANALYZE posts, wanted; }

teardown { DROP VIEW sums; DROP TABLE posts, wanted; }

session writer
setup { BEGIN; }

# Row 1 loses the tag, row 2 leaves the index, and row 3 still matches.
step change
{
	UPDATE posts SET tags = ARRAY['c'] WHERE id = 1;
	UPDATE posts SET tenant = 2 WHERE id = 2;
	UPDATE posts SET tags = ARRAY['a', 'c'], note = 'changed' WHERE id = 3;
}
step replace { DELETE FROM posts WHERE id > 1900; INSERT INTO posts VALUES (0, 1, 0, ARRAY['b', 'new']); }
step commit { COMMIT; }
step rollback { ROLLBACK; }
step vacuum { VACUUM posts; }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_hashagg = off; SET enable_sort = off; SET jit = off; }
step plans
{
	SELECT bool_and(oracle.plan(query) ~ node) AS by_index FROM (VALUES
		($$SELECT * FROM posts WHERE tenant = 1 AND 'a' = ANY (tags) ORDER BY at FOR UPDATE$$, 'SetScan.*Order By'),
		($$SELECT * FROM wanted JOIN posts ON tag = ANY (tags) WHERE tenant = 1 FOR UPDATE OF posts$$, 'Loop.*SetScan'),
		($$DELETE FROM posts WHERE tenant = 1 AND NOT tags && ARRAY['b']$$, 'SetScan'),
		('TABLE sums', 'SetCount.*SetFacets')) v (query, node);
}
step lock { SELECT id, note FROM posts WHERE tenant = 1 AND 'a' = ANY (tags) ORDER BY at FOR UPDATE; }
step lock_join { SELECT id, note FROM wanted JOIN posts ON tag = ANY (tags) WHERE tenant = 1 FOR UPDATE OF posts; }
step skip { SELECT id FROM posts WHERE tenant = 1 AND 'a' = ANY (tags) ORDER BY at LIMIT 1 FOR UPDATE SKIP LOCKED; }
step delete { DELETE FROM posts WHERE tenant = 1 AND NOT tags && ARRAY['b'] RETURNING id; }

# The count runs again for each new version, in the statement's snapshot.
step update
{
	UPDATE posts p SET note = (SELECT count(*) FROM posts WHERE tenant = 1 AND tags && p.tags AND at <= p.at)
	WHERE tenant = 1 AND 'b' <> ALL (tags) RETURNING id, note;
}
step snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step sums { TABLE sums; }
step end { COMMIT; }

# EvalPlanQual tests the new versions against the index's conditions and its predicate.
permutation plans change lock commit
permutation change lock rollback
permutation change lock_join commit
permutation change skip commit
permutation change delete commit
permutation change update commit

# Rows that are uncommitted, rolled back or too new do not count.
permutation replace sums rollback sums vacuum sums
permutation snapshot sums replace commit vacuum sums end sums
