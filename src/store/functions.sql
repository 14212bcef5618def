
-- Upkeep of the indexes that use the store.

CREATE FUNCTION setidx_stats(index pg_catalog.regclass)
RETURNS TABLE (name pg_catalog.text, value pg_catalog.numeric)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 16;
COMMENT ON FUNCTION setidx_stats(pg_catalog.regclass)
IS 'counts of an index''s rows, segments and pages';

CREATE FUNCTION setidx_check(index pg_catalog.regclass,
							 heapallindexed pg_catalog.bool DEFAULT false)
RETURNS pg_catalog.void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION setidx_check(pg_catalog.regclass, pg_catalog.bool)
IS 'raise index_corrupted if an index is damaged';

CREATE FUNCTION setidx_compact(index pg_catalog.regclass)
RETURNS pg_catalog.void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION setidx_compact(pg_catalog.regclass)
IS 'merge an index''s pending log and segments now';
