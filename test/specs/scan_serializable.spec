# Write skew through counts and facets that fetch no row.  Each transaction
# changes what the other has counted, so one must fail.

setup
{
	CREATE TABLE shifts (id int PRIMARY KEY, tags text[]) WITH (autovacuum_enabled = off);
	INSERT INTO shifts SELECT i, CASE WHEN i <= 1000 THEN ARRAY['day'] ELSE ARRAY['night'] END FROM generate_series(1, 2000) i;
	CREATE INDEX ON shifts USING setinv (tags);
}
setup { VACUUM (FREEZE, ANALYZE) shifts; }

teardown { DROP TABLE shifts; }

session one
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET enable_seqscan = off; SET enable_hashagg = off; SET enable_sort = off; SET jit = off; }
step fetches
{
	SELECT oracle.measured($$SELECT count(*) FROM shifts WHERE tags @> ARRAY['day']$$) AS count,
		oracle.measured($$SELECT DISTINCT unnest(tags) FROM shifts WHERE tags @> ARRAY['day']$$) AS facets;
}
step count_day { SELECT count(*) FROM shifts WHERE tags @> ARRAY['day']; }
step facets_day { SELECT unnest(tags), count(*) FROM shifts WHERE tags @> ARRAY['day'] GROUP BY 1; }
step count_dawn { SELECT count(*) FROM shifts WHERE 'dawn' = ANY (tags); }
step add_night { INSERT INTO shifts VALUES (3000, ARRAY['night', 'dusk']); }
step drop_night { DELETE FROM shifts WHERE id = 1500; }
step drop_own_day { DELETE FROM shifts WHERE id = 500; }
step commit_one { COMMIT; }

session two
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET enable_seqscan = off; SET enable_hashagg = off; SET enable_sort = off; SET jit = off; }
step count_night { SELECT count(*) FROM shifts WHERE tags @> ARRAY['night']; }
step facets_night { SELECT unnest(tags), count(*) FROM shifts WHERE tags @> ARRAY['night'] GROUP BY 1; }
step count_dusk { SELECT count(*) FROM shifts WHERE 'dusk' = ANY (tags); }
step add_day { INSERT INTO shifts VALUES (-1000, ARRAY['day', 'dawn']); }
step drop_day { DELETE FROM shifts WHERE id = 500; }
step drop_own_night { DELETE FROM shifts WHERE id = 1500; }
step commit_two { COMMIT; }

permutation fetches count_day count_night add_night add_day commit_one commit_two
permutation count_day count_night drop_night drop_day commit_one commit_two
permutation facets_day facets_night add_night add_day commit_one commit_two
permutation facets_day facets_night drop_night drop_day commit_one commit_two

# The counts find nothing at all.
permutation count_dawn count_dusk add_night add_day commit_one commit_two

# The writes come first.
permutation add_night add_day count_day count_night commit_one commit_two
permutation drop_night drop_day count_day count_night commit_one commit_two

# Each deletes from a page that only it has counted, and both can commit.
permutation count_day count_night drop_own_day drop_own_night commit_one commit_two
