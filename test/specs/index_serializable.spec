# Write skew through an index: each transaction adds a row that the other's
# search would have found, so one must fail.

setup
{
	CREATE TABLE sets (v intset);
	INSERT INTO sets SELECT to_intset(i) FROM generate_series(10, 2000) i;
	CREATE INDEX sets_v ON sets USING settrie (v);
}

teardown { DROP TABLE sets; }

session one
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET enable_seqscan = off; }
step plan { SELECT oracle.plan($$SELECT * FROM sets WHERE v <@ '[1,2]'$$) ~ 'sets_v' AS by_index; }
step read_one { SELECT * FROM sets WHERE v <@ '[1,2]'; }
step write_one { INSERT INTO sets VALUES ('[3]'); }
step commit_one { COMMIT; }

session two
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET enable_seqscan = off; }
step read_two { SELECT * FROM sets WHERE v <@ '[3,4]'; }
step write_two { INSERT INTO sets VALUES ('[1]'); }
step commit_two { COMMIT; }

permutation plan read_one read_two write_one write_two commit_one commit_two
