
-- What only an update from the last release runs, after the "Since" sections:
-- changes to released objects, whose new definitions stand in their folders.

-- The function is a member of the extension, so nobody else's is replaced.
CREATE OR REPLACE FUNCTION setidx_adopt_intarray() RETURNS int4
	LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
	missing record;
	added int4 := 0;
BEGIN
	FOR missing IN
		WITH members AS (
			SELECT extname, classid, objid
			FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
			WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e')
		SELECT f.opfnamespace::regnamespace AS schema, f.opfname, am.amname,
			strategy, o.oid::regoperator AS operator
		FROM pg_opclass c
			JOIN pg_opfamily f ON f.oid = c.opcfamily
			JOIN pg_am am ON am.oid = c.opcmethod,
			pg_operator o
			JOIN pg_proc p ON p.oid = o.oprcode
			JOIN pg_language l ON l.oid = p.prolang
			JOIN (VALUES (1, '&&', '_int_overlap'), (2, '@>', '_int_contains'),
						 (3, '<@', '_int_contained')) AS known (strategy, name, symbol)
				ON o.oprname = known.name AND p.prosrc = symbol
		WHERE c.opcintype = 'anyarray'::regtype
			AND ('setidx', c.tableoid, c.oid) IN (TABLE members)
			AND ('intarray', o.tableoid, o.oid) IN (TABLE members)
			AND l.lanname = 'c' AND p.probin = '$libdir/_int' AND o.oprowner = p.proowner
			AND o.oprleft = 'int4[]'::regtype AND o.oprright = o.oprleft
			AND (f.oid, o.oid) NOT IN (SELECT amopfamily, amopopr FROM pg_amop)
	LOOP
		EXECUTE format('ALTER OPERATOR FAMILY %s.%I USING %I ADD OPERATOR %s %s',
			missing.schema, missing.opfname, missing.amname,
			missing.strategy, missing.operator);
		added := added + 1;
	END LOOP;
	RETURN added;
END $$;

-- Give the exclusion constraints that 0.1.0 made what src/index/exclusion.c
-- records for new ones.  The function only serves to fix the search_path.
CREATE FUNCTION setidx_record_exclusion_operators() RETURNS pg_catalog.void
	LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
	INSERT INTO pg_depend (classid, objid, objsubid, refclassid, refobjid, refobjsubid, deptype)
	SELECT con.tableoid, con.oid, 0, o.tableoid, o.oid, 0, 'n'
	FROM pg_constraint con
		JOIN pg_class index ON index.oid = con.conindid
		JOIN pg_am am ON am.oid = index.relam
		JOIN pg_operator o ON o.oid = ANY (con.conexclop)
	WHERE am.amname IN ('settrie', 'setinv', 'sigfile', 'crackkd')
		AND o.oid >= 16384 -- not built in
		AND (con.tableoid, con.oid, o.tableoid, o.oid) NOT IN
			(SELECT classid, objid, refclassid, refobjid FROM pg_depend)
$$;
SELECT setidx_record_exclusion_operators();
DROP FUNCTION setidx_record_exclusion_operators();
