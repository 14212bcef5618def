
-- Casts.  None is implicit, so none can change what a query resolves to.

CREATE FUNCTION to_intset(VARIADIC int8[]) RETURNS intset
	AS 'MODULE_PATHNAME', 'setidx_intset_from_array'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION to_intset(VARIADIC int8[])
	IS 'the set of the arguments';

CREATE FUNCTION setidx_intset_from_array(int2[]) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_from_array(int2[])
	IS 'cast to intset';
CREATE CAST (int2[] AS intset)
	WITH FUNCTION setidx_intset_from_array(int2[]) AS ASSIGNMENT;
COMMENT ON CAST (int2[] AS intset) IS 'the set of the elements';

CREATE FUNCTION setidx_intset_to_int2_array(intset) RETURNS int2[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_to_int2_array(intset)
	IS 'cast from intset';
CREATE CAST (intset AS int2[])
	WITH FUNCTION setidx_intset_to_int2_array(intset) AS ASSIGNMENT;
COMMENT ON CAST (intset AS int2[]) IS 'the elements, ascending';

CREATE FUNCTION setidx_intset_from_array(int4[]) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_from_array(int4[])
	IS 'cast to intset';
CREATE CAST (int4[] AS intset)
	WITH FUNCTION setidx_intset_from_array(int4[]) AS ASSIGNMENT;
COMMENT ON CAST (int4[] AS intset) IS 'the set of the elements';

CREATE FUNCTION setidx_intset_to_int4_array(intset) RETURNS int4[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_to_int4_array(intset)
	IS 'cast from intset';
CREATE CAST (intset AS int4[])
	WITH FUNCTION setidx_intset_to_int4_array(intset) AS ASSIGNMENT;
COMMENT ON CAST (intset AS int4[]) IS 'the elements, ascending';

CREATE FUNCTION setidx_intset_from_array(int8[]) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_from_array(int8[])
	IS 'cast to intset';
CREATE CAST (int8[] AS intset)
	WITH FUNCTION setidx_intset_from_array(int8[]) AS ASSIGNMENT;
COMMENT ON CAST (int8[] AS intset) IS 'the set of the elements';

CREATE FUNCTION setidx_intset_to_int8_array(intset) RETURNS int8[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_to_int8_array(intset)
	IS 'cast from intset';
CREATE CAST (intset AS int8[])
	WITH FUNCTION setidx_intset_to_int8_array(intset) AS ASSIGNMENT;
COMMENT ON CAST (intset AS int8[]) IS 'the elements, ascending';

CREATE FUNCTION setidx_intset_from_jsonb(jsonb) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 50;
COMMENT ON FUNCTION setidx_intset_from_jsonb(jsonb)
	IS 'cast to intset';
CREATE CAST (jsonb AS intset)
	WITH FUNCTION setidx_intset_from_jsonb(jsonb);
COMMENT ON CAST (jsonb AS intset) IS 'the set of the elements';

CREATE FUNCTION setidx_intset_to_jsonb(intset) RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 50;
COMMENT ON FUNCTION setidx_intset_to_jsonb(intset)
	IS 'cast from intset';
CREATE CAST (intset AS jsonb)
	WITH FUNCTION setidx_intset_to_jsonb(intset);
COMMENT ON CAST (intset AS jsonb) IS 'the elements, ascending';

CREATE FUNCTION setidx_intset_from_json(json) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 50;
COMMENT ON FUNCTION setidx_intset_from_json(json)
	IS 'cast to intset';
CREATE CAST (json AS intset)
	WITH FUNCTION setidx_intset_from_json(json);
COMMENT ON CAST (json AS intset) IS 'the set of the elements';

CREATE FUNCTION setidx_intset_to_json(intset) RETURNS json
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 50;
COMMENT ON FUNCTION setidx_intset_to_json(intset)
	IS 'cast from intset';
CREATE CAST (intset AS json)
	WITH FUNCTION setidx_intset_to_json(intset);
COMMENT ON CAST (intset AS json) IS 'the elements, ascending';
