-- An exclusion constraint that a release made goes on excluding.  After the
-- update it also keeps intarray, whose operator it uses, from being dropped.
CREATE SCHEMA IF NOT EXISTS exclusion;
SET search_path = exclusion, "Set Index";

\if :storing

CREATE EXTENSION intarray;
SELECT setidx_adopt_intarray();
CREATE TABLE seats (numbers int4[], EXCLUDE USING settrie (numbers WITH &&));
INSERT INTO seats VALUES ('{1,2}');

\else

INSERT INTO seats VALUES ('{3}'), ('{2,4}') ON CONFLICT DO NOTHING;
DO $$ BEGIN ASSERT (SELECT count(*) FROM seats) = 2; END $$;

\if :updated
DO $$
BEGIN
	DROP EXTENSION intarray;
	RAISE 'intarray was dropped from under a constraint';
EXCEPTION WHEN dependent_objects_still_exist THEN
	DROP TABLE seats;
	DROP EXTENSION intarray;
END $$;
\endif

\endif
