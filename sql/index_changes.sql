-- Seeded inserts, updates, deletes, rollbacks and VACUUMs under every method
-- at once.  Each index has a predicate that is always true, so that a query
-- can name the one it wants.
CREATE SCHEMA index_changes;
SET search_path = index_changes, public;
SELECT setseed(0.25);

CREATE TABLE t (id serial, v intset) WITH (autovacuum_enabled = off);
CREATE TABLE methods AS
SELECT *, -row_number() OVER () AS tag FROM oracle.methods;

-- Mostly small skewed sets; some NULL, empty, wide apart or larger than a page.
CREATE FUNCTION random_set() RETURNS intset LANGUAGE sql VOLATILE AS $$
	SELECT CASE
		WHEN r < 0.02 THEN NULL
		WHEN r < 0.0203 THEN oracle.random_elements(12000, 2000000000)
		WHEN r < 0.1 THEN oracle.random_elements(40, 1000000)
		ELSE oracle.random_elements(9, 300, 3) END::intset
	FROM random() r
$$;

CREATE PROCEDURE change(rows int) LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO t (v) SELECT random_set() FROM generate_series(1, rows);
	UPDATE t SET v = random_set() WHERE random() < 0.1;
	DELETE FROM t WHERE random() < 0.1;
	COMMIT;
	INSERT INTO t (v) SELECT random_set() FROM generate_series(1, rows / 4);
	DELETE FROM t WHERE random() < 0.3;
	ROLLBACK;
END $$;

CREATE FUNCTION random_conditions() RETURNS SETOF text LANGUAGE sql AS $$
	SELECT format(form, oracle.random_elements(60, 300, 3)::intset,
				  oracle.random_elements(2, 300, 3)::intset,
				  oracle.random_elements(6, 300, 2)::intset)
	FROM unnest(ARRAY['v <@ %1$L', 'v @> %2$L', 'v && %3$L', 'v = %2$L',
		'v <@ %1$L AND v && %3$L', 'overlaps_by(v, %3$L, 2)',
		'missing_at_most(v, %3$L, 1)', 'v IS NULL']) form
$$;

-- Whether every index agrees with a scan, which found something.
CREATE FUNCTION all_agree() RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
	m methods;
	condition text;
	scan text;
	query text;
	expected text[];
	total int := 0;
BEGIN
	PERFORM setidx_check(label::regclass, true) FROM methods WHERE in_store;
	FOR condition IN SELECT random_conditions() LOOP
		query := 'SELECT count(*), sum(hashint4(id)) FROM t WHERE ' || condition;
		expected := oracle.plain_rows(query, 'Index');
		total := total + (expected <> '{"(0,)"}')::int;
		FOR m IN SELECT * FROM methods WHERE in_store OR condition ~ '^v [^I]' LOOP
			FOREACH scan IN ARRAY ARRAY['bitmap', 'index'] LOOP
				CONTINUE WHEN scan = 'index' AND m.label = 'gin';
				PERFORM oracle.force(scan);
				IF oracle.plan(query || ' AND id <> ' || m.tag) !~ oracle.scan_of(m.label, scan)
					OR oracle.rows(query || ' AND id <> ' || m.tag) <> expected THEN
					RAISE 'wrong plan or rows from % by % scan: %', m.label, scan, query;
				END IF;
			END LOOP;
		END LOOP;
	END LOOP;
	RETURN total > 3;
END $$;

CALL change(2000);
\set ECHO none
SELECT format('CREATE INDEX %I ON t USING %s WHERE id <> %s', label, format(clause, 'v'), tag)
FROM methods \gexec
\set ECHO all
SELECT all_agree();

-- Enough to seal the log several times, and to merge.
CALL change(20000);
SELECT oracle.figure('settrie', 'segments') > 1 AS sealed,
	oracle.figure('settrie', 'pages in use') < oracle.figure('settrie', 'pages') AS freed,
	oracle.figure('settrie', 'pending rows') > 0 AS pending;
SELECT all_agree();

-- A few dead rows are only marked; new rows then take their TIDs.
SELECT count(setidx_compact(label::regclass)) FROM methods WHERE in_store;
VACUUM t;
DELETE FROM t WHERE id % 11 = 0;
VACUUM t;
SELECT oracle.figure('settrie', 'dead rows') > 0 AS marked,
	oracle.figure('settrie', 'rows') = count(*) AS counted FROM t;
CALL change(3000);
SELECT all_agree();

-- Many dead rows are dropped.
DELETE FROM t WHERE id % 3 > 0;
VACUUM t;
SELECT oracle.figure('settrie', 'dead rows') AS dead,
	reltuples = (SELECT count(*) FROM t) AS counted
FROM pg_class WHERE oid = 'settrie'::regclass;
CALL change(3000);
SELECT all_agree();

SET client_min_messages = warning;
DROP SCHEMA index_changes CASCADE;
