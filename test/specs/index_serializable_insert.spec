# Write skew where a search runs in the middle of another's insert: after the
# server has checked that insert for conflicts, but before its row is in the
# index.  The element type's hash function is what holds the insert there.

setup
{
	CREATE TYPE tag AS (n int);
	CREATE FUNCTION tag_eq(a tag, b tag) RETURNS bool IMMUTABLE LANGUAGE sql RETURN a.n = b.n;
	CREATE FUNCTION tag_hash(a tag) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		IF current_setting('test.pause', true) = 'on' THEN
			PERFORM pg_advisory_xact_lock_shared(1);
		END IF;
		RETURN hashint4(a.n);
	END $$;
	CREATE OPERATOR = (LEFTARG = tag, RIGHTARG = tag, FUNCTION = tag_eq);
	CREATE FUNCTION tag_cmp(a tag, b tag) RETURNS int IMMUTABLE LANGUAGE sql RETURN btint4cmp(a.n, b.n);
	CREATE OPERATOR CLASS tag_ops DEFAULT FOR TYPE tag USING btree AS OPERATOR 3 =, FUNCTION 1 tag_cmp;
	CREATE OPERATOR CLASS tag_ops DEFAULT FOR TYPE tag USING hash AS
		OPERATOR 1 =, FUNCTION 1 tag_hash(tag);

	CREATE TABLE once (tags tag[]);
	CREATE INDEX once_tags ON once USING settrie (tags);
}

teardown { DROP TABLE once; DROP TYPE tag CASCADE; }

session one
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET enable_seqscan = off; SET setidx.enable_scan = off; }
step plan { SELECT oracle.plan($$SELECT * FROM once WHERE tags @> ARRAY[ROW(1)::tag]$$) ~ 'once_tags' AS by_index; }
step read_one { SELECT * FROM once WHERE tags @> ARRAY[ROW(1)::tag]; }
step write_one { SET LOCAL test.pause = on; INSERT INTO once VALUES (ARRAY[ROW(1)::tag]); }
step commit_one { COMMIT; }

session two
setup { SET enable_seqscan = off; }
step hold { SELECT pg_advisory_lock(1); }
step begin_two { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step read_two { SELECT * FROM once WHERE tags @> ARRAY[ROW(1)::tag]; }
step write_two { INSERT INTO once VALUES (ARRAY[ROW(1)::tag]); }
step commit_two { COMMIT; }
step release { SELECT pg_advisory_unlock(1); }
step count { SELECT count(*) FROM once; }

permutation plan hold read_one write_one begin_two read_two write_two commit_two release commit_one count
