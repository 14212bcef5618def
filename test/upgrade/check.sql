-- Fail unless what store.sql stored, in this or an earlier release, reads as
-- it did then and can still be written.
SET search_path = stored, "Set Index";
SET jit = off;
SET client_min_messages = warning;
SET enable_seqscan = off;

CREATE PROCEDURE pg_temp.check_indexes() LANGUAGE plpgsql AS $$
BEGIN
	ASSERT (SELECT bool_and(oracle.agree(query, node) > 0) FROM answers), 'a search finds nothing';
	PERFORM setidx_check(c.oid, true)
	FROM pg_class c JOIN pg_am am ON am.oid = c.relam
	WHERE am.amname IN ('settrie', 'setinv', 'sigfile') AND c.relname NOT LIKE 'outdated%';
	ASSERT FOUND, 'there is no index to check';
END $$;

DO $$
DECLARE
	changed text;
BEGIN
	SELECT string_agg(query, '; ') INTO changed
	FROM (SELECT query, digest FROM answers UNION ALL TABLE contents) recorded
	WHERE md5(oracle.rows(query)::text) <> digest;
	ASSERT changed IS NULL, 'answers have changed: ' || changed;
END $$;
CALL pg_temp.check_indexes();

SELECT format('INSERT INTO %I SELECT * FROM source WHERE id > 2000', name),
	format('DELETE FROM %I WHERE id %% 10 = 7', name),
	format('VACUUM ANALYZE %I', name)
FROM indexes \gexec
CALL pg_temp.check_indexes();
