-- One line for each thing that a user can name: objects, arguments, members of
-- operator families, settings and their values.  No line of a release may go.
SET search_path = pg_catalog;

CREATE TEMP VIEW members AS
SELECT classid, objid FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'setidx');

-- This fails if the library lacks a symbol that the database names.
SELECT count(fmgr_c_validator(p.oid)) > 0
FROM members JOIN pg_proc p ON (p.tableoid, p.oid) = (classid, objid)
WHERE probin IS NOT NULL;

-- Which of its own types the server qualifies depends on its version.
SELECT replace(pg_identify_object(classid, objid, 0)::text, 'pg_catalog.', '') FROM members;

SELECT format('%s(%s) returns %s', proname, pg_get_function_arguments(p.oid), pg_get_function_result(p.oid))
FROM members JOIN pg_proc p ON (p.tableoid, p.oid) = (classid, objid);

SELECT pg_describe_object(a.tableoid, a.oid, 0)
FROM members JOIN pg_amop a ON ('pg_opfamily'::regclass, amopfamily) = (classid, objid);

SELECT format('setting %s %s %s %s', name, vartype, unit, context) FROM pg_settings WHERE name LIKE 'setidx.%';
SELECT format('setting %s = %s', name, unnest(enumvals)) FROM pg_settings WHERE name LIKE 'setidx.%';
