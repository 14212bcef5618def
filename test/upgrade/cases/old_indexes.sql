-- Indexes that a release built go through their whole life with the new
-- library: searches, counts, writes, merges, VACUUM, checks, and REINDEX.
CREATE SCHEMA IF NOT EXISTS old_indexes;
SET search_path = old_indexes, "Set Index";

\if :storing

SELECT setseed(0.25);
CREATE TABLE source AS
SELECT id, CASE WHEN id % 101 <> 0 THEN oracle.random_elements(12, 300, 3) END AS elements
FROM generate_series(1, 12000) id;

-- Each table has one index, NAME_idx, and takes its rows from the view NAME_source.
CREATE TABLE tables AS
SELECT method || '_' || label AS name, method, value
FROM unnest('{settrie,setinv,sigfile}'::text[]) method, (VALUES
	('intset', 'elements::intset'),
	('integers', 'CASE id % 53 WHEN 0 THEN array_append(elements, NULL) ELSE elements END::int4[]'),
	('words', 'CASE id % 53 WHEN 0 THEN array_append(elements, NULL) ELSE elements END::text[]')) kinds (label, value);

-- Leave each index with two segments, dead rows and pending rows.
SELECT format('CREATE VIEW %s_source AS SELECT id, %s AS tags FROM source', name, value),
	format('CREATE TABLE %s WITH (autovacuum_enabled = off) AS SELECT * FROM %1$s_source WHERE id <= 4000', name),
	format('CREATE INDEX %s_idx ON %1$s USING %s (tags)', name, method),
	format('INSERT INTO %s SELECT * FROM %1$s_source WHERE id BETWEEN 4001 AND 4300', name),
	format('DELETE FROM %s WHERE id %% 20 = 3', name),
	format('VACUUM ANALYZE %s', name),
	format('INSERT INTO %s SELECT * FROM %1$s_source WHERE id BETWEEN 4301 AND 4500', name)
FROM tables \gexec

\else

CREATE PROCEDURE check_all(stage text) LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
	name text;
	condition text;
	query text;
BEGIN
	FOR name IN SELECT t.name FROM tables t LOOP
		PERFORM setidx_check(name || '_idx', true);
		FOREACH condition IN ARRAY ARRAY[
			$c$tags @> '{0,1}'$c$, $c$tags <@ '{0,1,2,3,5,8}'$c$, $c$tags && '{7,299,1000}'$c$, $c$tags = '{0}'$c$,
			$c$tags @> '{2}' AND NOT tags && '{0,1}'$c$, $c$(tags @> '{0,9}' OR tags @> '{250}')$c$]
		LOOP
			FOREACH query IN ARRAY ARRAY[
				'SELECT id FROM %s WHERE %s',
				'SELECT count(*) FROM %s WHERE %s HAVING count(*) > 0']
			LOOP
				query := format(query, name, condition);
				ASSERT oracle.agree(query, name || '_idx') > 0, format('%s: no rows from %s', stage, query);
			END LOOP;
		END LOOP;
		PERFORM oracle.agree(format($q$SELECT count(*) FROM %s WHERE tags @> '{0}'$q$, name), name || '_idx');
		PERFORM oracle.agree(format($q$SELECT tag, count(*) FROM %s, unnest(tags) tag WHERE tags @> '{0}' GROUP BY tag$q$, name),
			name || '_idx');
	END LOOP;
END $$;

DO $$
BEGIN
	ASSERT (SELECT bool_and(oracle.figure(index, 'segments') > 1 AND oracle.figure(index, 'dead rows') > 0
							AND oracle.figure(index, 'pending rows') > 0)
			FROM tables, concat(name, '_idx') index), 'an index is not as the release left it';
END $$;
CALL check_all('as stored');

-- Enough rows to seal the log, whose first records the release wrote.
SELECT format('INSERT INTO %s SELECT * FROM %1$s_source WHERE id > 4500', name),
	format('UPDATE %s SET tags = ''{0,1,250}'' WHERE id %% 100 = 1', name),
	format('DELETE FROM %s WHERE id %% 4 = 2', name)
FROM tables \gexec
CALL check_all('after writes');

SELECT format('VACUUM %s', name) FROM tables \gexec
CALL check_all('after VACUUM');

SELECT format('INSERT INTO %s SELECT * FROM %1$s_source WHERE id %% 20 = 3', name),
	format('SELECT setidx_compact(''%s_idx'')', name)
FROM tables \gexec
CALL check_all('after compacting');

REINDEX SCHEMA old_indexes;
CALL check_all('after REINDEX');

\endif
