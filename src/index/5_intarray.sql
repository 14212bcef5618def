
-- Where intarray is installed, its operators take over int4[].  They answer as
-- the server's do, or raise an error on a NULL element, so the array classes
-- can list them too.  The entries go away when intarray is dropped.
--
-- Anyone may call this function, and it runs as a superuser.  The owner of
-- intarray may be an ordinary user who has added operators to that extension,
-- so membership proves nothing: an operator must call intarray's C code, and
-- belong to the role that owns that function.

CREATE FUNCTION setidx_adopt_intarray() RETURNS int4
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
COMMENT ON FUNCTION setidx_adopt_intarray()
	IS 'lets setidx indexes serve the operators of intarray';

SELECT setidx_adopt_intarray();
