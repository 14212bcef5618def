
-- Choosing settrie's materialised pairs.

CREATE FUNCTION setidx_suggest_pairs(index pg_catalog.regclass, queries intset[])
RETURNS pg_catalog.text AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION setidx_suggest_pairs(pg_catalog.regclass, intset[])
IS 'a value for a settrie index''s "pairs", from a log of @> queries';
