
-- The GIN class

CREATE FUNCTION setidx_gin_extract_value(intset, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gin_extract_value(intset, internal)
	IS 'GIN support';

CREATE FUNCTION setidx_gin_extract_query(
	intset, internal, int2, internal, internal, internal, internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gin_extract_query(
	intset, internal, int2, internal, internal, internal, internal)
	IS 'GIN support';

CREATE FUNCTION setidx_gin_compare_partial(int8, int8, int2, internal)
	RETURNS int4
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gin_compare_partial(int8, int8, int2, internal)
	IS 'GIN support';

CREATE FUNCTION setidx_gin_triconsistent(
	internal, int2, intset, int4, internal, internal, internal)
	RETURNS "char"
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gin_triconsistent(
	internal, int2, intset, int4, internal, internal, internal)
	IS 'GIN support';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING gin AS
	OPERATOR 1 &&, OPERATOR 2 @>, OPERATOR 3 <@, OPERATOR 4 =,
	OPERATOR 5 @> (intset, int8), OPERATOR 6 @@ (intset, setidx_threshold),
	FUNCTION 1 pg_catalog.btint8cmp(int8, int8),
	FUNCTION 2 setidx_gin_extract_value(intset, internal),
	FUNCTION 3 setidx_gin_extract_query(
		intset, internal, int2, internal, internal, internal, internal),
	FUNCTION 5 setidx_gin_compare_partial(int8, int8, int2, internal),
	FUNCTION 6 setidx_gin_triconsistent(
		internal, int2, intset, int4, internal, internal, internal),
	STORAGE int8;
COMMENT ON OPERATOR CLASS intset_ops USING gin IS 'indexes the elements';
COMMENT ON OPERATOR FAMILY intset_ops USING gin IS 'indexes the elements';
