-- The definition of each of the extension's objects, with names for OIDs, so
-- that two databases can be compared line by line.
SET search_path = pg_catalog;

CREATE TEMP VIEW members AS
SELECT classid, objid FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'setidx');

-- Each object's row in its catalog, and those of each family's members.
CREATE TEMP VIEW objects AS
WITH catalog_rows AS (
	SELECT tableoid, oid, to_jsonb(c) - 'proargdefaults' AS fields FROM pg_proc c
	UNION ALL SELECT 'pg_proc'::regclass, aggfnoid, to_jsonb(c) FROM pg_aggregate c
	UNION ALL SELECT tableoid, oid, to_jsonb(c) FROM pg_type c
	UNION ALL SELECT tableoid, oid, to_jsonb(c) FROM pg_operator c
	UNION ALL SELECT tableoid, oid, to_jsonb(c) FROM pg_cast c
	UNION ALL SELECT tableoid, oid, to_jsonb(c) FROM pg_am c
	UNION ALL SELECT tableoid, oid, to_jsonb(c) FROM pg_opclass c
	UNION ALL SELECT tableoid, oid, to_jsonb(c) FROM pg_opfamily c)
SELECT classid, objid, fields
FROM members LEFT JOIN catalog_rows c ON (c.tableoid, c.oid) = (classid, objid)
UNION ALL SELECT a.tableoid, a.oid, to_jsonb(a)
FROM members JOIN pg_amop a ON ('pg_opfamily'::regclass, amopfamily) = (classid, objid)
UNION ALL SELECT a.tableoid, a.oid, to_jsonb(a)
FROM members JOIN pg_amproc a ON ('pg_opfamily'::regclass, amprocfamily) = (classid, objid);

-- The catalogs' foreign keys tell which fields are OIDs, and of what.
CREATE TEMP VIEW oid_fields AS
SELECT fkcols[1] AS field, pktable, is_array FROM pg_get_catalog_foreign_keys() WHERE pkcols = '{oid}';

SELECT pg_describe_object(classid, objid, 0) || ': ' || fact
FROM objects, LATERAL (
	SELECT key || ' = ' || CASE
		WHEN is_array THEN ARRAY(SELECT m[1]::oid::regtype FROM regexp_matches(value, '\d+', 'g') m)::text
		WHEN pktable IS NOT NULL AND value ~ '^[1-9]\d*$' THEN pg_describe_object(pktable, value::oid, 0)
		ELSE value END
	FROM jsonb_each_text(fields) LEFT JOIN oid_fields ON field = key
	WHERE key <> 'oid' AND value IS NOT NULL
	UNION ALL SELECT 'takes ' || pg_get_function_arguments(objid) WHERE classid = 'pg_proc'::regclass
	UNION ALL SELECT 'comment: ' || coalesce(obj_description(objid, classid::regclass::name), '')
	UNION ALL SELECT format('depends (%s) on %s', deptype, pg_describe_object(refclassid, refobjid, refobjsubid))
	FROM pg_depend d WHERE (d.classid, d.objid) = (objects.classid, objects.objid)) facts (fact)
GROUP BY 1 ORDER BY 1;

SELECT 'version ' || extversion FROM pg_extension WHERE extname = 'setidx';
