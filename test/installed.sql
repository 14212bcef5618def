-- A search and a join, as a first check of an installation.
\ir ../sql/setup.sql

CREATE TABLE sets AS
SELECT id, to_intset(id, id % 100, id % 7) AS s FROM generate_series(1, 3000) id;
CREATE INDEX ON sets USING settrie (s);
ANALYZE sets;

DO $$
BEGIN
	ASSERT oracle.agree($q$SELECT id FROM sets WHERE s <@ '{0,1,700}'$q$, 'sets_s_idx') = 2;
	DROP INDEX sets_s_idx;
	ASSERT oracle.agree('SELECT a.id, b.id FROM sets a JOIN sets b ON a.s <@ b.s', 'Custom Scan') > 3000;
END $$;
