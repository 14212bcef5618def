
-- Since 0.2.0

CREATE FUNCTION setidx_version() RETURNS pg_catalog.text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION setidx_version()
	IS 'version of the library, which calling this function loads';
