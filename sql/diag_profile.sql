-- setidx_diag_profile()
CREATE SCHEMA diag_profile;
SET search_path = diag_profile, public;

CREATE TABLE parent AS SELECT 100 - i AS key FROM generate_series(1, 8) i;
ALTER TABLE parent ADD PRIMARY KEY (key);
CREATE TABLE "odd; child" ("the ""key""" int8, secret text);
CREATE FUNCTION profile(VARIADIC keys int8[]) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	TRUNCATE "odd; child";
	INSERT INTO "odd; child" SELECT unnest(keys);
	RETURN (SELECT string_agg(window_rows || ': ' || mishit_share, ', ')
			FROM setidx_diag_profile('parent', 'key', '"odd; child"', 'the "key"'));
END $$;

-- The thesis's perfect case: child i belongs to parent ceil(i / 2).
SELECT profile(99, 99, 98, 98, 97, 97, 96, 96, 95, 95, 94, 94, 93, 93, 92, 92);

-- Two children are one place off, and two are three places off.
SELECT profile(98, 99, 97, 96, 92, 94, 93, 95);

-- A NULL key never misses.  An orphan does, until the window holds every parent.
SELECT profile(99, 98, NULL, 96, 95, 0, 93, 92);
SELECT profile(VARIADIC '{}') IS NULL AS no_rows;

-- The order is the table's, also where an index could give the keys.
SET enable_seqscan = off;
SELECT profile(99, 98, 97, 96, 95, 94, 93, 92);
RESET enable_seqscan;

SELECT profile(99, 99);
SELECT * FROM setidx_diag_profile('"odd; child"', 'the "key"', 'parent', 'key');
SELECT * FROM setidx_diag_profile('parent', 'nothing', 'parent', 'key');
SELECT * FROM setidx_diag_profile('parent_pkey', 'key', 'parent', 'key');
SELECT * FROM setidx_diag_profile(0, 'key', 'parent', 'key');
\set VERBOSITY sqlstate
SELECT * FROM setidx_diag_profile('parent', 'key', '"odd; child"', 'secret');

-- It needs the right to read both keys, and sees only the rows that policies show.
SELECT profile(99, 98, 97, 96, 92, 93, 94, 95);
CREATE ROLE regress_diag_analyst;
GRANT USAGE ON SCHEMA diag_profile TO regress_diag_analyst;
GRANT SELECT ON parent TO regress_diag_analyst;
SET ROLE regress_diag_analyst;
SELECT * FROM setidx_diag_profile('parent', 'key', '"odd; child"', 'the "key"');
RESET ROLE;
GRANT SELECT ("the ""key""") ON "odd; child" TO regress_diag_analyst;
ALTER TABLE parent ENABLE ROW LEVEL SECURITY;
ALTER TABLE "odd; child" ENABLE ROW LEVEL SECURITY;
CREATE POLICY early ON parent USING (key > 95);
CREATE POLICY early ON "odd; child" USING ("the ""key""" > 95);
SET ROLE regress_diag_analyst;
SELECT * FROM setidx_diag_profile('parent', 'key', '"odd; child"', 'the "key"');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA diag_profile CASCADE;
DROP OWNED BY regress_diag_analyst;
DROP ROLE regress_diag_analyst;
