
-- Aggregates

CREATE FUNCTION setidx_agg_add_element(internal, int8) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION setidx_agg_add_element(internal, int8)
	IS 'aggregate transition function';

CREATE FUNCTION setidx_agg_add_set(internal, intset) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_agg_add_set(internal, intset)
	IS 'aggregate transition function';

CREATE FUNCTION setidx_agg_combine(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION setidx_agg_combine(internal, internal)
	IS 'aggregate combine function';

CREATE FUNCTION setidx_agg_serialize(internal) RETURNS bytea
	AS 'MODULE_PATHNAME', 'setidx_agg_final'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_agg_serialize(internal)
	IS 'aggregate serialization function';

CREATE FUNCTION setidx_agg_deserialize(bytea, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_agg_deserialize(bytea, internal)
	IS 'aggregate deserialization function';

CREATE FUNCTION setidx_agg_final(internal) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_agg_final(internal)
	IS 'aggregate final function';

CREATE AGGREGATE intset_agg(int8) (
	SFUNC = setidx_agg_add_element, STYPE = internal, SSPACE = 1024,
	FINALFUNC = setidx_agg_final, COMBINEFUNC = setidx_agg_combine,
	SERIALFUNC = setidx_agg_serialize, DESERIALFUNC = setidx_agg_deserialize,
	PARALLEL = SAFE);
COMMENT ON AGGREGATE intset_agg(int8)
	IS 'the set of the values that are not null';

CREATE AGGREGATE intset_union_agg(intset) (
	SFUNC = setidx_agg_add_set, STYPE = internal, SSPACE = 1024,
	FINALFUNC = setidx_agg_final, COMBINEFUNC = setidx_agg_combine,
	SERIALFUNC = setidx_agg_serialize, DESERIALFUNC = setidx_agg_deserialize,
	PARALLEL = SAFE);
COMMENT ON AGGREGATE intset_union_agg(intset)
	IS 'union of the sets that are not null';

CREATE AGGREGATE intset_intersect_agg(intset) (
	SFUNC = setidx_intset_intersect, STYPE = intset,
	COMBINEFUNC = setidx_intset_intersect, PARALLEL = SAFE);
COMMENT ON AGGREGATE intset_intersect_agg(intset)
	IS 'intersection of the sets that are not null';
