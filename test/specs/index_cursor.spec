# An open scan returns each row of its snapshot once, while other sessions
# seal, merge, free and reuse the pages that it started on.

setup
{
	CREATE TABLE sets (id int, v intset) WITH (autovacuum_enabled = off);
	INSERT INTO sets SELECT i, to_intset(1, i) FROM generate_series(1, 3000) i;
	CREATE INDEX by_trie ON sets USING settrie (v) WHERE id <> -1;
	CREATE INDEX by_lists ON sets USING setinv (v) WHERE id <> -2;
	INSERT INTO sets SELECT i, to_intset(1, i) FROM generate_series(3001, 3100) i;
	DELETE FROM sets WHERE id % 10 = 0;

	CREATE TABLE seen (scan text, id int);
	CREATE FUNCTION take(scan refcursor, rows int) RETURNS void LANGUAGE plpgsql AS $$
	DECLARE
		id int;
	BEGIN
		FOR i IN 1 .. rows LOOP
			FETCH scan INTO id;
			EXIT WHEN NOT FOUND;
			INSERT INTO seen VALUES (scan, id);
		END LOOP;
	END $$;
}

teardown { DROP TABLE sets, seen; DROP FUNCTION take; }

session reader
setup { BEGIN; SELECT FROM oracle.force('index'); }
step open
{
	SELECT oracle.plan('SELECT id FROM sets WHERE v @> 1 AND id <> -1') ~ 'by_trie' AS trie,
		oracle.plan('SELECT id FROM sets WHERE v @> 1 AND id <> -2') ~ 'by_lists' AS lists;
	DECLARE trie CURSOR FOR SELECT id FROM sets WHERE v @> 1 AND id <> -1;
	DECLARE lists CURSOR FOR SELECT id FROM sets WHERE v @> 1 AND id <> -2;
}
step start { SELECT take('trie', 200), take('lists', 200); }
step finish
{
	SELECT take('trie', 99999), take('lists', 99999);
	SELECT scan, count(*), count(DISTINCT id) AS different, max(id)
	FROM seen GROUP BY 1 ORDER BY 1;
	COMMIT;
}

session writer
step vacuum { VACUUM (INDEX_CLEANUP on, TRUNCATE off) sets; }
step insert
{
	INSERT INTO sets SELECT i, to_intset(1, i) FROM generate_series(5001, 20000) i;
}
step compact { SELECT setidx_compact('by_trie'), setidx_compact('by_lists'); }
step check
{
	SELECT setidx_check('by_trie', true), setidx_check('by_lists', true);
}

# New rows take the TIDs of dead ones that the scans have yet to reach.
permutation open start vacuum insert finish check
permutation open start compact insert vacuum compact finish vacuum check

# The snapshot is older than the scans' view of the index.
permutation open vacuum insert compact start compact finish check
