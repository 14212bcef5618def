# A scan is told that many of its rows are dead.  Before it acts on that, VACUUM
# frees their TIDs and live rows take them.  Those rows must stay in the index.

setup
{
	CREATE TABLE sets (id int, v intset) WITH (autovacuum_enabled = off);
	INSERT INTO sets SELECT i, to_intset(1) FROM generate_series(1, 1000) i;
	CREATE INDEX sets_v ON sets USING setinv (v);
}
setup { DELETE FROM sets WHERE id <= 600; }

teardown { DROP TABLE sets; }

session reader
setup { BEGIN; SELECT FROM oracle.force('index'); }
step start
{
	DECLARE scan CURSOR FOR SELECT id FROM sets WHERE v @> 1;
	MOVE 300 IN scan;
}
step finish { MOVE ALL IN scan; COMMIT; }

session writer
step vacuum { VACUUM (INDEX_CLEANUP on, TRUNCATE off) sets; }
step insert { INSERT INTO sets SELECT i, to_intset(1) FROM generate_series(2001, 2600) i; }
step compact { SELECT setidx_compact('sets_v'); }
step check { SELECT oracle.figure('sets_v', 'dead rows') AS dead, setidx_check('sets_v', true); }

permutation start vacuum insert compact finish check
