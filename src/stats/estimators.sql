
-- Statistics and row estimates

CREATE FUNCTION setidx_typanalyze(internal) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_typanalyze(internal)
	IS 'gathers element frequencies, sizes and a sample of sets for ANALYZE';

CREATE FUNCTION setidx_overlaps_sel(internal, oid, internal, int4) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_overlaps_sel(internal, oid, internal, int4)
	IS 'restriction selectivity of &&';

CREATE FUNCTION setidx_contains_sel(internal, oid, internal, int4) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_contains_sel(internal, oid, internal, int4)
	IS 'restriction selectivity of @>';

CREATE FUNCTION setidx_contained_sel(internal, oid, internal, int4) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_contained_sel(internal, oid, internal, int4)
	IS 'restriction selectivity of <@';

CREATE FUNCTION setidx_equals_sel(internal, oid, internal, int4) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_equals_sel(internal, oid, internal, int4)
	IS 'restriction selectivity of =';

CREATE FUNCTION setidx_threshold_sel(internal, oid, internal, int4) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_sel(internal, oid, internal, int4)
	IS 'restriction selectivity of @@';

CREATE FUNCTION setidx_overlaps_joinsel(internal, oid, internal, int2, internal)
	RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_overlaps_joinsel(internal, oid, internal, int2, internal)
	IS 'join selectivity of &&';

CREATE FUNCTION setidx_contains_joinsel(internal, oid, internal, int2, internal)
	RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_contains_joinsel(internal, oid, internal, int2, internal)
	IS 'join selectivity of @>';

CREATE FUNCTION setidx_contained_joinsel(internal, oid, internal, int2, internal)
	RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_contained_joinsel(internal, oid, internal, int2, internal)
	IS 'join selectivity of <@';
