-- Scans that fetch many dead row versions remove them from the index, without
-- waiting for VACUUM.  The tables are temporary, so that no other session's
-- snapshot can keep the versions alive.
SET client_min_messages = warning;

-- One row is updated over and over under an exclusion constraint, whose check
-- finds all its earlier versions.
CREATE PROCEDURE churn(method text) LANGUAGE plpgsql AS $$
DECLARE
	fetched bigint;
BEGIN
	EXECUTE format('CREATE TEMP TABLE seats (id int PRIMARY KEY, s intset,
		CONSTRAINT seats_s EXCLUDE USING %s (s WITH &&))', method);
	INSERT INTO seats SELECT i, to_intset(i) FROM generate_series(1, 1000) i;
	FOR i IN 1 .. 2000 LOOP
		COMMIT;
		fetched := pg_stat_get_xact_tuples_returned('seats_s'::regclass);
		UPDATE seats SET s = to_intset(1, -i) WHERE id = 1;
		fetched := pg_stat_get_xact_tuples_returned('seats_s'::regclass) - fetched;
		ASSERT fetched BETWEEN 1 AND 400, format('update %s fetched %s versions', i, fetched);
	END LOOP;
	PERFORM setidx_check('seats_s', true);
END $$;

CALL churn('settrie');
INSERT INTO seats VALUES (0, '{1}');
SELECT oracle.figure('seats_s', 'rows') < 1400 AS few_left;
DROP TABLE seats;
CALL churn('setinv');
DROP TABLE seats;

-- A search that only reads removes the rows that are in segments.
CREATE TEMP TABLE jobs AS
SELECT i AS id, to_intset(i % 2, 10 + i) AS s FROM generate_series(1, 4000) i;
CREATE INDEX jobs_s ON jobs USING settrie (s);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET setidx.enable_scan = off;

-- A deletion that is rolled back, or not yet committed, removes nothing.
BEGIN;
DELETE FROM jobs WHERE s @> 1;
SELECT sum(id) FROM jobs WHERE s @> 1;
ROLLBACK;
SELECT sum(id) FROM jobs WHERE s @> 1;
SELECT oracle.figure('jobs_s', 'dead rows');

DELETE FROM jobs WHERE s @> 1 AND id <= 3000;
SELECT sum(id) FROM jobs WHERE s @> 1;
SELECT oracle.figure('jobs_s', 'dead rows');
SELECT oracle.agree('SELECT id FROM jobs WHERE s @> 1', 'jobs_s'), setidx_check('jobs_s', true);

-- New rows take the TIDs of the removed ones, and are found.
VACUUM jobs;
INSERT INTO jobs SELECT i, to_intset(1) FROM generate_series(5001, 6500) i;
SELECT oracle.agree('SELECT id FROM jobs WHERE s @> 1', 'jobs_s'), setidx_check('jobs_s', true);

DROP TABLE jobs;
DROP PROCEDURE churn;
