# A concurrent build finds the rows written in each of its phases, once.

setup
{
	CREATE TABLE sets (id int, v intset);
	INSERT INTO sets VALUES (1, '[]'), (2, '[1]'), (3, NULL);
	CREATE INDEX old ON sets USING setinv (v) WHERE id <> -1;
}

teardown { DROP TABLE sets; }

# Each writer holds the build in one phase, until it commits.
session first
step first_write { BEGIN; INSERT INTO sets VALUES (4, '[1,2]'); }
step first_commit { COMMIT; }

session second
step second_write
{
	BEGIN;
	INSERT INTO sets VALUES (5, '[2]'), (6, '[]'), (7, NULL);
	UPDATE sets SET v = '[9]' WHERE id = 2;
}
step second_commit { COMMIT; }

session builder
step create { CREATE INDEX CONCURRENTLY new ON sets USING settrie (v) WHERE id <> -2; }
step reindex { REINDEX INDEX CONCURRENTLY old; }
step check
{
	SET enable_seqscan = off;
	SELECT indexrelid::regclass::text AS index, setidx_check(indexrelid, true),
		oracle.agree(format('SELECT id FROM sets WHERE v <@ ''[1,2]'' AND %s',
							pg_get_expr(indpred, indrelid)), indexrelid::regclass::text)
	FROM pg_index WHERE indrelid = 'sets'::regclass ORDER BY 1;
}

permutation first_write create second_write first_commit second_commit check
permutation first_write reindex second_write first_commit second_commit check
