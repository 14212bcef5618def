
-- The type intset

CREATE TYPE intset;

CREATE FUNCTION setidx_intset_in(cstring) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_intset_in(cstring)
	IS 'text input';

CREATE FUNCTION setidx_intset_out(intset) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_intset_out(intset)
	IS 'text output';

CREATE FUNCTION setidx_intset_recv(internal) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_intset_recv(internal)
	IS 'binary input';

CREATE FUNCTION setidx_intset_send(intset) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_intset_send(intset)
	IS 'binary output';

CREATE TYPE intset (
	INPUT = setidx_intset_in, OUTPUT = setidx_intset_out,
	RECEIVE = setidx_intset_recv, SEND = setidx_intset_send,
	ANALYZE = setidx_typanalyze,
	INTERNALLENGTH = VARIABLE, STORAGE = extended);
COMMENT ON TYPE intset IS 'set of 64-bit integers';

-- Containment

CREATE FUNCTION setidx_load_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_load_support(internal)
	IS 'planner support that loads the library before joins are planned';

CREATE FUNCTION setidx_intset_contained(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 4 SUPPORT setidx_load_support;
COMMENT ON FUNCTION setidx_intset_contained(intset, intset)
	IS 'implementation of <@';
CREATE OPERATOR <@ (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_contained,
	COMMUTATOR = @>,
	RESTRICT = setidx_contained_sel, JOIN = setidx_contained_joinsel);
COMMENT ON OPERATOR <@ (intset, intset) IS 'is a subset of';

CREATE FUNCTION setidx_intset_contains(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 4 SUPPORT setidx_load_support;
COMMENT ON FUNCTION setidx_intset_contains(intset, intset)
	IS 'implementation of @>';
CREATE OPERATOR @> (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_contains,
	COMMUTATOR = <@,
	RESTRICT = setidx_contains_sel, JOIN = setidx_contains_joinsel);
COMMENT ON OPERATOR @> (intset, intset) IS 'is a superset of';

CREATE FUNCTION setidx_intset_overlaps(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 4 SUPPORT setidx_load_support;
COMMENT ON FUNCTION setidx_intset_overlaps(intset, intset)
	IS 'implementation of &&';
CREATE OPERATOR && (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_overlaps,
	COMMUTATOR = &&,
	RESTRICT = setidx_overlaps_sel, JOIN = setidx_overlaps_joinsel);
COMMENT ON OPERATOR && (intset, intset) IS 'shares an element with';

CREATE FUNCTION setidx_intset_has_element(intset, int8) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 2;
COMMENT ON FUNCTION setidx_intset_has_element(intset, int8)
	IS 'implementation of @>';
CREATE OPERATOR @> (
	LEFTARG = intset, RIGHTARG = int8, FUNCTION = setidx_intset_has_element,
	COMMUTATOR = <@,
	RESTRICT = setidx_contains_sel, JOIN = setidx_contains_joinsel);
COMMENT ON OPERATOR @> (intset, int8) IS 'has the element';

CREATE FUNCTION setidx_intset_element_of(int8, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 2;
COMMENT ON FUNCTION setidx_intset_element_of(int8, intset)
	IS 'implementation of <@';
CREATE OPERATOR <@ (
	LEFTARG = int8, RIGHTARG = intset, FUNCTION = setidx_intset_element_of,
	COMMUTATOR = @>,
	RESTRICT = setidx_contained_sel, JOIN = setidx_contained_joinsel);
COMMENT ON OPERATOR <@ (int8, intset) IS 'is an element of';

-- Algebra

CREATE FUNCTION setidx_intset_union(intset, intset) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_union(intset, intset)
	IS 'implementation of |';
CREATE OPERATOR | (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_union,
	COMMUTATOR = |);
COMMENT ON OPERATOR | (intset, intset) IS 'union';

CREATE FUNCTION setidx_intset_intersect(intset, intset) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_intersect(intset, intset)
	IS 'implementation of &';
CREATE OPERATOR & (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_intersect,
	COMMUTATOR = &);
COMMENT ON OPERATOR & (intset, intset) IS 'intersection';

CREATE FUNCTION setidx_intset_subtract(intset, intset) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_subtract(intset, intset)
	IS 'implementation of -';
CREATE OPERATOR - (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_subtract);
COMMENT ON OPERATOR - (intset, intset) IS 'difference';

CREATE FUNCTION setidx_intset_symmetric_difference(intset, intset)
	RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_symmetric_difference(intset, intset)
	IS 'implementation of #';
CREATE OPERATOR # (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_symmetric_difference,
	COMMUTATOR = #);
COMMENT ON OPERATOR # (intset, intset) IS 'symmetric difference';

CREATE FUNCTION setidx_intset_add_element(intset, int8) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_add_element(intset, int8)
	IS 'implementation of |';
CREATE OPERATOR | (
	LEFTARG = intset, RIGHTARG = int8, FUNCTION = setidx_intset_add_element);
COMMENT ON OPERATOR | (intset, int8) IS 'with the element';

CREATE FUNCTION setidx_intset_remove_element(intset, int8) RETURNS intset
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 10;
COMMENT ON FUNCTION setidx_intset_remove_element(intset, int8)
	IS 'implementation of -';
CREATE OPERATOR - (
	LEFTARG = intset, RIGHTARG = int8, FUNCTION = setidx_intset_remove_element);
COMMENT ON OPERATOR - (intset, int8) IS 'without the element';

-- Elements

CREATE FUNCTION cardinality(intset) RETURNS int4
	AS 'MODULE_PATHNAME', 'setidx_intset_cardinality'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION cardinality(intset)
	IS 'number of elements';

CREATE FUNCTION setidx_unnest_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_unnest_support(internal)
	IS 'planner support for unnest(intset)';

CREATE FUNCTION unnest(intset) RETURNS SETOF int8
	AS 'MODULE_PATHNAME', 'setidx_intset_unnest'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	SUPPORT setidx_unnest_support;
COMMENT ON FUNCTION unnest(intset)
	IS 'the elements, ascending';
