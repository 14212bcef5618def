# A row that changes while a set join waits for its lock is tested again, as
# with a nested loop.  Each permutation runs with either side stored, and with
# the server's own join, and gives the same rows each time.

setup
{
	CREATE TABLE jobs (id int PRIMARY KEY, needs intset, offers int DEFAULT 0);
	CREATE TABLE people (id int PRIMARY KEY, skills intset);
	INSERT INTO jobs VALUES (1, to_intset(1)), (2, to_intset(2)), (3, to_intset(3)), (4, to_intset(4)), (5, to_intset(9));
	INSERT INTO people VALUES (10, to_intset(1,2,7)), (20, to_intset(3,4));
}

teardown
{
	DROP TABLE jobs, people;
}

session writer
# Job 1 stops matching, 2 still matches, 3 is gone, and 4 is left alone.
step change_jobs
{
	BEGIN;
	UPDATE jobs SET needs = to_intset(8) WHERE id = 1;
	UPDATE jobs SET needs = to_intset(2,7), offers = 100 WHERE id = 2;
	DELETE FROM jobs WHERE id = 3;
}
# The match with job 1 is lost, and that with job 2 stays.
step change_people { BEGIN; UPDATE people SET skills = to_intset(2) WHERE id = 10; }
step commit { COMMIT; }

session joiner
setup { RESET ALL; SET setidx.join_algorithm = trie; }
step store_left { SET setidx.debug_build_side = left; }
step store_right { SET setidx.debug_build_side = right; }
step nested_loop { SET setidx.enable_join = off; }
step plan
{
	SELECT oracle.plan('SELECT FROM jobs JOIN people ON needs <@ skills FOR UPDATE') ~ 'TrieJoin'
		AND oracle.plan('UPDATE jobs SET offers = 1 FROM people WHERE needs <@ skills') ~ 'TrieJoin'
		AND oracle.plan('SELECT FROM jobs WHERE EXISTS (SELECT FROM people WHERE needs <@ skills) FOR UPDATE') ~ 'TrieJoin'
		AND oracle.plan('MERGE INTO jobs USING people ON needs <@ skills WHEN MATCHED THEN DELETE') ~ 'TrieJoin' AS set_join;
}
step lock
{
	SELECT * FROM jobs JOIN people ON needs <@ skills ORDER BY jobs.id FOR UPDATE;
}
step lock_left
{
	SELECT * FROM jobs LEFT JOIN people ON needs <@ skills ORDER BY jobs.id FOR UPDATE OF jobs;
}
step update
{
	WITH changed AS (
		UPDATE jobs SET offers = offers + people.id FROM people WHERE needs <@ skills RETURNING jobs.*)
	SELECT * FROM changed ORDER BY id;
}
step delete
{
	WITH gone AS (DELETE FROM jobs USING people WHERE needs <@ skills RETURNING jobs.*)
	SELECT * FROM gone ORDER BY id;
}
step lock_semi
{
	SELECT * FROM jobs WHERE EXISTS (SELECT FROM people WHERE needs <@ skills) ORDER BY id FOR UPDATE;
}
step merge
{
	MERGE INTO jobs USING people ON needs <@ skills WHEN MATCHED THEN UPDATE SET offers = offers + people.id;
}
step show { SELECT * FROM jobs ORDER BY id; }
step open
{
	BEGIN;
	DECLARE pairs SCROLL CURSOR FOR SELECT jobs.id, needs FROM jobs JOIN people ON needs <@ skills;
	MOVE 1 IN pairs;
}
step scroll { MOVE ALL IN pairs; FETCH BACKWARD ALL FROM pairs; COMMIT; }

permutation store_left plan store_right plan nested_loop plan

permutation store_left change_jobs lock commit
permutation store_right change_jobs lock commit
permutation nested_loop change_jobs lock commit
permutation store_left change_people lock commit
permutation store_right change_people lock commit
permutation nested_loop change_people lock commit
permutation store_left change_jobs lock_left commit
permutation store_right change_jobs lock_left commit
permutation nested_loop change_jobs lock_left commit
permutation store_left change_jobs update commit
permutation store_right change_jobs update commit
permutation nested_loop change_jobs update commit
permutation store_left change_jobs delete commit
permutation store_right change_jobs delete commit
permutation nested_loop change_jobs delete commit
permutation store_left change_jobs lock_semi commit
permutation store_right change_jobs lock_semi commit
permutation nested_loop change_jobs lock_semi commit
permutation store_left change_jobs merge commit show
permutation store_right change_jobs merge commit show
permutation nested_loop change_jobs merge commit show
permutation store_left open change_jobs commit scroll
permutation store_right open change_jobs commit scroll
permutation nested_loop open change_jobs commit scroll
