
-- The form in which the planner hands a threshold test to an index

CREATE TYPE setidx_threshold;

CREATE FUNCTION setidx_threshold_in(cstring) RETURNS setidx_threshold
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_in(cstring)
	IS 'refuses all input';

CREATE FUNCTION setidx_threshold_out(setidx_threshold) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_out(setidx_threshold)
	IS 'text output';

CREATE TYPE setidx_threshold (
	INPUT = setidx_threshold_in, OUTPUT = setidx_threshold_out,
	INTERNALLENGTH = VARIABLE, ALIGNMENT = double);
COMMENT ON TYPE setidx_threshold IS 'a set and a bound, for use in plans only';

CREATE FUNCTION setidx_threshold_bind(setidx_threshold, intset, int4)
	RETURNS setidx_threshold
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_bind(setidx_threshold, intset, int4)
	IS 'makes the operand of @@';

CREATE FUNCTION setidx_threshold_bind(setidx_threshold, intset, float8)
	RETURNS setidx_threshold
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_bind(setidx_threshold, intset, float8)
	IS 'makes the operand of @@';

CREATE FUNCTION setidx_intset_meets_threshold(intset, setidx_threshold)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 6;
COMMENT ON FUNCTION setidx_intset_meets_threshold(intset, setidx_threshold)
	IS 'implementation of @@';
CREATE OPERATOR @@ (
	LEFTARG = intset, RIGHTARG = setidx_threshold, FUNCTION = setidx_intset_meets_threshold,
	RESTRICT = setidx_threshold_sel, JOIN = pg_catalog.matchingjoinsel);
COMMENT ON OPERATOR @@ (intset, setidx_threshold) IS 'passes the test';

CREATE FUNCTION setidx_threshold_bind(setidx_threshold, anyarray, int4)
	RETURNS setidx_threshold
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_bind(setidx_threshold, anyarray, int4)
	IS 'makes the operand of @@';

CREATE FUNCTION setidx_threshold_bind(setidx_threshold, anyarray, float8)
	RETURNS setidx_threshold
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_threshold_bind(setidx_threshold, anyarray, float8)
	IS 'makes the operand of @@';

CREATE FUNCTION setidx_array_meets_threshold(anyarray, setidx_threshold)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 25;
COMMENT ON FUNCTION setidx_array_meets_threshold(anyarray, setidx_threshold)
	IS 'implementation of @@';
CREATE OPERATOR @@ (
	LEFTARG = anyarray, RIGHTARG = setidx_threshold, FUNCTION = setidx_array_meets_threshold,
	RESTRICT = setidx_threshold_sel, JOIN = pg_catalog.matchingjoinsel);
COMMENT ON OPERATOR @@ (anyarray, setidx_threshold) IS 'passes the test';
