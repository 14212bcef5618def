# VACUUM removes dead rows and marks their pages all-visible, after a count or
# facets have opened the index and before they read the visibility map.  The
# dead rows must not be counted.  src/scan/README.md has the argument.
#
# Facets fetch the rows of the log first, and so compute the indexed expression
# for them.  That is where they wait.

setup
{
	CREATE FUNCTION gated(tags text[]) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
	BEGIN
		IF 'gate' = ANY (tags) AND current_setting('application_name') ~ 'reader$' THEN
			PERFORM pg_advisory_xact_lock_shared(1);
		END IF;
		RETURN tags;
	END $$;
	CREATE TABLE posts (id int, tags text[]) WITH (autovacuum_enabled = off);
	INSERT INTO posts SELECT i, ARRAY['all'] FROM generate_series(1, 3000) i;
	CREATE INDEX posts_tags ON posts USING setinv (gated(tags));
	INSERT INTO posts VALUES (9999, ARRAY['gate']);
}

# The reader will pin the last page, so it is marked now.  The log stays as it is.
setup { VACUUM (INDEX_CLEANUP off) posts; }

teardown { DROP TABLE posts; DROP FUNCTION gated; }

session reader
setup { SET enable_seqscan = off; SET enable_hashagg = off; SET enable_sort = off; SET jit = off; }
step plan
{
	SELECT oracle.plan($$SELECT unnest(gated(tags)), count(*) FROM posts GROUP BY 1$$) ~ 'SetFacets' AS by_index;
}
step facets { SELECT unnest(gated(tags)), count(*) FROM posts GROUP BY 1 ORDER BY 1; }

session writer
step delete { DELETE FROM posts WHERE id % 10 = 0 AND id <= 2500; }
step delete_most { DELETE FROM posts WHERE id % 10 > 0 AND id <= 2500; }
step close_gate { SELECT FROM pg_advisory_lock(1); }
step vacuum { VACUUM (INDEX_CLEANUP on, TRUNCATE off) posts; }
step change_a_page { DELETE FROM posts WHERE id = 2501; }
step open_gate
{
	SELECT relallvisible = relpages AS all_visible FROM pg_class WHERE relname = 'posts';
	SELECT FROM pg_advisory_unlock(1);
}

# The reader finds the whole map set.  The segment has gained dead rows, or so
# many that VACUUM has replaced it.
permutation plan delete close_gate facets vacuum open_gate
permutation delete_most close_gate facets vacuum open_gate

# One bit is clear, so the reader tests the page of each row.
permutation delete close_gate facets vacuum change_a_page open_gate
permutation delete_most close_gate facets vacuum change_a_page open_gate
