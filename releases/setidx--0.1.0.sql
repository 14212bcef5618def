\echo Use "CREATE EXTENSION setidx" to load this file. \quit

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

-- Equality, order and hashing of intsets

CREATE FUNCTION setidx_intset_eq(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF SUPPORT setidx_load_support;
COMMENT ON FUNCTION setidx_intset_eq(intset, intset)
	IS 'implementation of =';
CREATE OPERATOR = (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_eq,
	COMMUTATOR = =, NEGATOR = <>, HASHES, MERGES,
	RESTRICT = setidx_equals_sel, JOIN = pg_catalog.eqjoinsel);
COMMENT ON OPERATOR = (intset, intset) IS 'has the same elements as';

CREATE FUNCTION setidx_intset_ne(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_ne(intset, intset)
	IS 'implementation of <>';
CREATE OPERATOR <> (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_ne,
	COMMUTATOR = <>, NEGATOR = =,
	RESTRICT = pg_catalog.neqsel, JOIN = pg_catalog.neqjoinsel);
COMMENT ON OPERATOR <> (intset, intset) IS 'differs from';

CREATE FUNCTION setidx_intset_lt(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_lt(intset, intset)
	IS 'implementation of <';
CREATE OPERATOR < (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_lt,
	COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = pg_catalog.scalarltsel, JOIN = pg_catalog.scalarltjoinsel);
COMMENT ON OPERATOR < (intset, intset) IS 'sorts before';

CREATE FUNCTION setidx_intset_le(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_le(intset, intset)
	IS 'implementation of <=';
CREATE OPERATOR <= (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_le,
	COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = pg_catalog.scalarlesel, JOIN = pg_catalog.scalarlejoinsel);
COMMENT ON OPERATOR <= (intset, intset) IS 'does not sort after';

CREATE FUNCTION setidx_intset_gt(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_gt(intset, intset)
	IS 'implementation of >';
CREATE OPERATOR > (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_gt,
	COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = pg_catalog.scalargtsel, JOIN = pg_catalog.scalargtjoinsel);
COMMENT ON OPERATOR > (intset, intset) IS 'sorts after';

CREATE FUNCTION setidx_intset_ge(intset, intset) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_ge(intset, intset)
	IS 'implementation of >=';
CREATE OPERATOR >= (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_ge,
	COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = pg_catalog.scalargesel, JOIN = pg_catalog.scalargejoinsel);
COMMENT ON OPERATOR >= (intset, intset) IS 'does not sort before';

CREATE FUNCTION setidx_intset_cmp(intset, intset) RETURNS int4
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_cmp(intset, intset)
	IS 'btree comparison';

CREATE FUNCTION setidx_intset_sortsupport(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_intset_sortsupport(internal)
	IS 'sort support';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 setidx_intset_cmp(intset, intset),
	FUNCTION 2 setidx_intset_sortsupport(internal),
	FUNCTION 4 pg_catalog.btequalimage(oid);
COMMENT ON OPERATOR CLASS intset_ops USING btree
	IS 'orders sets as the arrays of their ascending elements';
COMMENT ON OPERATOR FAMILY intset_ops USING btree
	IS 'orders sets as the arrays of their ascending elements';

CREATE FUNCTION setidx_intset_hash(intset) RETURNS int4
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_hash(intset)
	IS 'hash';

CREATE FUNCTION setidx_intset_hash_extended(intset, int8) RETURNS int8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF;
COMMENT ON FUNCTION setidx_intset_hash_extended(intset, int8)
	IS 'seeded hash';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 setidx_intset_hash(intset),
	FUNCTION 2 setidx_intset_hash_extended(intset, int8);
COMMENT ON OPERATOR CLASS intset_ops USING hash IS 'hashes whole sets';
COMMENT ON OPERATOR FAMILY intset_ops USING hash IS 'hashes whole sets';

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

-- Similarity

CREATE FUNCTION setidx_overlaps_by_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_overlaps_by_support(internal)
	IS 'planner support for overlaps_by';

CREATE FUNCTION setidx_overlaps_fraction_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_overlaps_fraction_support(internal)
	IS 'planner support for overlaps_fraction';

CREATE FUNCTION setidx_missing_at_most_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_missing_at_most_support(internal)
	IS 'planner support for missing_at_most';

CREATE FUNCTION overlap_count(a intset, b intset) RETURNS int4
	AS 'MODULE_PATHNAME', 'setidx_intset_overlap_count'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 6;
COMMENT ON FUNCTION overlap_count(a intset, b intset)
	IS 'size of the intersection';

CREATE FUNCTION jaccard(a intset, b intset) RETURNS float8
	AS 'MODULE_PATHNAME', 'setidx_intset_jaccard'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 6 SUPPORT setidx_load_support;
COMMENT ON FUNCTION jaccard(a intset, b intset)
	IS 'size of the intersection over that of the union';

CREATE FUNCTION overlaps_by(s intset, q intset, k int4) RETURNS boolean
	AS 'MODULE_PATHNAME', 'setidx_intset_overlaps_by'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 6 SUPPORT setidx_overlaps_by_support;
COMMENT ON FUNCTION overlaps_by(s intset, q intset, k int4)
	IS 's shares at least k elements with q';

CREATE FUNCTION overlaps_fraction(s intset, q intset, f float8) RETURNS boolean
	AS 'MODULE_PATHNAME', 'setidx_intset_overlaps_fraction'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 6 SUPPORT setidx_overlaps_fraction_support;
COMMENT ON FUNCTION overlaps_fraction(s intset, q intset, f float8)
	IS 's holds at least the fraction f of q';

CREATE FUNCTION missing_at_most(s intset, q intset, k int4) RETURNS boolean
	AS 'MODULE_PATHNAME', 'setidx_intset_missing_at_most'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 6 SUPPORT setidx_missing_at_most_support;
COMMENT ON FUNCTION missing_at_most(s intset, q intset, k int4)
	IS 'at most k elements of s are outside q';

CREATE FUNCTION overlap_count(a anyarray, b anyarray) RETURNS int4
	AS 'MODULE_PATHNAME', 'setidx_array_overlap_count'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 25;
COMMENT ON FUNCTION overlap_count(a anyarray, b anyarray)
	IS 'size of the intersection';

CREATE FUNCTION jaccard(a anyarray, b anyarray) RETURNS float8
	AS 'MODULE_PATHNAME', 'setidx_array_jaccard'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 25 SUPPORT setidx_load_support;
COMMENT ON FUNCTION jaccard(a anyarray, b anyarray)
	IS 'size of the intersection over that of the union';

CREATE FUNCTION overlaps_by(s anyarray, q anyarray, k int4) RETURNS boolean
	AS 'MODULE_PATHNAME', 'setidx_array_overlaps_by'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 25 SUPPORT setidx_overlaps_by_support;
COMMENT ON FUNCTION overlaps_by(s anyarray, q anyarray, k int4)
	IS 's shares at least k elements with q';

CREATE FUNCTION overlaps_fraction(s anyarray, q anyarray, f float8)
	RETURNS boolean
	AS 'MODULE_PATHNAME', 'setidx_array_overlaps_fraction'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 25 SUPPORT setidx_overlaps_fraction_support;
COMMENT ON FUNCTION overlaps_fraction(s anyarray, q anyarray, f float8)
	IS 's holds at least the fraction f of q';

CREATE FUNCTION missing_at_most(s anyarray, q anyarray, k int4) RETURNS boolean
	AS 'MODULE_PATHNAME', 'setidx_array_missing_at_most'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	COST 25 SUPPORT setidx_missing_at_most_support;
COMMENT ON FUNCTION missing_at_most(s anyarray, q anyarray, k int4)
	IS 'at most k elements of s are outside q';

CREATE FUNCTION setidx_intset_distance(intset, intset) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE
	LEAKPROOF COST 6;
COMMENT ON FUNCTION setidx_intset_distance(intset, intset)
	IS 'implementation of <->';
CREATE OPERATOR <-> (
	LEFTARG = intset, RIGHTARG = intset, FUNCTION = setidx_intset_distance,
	COMMUTATOR = <->);
COMMENT ON OPERATOR <-> (intset, intset) IS 'Jaccard distance';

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

-- The settrie access method.

CREATE FUNCTION setidx_settrie_handler(pg_catalog.internal)
RETURNS pg_catalog.index_am_handler AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION setidx_settrie_handler(pg_catalog.internal)
IS 'handler of the settrie access method';

CREATE ACCESS METHOD settrie TYPE INDEX HANDLER setidx_settrie_handler;
COMMENT ON ACCESS METHOD settrie IS 'set-trie index';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING settrie AS
	OPERATOR 1 && (intset, intset),
	OPERATOR 2 @> (intset, intset),
	OPERATOR 3 <@ (intset, intset),
	OPERATOR 4 = (intset, intset),
	OPERATOR 5 @> (intset, pg_catalog.int8),
	OPERATOR 6 @@ (intset, setidx_threshold),
	OPERATOR 7 <-> (intset, intset) FOR ORDER BY pg_catalog.float_ops;
COMMENT ON OPERATOR CLASS intset_ops USING settrie IS 'searches on intset';
COMMENT ON OPERATOR FAMILY intset_ops USING settrie IS 'searches on intset';

CREATE OPERATOR CLASS setidx_array_ops
DEFAULT FOR TYPE pg_catalog.anyarray USING settrie AS
	OPERATOR 1 pg_catalog.&& (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 2 pg_catalog.@> (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 3 pg_catalog.<@ (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 4 pg_catalog.= (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 6 @@ (pg_catalog.anyarray, setidx_threshold);
COMMENT ON OPERATOR CLASS setidx_array_ops USING settrie IS 'searches on arrays';
COMMENT ON OPERATOR FAMILY setidx_array_ops USING settrie IS 'searches on arrays';

-- The setinv access method.

CREATE FUNCTION setidx_setinv_handler(pg_catalog.internal)
RETURNS pg_catalog.index_am_handler AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION setidx_setinv_handler(pg_catalog.internal)
IS 'handler of the setinv access method';

CREATE ACCESS METHOD setinv TYPE INDEX HANDLER setidx_setinv_handler;
COMMENT ON ACCESS METHOD setinv IS 'inverted file index for sets';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING setinv AS
	OPERATOR 1 && (intset, intset),
	OPERATOR 2 @> (intset, intset),
	OPERATOR 3 <@ (intset, intset),
	OPERATOR 4 = (intset, intset),
	OPERATOR 5 @> (intset, pg_catalog.int8),
	OPERATOR 6 @@ (intset, setidx_threshold),
	OPERATOR 7 <-> (intset, intset) FOR ORDER BY pg_catalog.float_ops;
COMMENT ON OPERATOR CLASS intset_ops USING setinv IS 'searches on intset';
COMMENT ON OPERATOR FAMILY intset_ops USING setinv IS 'searches on intset';

CREATE OPERATOR CLASS setidx_array_ops
DEFAULT FOR TYPE pg_catalog.anyarray USING setinv AS
	OPERATOR 1 pg_catalog.&& (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 2 pg_catalog.@> (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 3 pg_catalog.<@ (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 4 pg_catalog.= (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 6 @@ (pg_catalog.anyarray, setidx_threshold);
COMMENT ON OPERATOR CLASS setidx_array_ops USING setinv IS 'searches on arrays';
COMMENT ON OPERATOR FAMILY setidx_array_ops USING setinv IS 'searches on arrays';

-- The sigfile access method.

CREATE FUNCTION setidx_sigfile_handler(pg_catalog.internal)
RETURNS pg_catalog.index_am_handler AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION setidx_sigfile_handler(pg_catalog.internal)
IS 'handler of the sigfile access method';

CREATE ACCESS METHOD sigfile TYPE INDEX HANDLER setidx_sigfile_handler;
COMMENT ON ACCESS METHOD sigfile IS 'signature file index for sets';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING sigfile AS
	OPERATOR 1 && (intset, intset),
	OPERATOR 2 @> (intset, intset),
	OPERATOR 3 <@ (intset, intset),
	OPERATOR 4 = (intset, intset),
	OPERATOR 5 @> (intset, pg_catalog.int8),
	OPERATOR 6 @@ (intset, setidx_threshold);
COMMENT ON OPERATOR CLASS intset_ops USING sigfile IS 'searches on intset';
COMMENT ON OPERATOR FAMILY intset_ops USING sigfile IS 'searches on intset';

CREATE OPERATOR CLASS setidx_array_ops
DEFAULT FOR TYPE pg_catalog.anyarray USING sigfile AS
	OPERATOR 1 pg_catalog.&& (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 2 pg_catalog.@> (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 3 pg_catalog.<@ (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 4 pg_catalog.= (pg_catalog.anyarray, pg_catalog.anyarray),
	OPERATOR 6 @@ (pg_catalog.anyarray, setidx_threshold);
COMMENT ON OPERATOR CLASS setidx_array_ops USING sigfile IS 'searches on arrays';
COMMENT ON OPERATOR FAMILY setidx_array_ops USING sigfile IS 'searches on arrays';

-- Choosing settrie's materialised pairs.

CREATE FUNCTION setidx_suggest_pairs(index pg_catalog.regclass, queries intset[])
RETURNS pg_catalog.text AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION setidx_suggest_pairs(pg_catalog.regclass, intset[])
IS 'a value for a settrie index''s "pairs", from a log of @> queries';

-- The signature tree

CREATE TYPE setidx_gist_key;

CREATE FUNCTION setidx_gist_key_in(cstring) RETURNS setidx_gist_key
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_key_in(cstring)
	IS 'refuses all input';

CREATE FUNCTION setidx_gist_key_out(setidx_gist_key) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_key_out(setidx_gist_key)
	IS 'text output';

CREATE TYPE setidx_gist_key (
	INPUT = setidx_gist_key_in, OUTPUT = setidx_gist_key_out,
	INTERNALLENGTH = VARIABLE, STORAGE = plain);
COMMENT ON TYPE setidx_gist_key IS 'key of the signature tree';

CREATE FUNCTION setidx_gist_consistent(internal, intset, int2, oid, internal)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_consistent(internal, intset, int2, oid, internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_union(internal, internal) RETURNS setidx_gist_key
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_union(internal, internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_compress(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_compress(internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_penalty(internal, internal, internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_penalty(internal, internal, internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_picksplit(internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_picksplit(internal, internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_same(setidx_gist_key, setidx_gist_key, internal)
	RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_same(setidx_gist_key, setidx_gist_key, internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_distance(internal, intset, int2, oid, internal)
	RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_distance(internal, intset, int2, oid, internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_options(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_options(internal)
	IS 'GiST support';

CREATE FUNCTION setidx_gist_sortsupport(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION setidx_gist_sortsupport(internal)
	IS 'GiST support';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING gist AS
	OPERATOR 1 &&, OPERATOR 2 @>, OPERATOR 3 <@, OPERATOR 4 =,
	OPERATOR 5 @> (intset, int8), OPERATOR 6 @@ (intset, setidx_threshold),
	OPERATOR 7 <-> FOR ORDER BY pg_catalog.float_ops,
	FUNCTION 1 setidx_gist_consistent(internal, intset, int2, oid, internal),
	FUNCTION 2 setidx_gist_union(internal, internal),
	FUNCTION 3 setidx_gist_compress(internal),
	FUNCTION 5 setidx_gist_penalty(internal, internal, internal),
	FUNCTION 6 setidx_gist_picksplit(internal, internal),
	FUNCTION 7 setidx_gist_same(setidx_gist_key, setidx_gist_key, internal),
	FUNCTION 8 setidx_gist_distance(internal, intset, int2, oid, internal),
	FUNCTION 10 setidx_gist_options(internal),
	FUNCTION 11 setidx_gist_sortsupport(internal),
	STORAGE setidx_gist_key;
COMMENT ON OPERATOR CLASS intset_ops USING gist IS 'signature tree';
COMMENT ON OPERATOR FAMILY intset_ops USING gist IS 'signature tree';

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

-- Where intarray is installed, its operators take over int4[].  They answer as
-- the server's do, or raise an error on a NULL element, so the array classes
-- can list them too.  The entries go away when intarray is dropped.

CREATE FUNCTION setidx_adopt_intarray() RETURNS int4
	LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
	missing record;
	added int4 := 0;
BEGIN
	FOR missing IN
		WITH members AS (
			SELECT extname, classid, objid
			FROM pg_depend JOIN pg_extension e ON e.oid = refobjid
			WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e')
		SELECT f.opfnamespace::regnamespace AS schema, f.opfname, am.amname,
			strategy, o.oid::regoperator AS operator
		FROM pg_opclass c
			JOIN pg_opfamily f ON f.oid = c.opcfamily
			JOIN pg_am am ON am.oid = c.opcmethod,
			pg_operator o
			JOIN pg_proc p ON p.oid = o.oprcode
			JOIN (VALUES (1, '_int_overlap'), (2, '_int_contains'),
						 (3, '_int_contained')) AS known (strategy, symbol)
				ON p.prosrc = symbol
		WHERE c.opcintype = 'anyarray'::regtype
			AND ('setidx', c.tableoid, c.oid) IN (TABLE members)
			AND ('intarray', o.tableoid, o.oid) IN (TABLE members)
			AND o.oprname IN ('&&', '@>', '<@')
			AND (f.oid, o.oid) NOT IN (SELECT amopfamily, amopopr FROM pg_amop)
	LOOP
		EXECUTE format('ALTER OPERATOR FAMILY %s.%I USING %I ADD OPERATOR %s %s',
			missing.schema, missing.opfname, missing.amname,
			missing.strategy, missing.operator);
		added := added + 1;
	END LOOP;
	RETURN added;
END $$;
COMMENT ON FUNCTION setidx_adopt_intarray()
	IS 'lets setidx indexes serve the operators of intarray';

SELECT setidx_adopt_intarray();

-- The crackkd access method.

CREATE FUNCTION setidx_crackkd_handler(pg_catalog.internal)
RETURNS pg_catalog.index_am_handler AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION setidx_crackkd_handler(pg_catalog.internal)
IS 'handler of the crackkd access method';

CREATE ACCESS METHOD crackkd TYPE INDEX HANDLER setidx_crackkd_handler;
COMMENT ON ACCESS METHOD crackkd IS 'cracking KD-tree index';

CREATE OPERATOR CLASS intset_ops DEFAULT FOR TYPE intset USING crackkd AS
	OPERATOR 1 && (intset, intset),
	OPERATOR 2 @> (intset, intset),
	OPERATOR 3 <@ (intset, intset),
	OPERATOR 4 = (intset, intset),
	OPERATOR 5 @> (intset, pg_catalog.int8);
COMMENT ON OPERATOR CLASS intset_ops USING crackkd IS 'searches on intset';
COMMENT ON OPERATOR FAMILY intset_ops USING crackkd IS 'searches on intset';

-- As in btree, a column can be compared with any type of its family.

CREATE OPERATOR FAMILY setidx_integer_ops USING crackkd;
COMMENT ON OPERATOR FAMILY setidx_integer_ops USING crackkd IS 'ranges of integers';

CREATE OPERATOR CLASS setidx_int2_ops DEFAULT FOR TYPE pg_catalog.int2
USING crackkd FAMILY setidx_integer_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.int2, pg_catalog.int2),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int2, pg_catalog.int2),
	OPERATOR 3 pg_catalog.= (pg_catalog.int2, pg_catalog.int2),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int2, pg_catalog.int2),
	OPERATOR 5 pg_catalog.> (pg_catalog.int2, pg_catalog.int2),
	OPERATOR 1 pg_catalog.< (pg_catalog.int2, pg_catalog.int4),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int2, pg_catalog.int4),
	OPERATOR 3 pg_catalog.= (pg_catalog.int2, pg_catalog.int4),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int2, pg_catalog.int4),
	OPERATOR 5 pg_catalog.> (pg_catalog.int2, pg_catalog.int4),
	OPERATOR 1 pg_catalog.< (pg_catalog.int2, pg_catalog.int8),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int2, pg_catalog.int8),
	OPERATOR 3 pg_catalog.= (pg_catalog.int2, pg_catalog.int8),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int2, pg_catalog.int8),
	OPERATOR 5 pg_catalog.> (pg_catalog.int2, pg_catalog.int8);
COMMENT ON OPERATOR CLASS setidx_int2_ops USING crackkd IS 'ranges of int2';

CREATE OPERATOR CLASS setidx_int4_ops DEFAULT FOR TYPE pg_catalog.int4
USING crackkd FAMILY setidx_integer_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.int4, pg_catalog.int2),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int4, pg_catalog.int2),
	OPERATOR 3 pg_catalog.= (pg_catalog.int4, pg_catalog.int2),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int4, pg_catalog.int2),
	OPERATOR 5 pg_catalog.> (pg_catalog.int4, pg_catalog.int2),
	OPERATOR 1 pg_catalog.< (pg_catalog.int4, pg_catalog.int4),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int4, pg_catalog.int4),
	OPERATOR 3 pg_catalog.= (pg_catalog.int4, pg_catalog.int4),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int4, pg_catalog.int4),
	OPERATOR 5 pg_catalog.> (pg_catalog.int4, pg_catalog.int4),
	OPERATOR 1 pg_catalog.< (pg_catalog.int4, pg_catalog.int8),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int4, pg_catalog.int8),
	OPERATOR 3 pg_catalog.= (pg_catalog.int4, pg_catalog.int8),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int4, pg_catalog.int8),
	OPERATOR 5 pg_catalog.> (pg_catalog.int4, pg_catalog.int8);
COMMENT ON OPERATOR CLASS setidx_int4_ops USING crackkd IS 'ranges of int4';

CREATE OPERATOR CLASS setidx_int8_ops DEFAULT FOR TYPE pg_catalog.int8
USING crackkd FAMILY setidx_integer_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.int8, pg_catalog.int2),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int8, pg_catalog.int2),
	OPERATOR 3 pg_catalog.= (pg_catalog.int8, pg_catalog.int2),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int8, pg_catalog.int2),
	OPERATOR 5 pg_catalog.> (pg_catalog.int8, pg_catalog.int2),
	OPERATOR 1 pg_catalog.< (pg_catalog.int8, pg_catalog.int4),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int8, pg_catalog.int4),
	OPERATOR 3 pg_catalog.= (pg_catalog.int8, pg_catalog.int4),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int8, pg_catalog.int4),
	OPERATOR 5 pg_catalog.> (pg_catalog.int8, pg_catalog.int4),
	OPERATOR 1 pg_catalog.< (pg_catalog.int8, pg_catalog.int8),
	OPERATOR 2 pg_catalog.<= (pg_catalog.int8, pg_catalog.int8),
	OPERATOR 3 pg_catalog.= (pg_catalog.int8, pg_catalog.int8),
	OPERATOR 4 pg_catalog.>= (pg_catalog.int8, pg_catalog.int8),
	OPERATOR 5 pg_catalog.> (pg_catalog.int8, pg_catalog.int8);
COMMENT ON OPERATOR CLASS setidx_int8_ops USING crackkd IS 'ranges of int8';

CREATE OPERATOR FAMILY setidx_float_ops USING crackkd;
COMMENT ON OPERATOR FAMILY setidx_float_ops USING crackkd IS 'ranges of floats';

CREATE OPERATOR CLASS setidx_float4_ops DEFAULT FOR TYPE pg_catalog.float4
USING crackkd FAMILY setidx_float_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.float4, pg_catalog.float4),
	OPERATOR 2 pg_catalog.<= (pg_catalog.float4, pg_catalog.float4),
	OPERATOR 3 pg_catalog.= (pg_catalog.float4, pg_catalog.float4),
	OPERATOR 4 pg_catalog.>= (pg_catalog.float4, pg_catalog.float4),
	OPERATOR 5 pg_catalog.> (pg_catalog.float4, pg_catalog.float4),
	OPERATOR 1 pg_catalog.< (pg_catalog.float4, pg_catalog.float8),
	OPERATOR 2 pg_catalog.<= (pg_catalog.float4, pg_catalog.float8),
	OPERATOR 3 pg_catalog.= (pg_catalog.float4, pg_catalog.float8),
	OPERATOR 4 pg_catalog.>= (pg_catalog.float4, pg_catalog.float8),
	OPERATOR 5 pg_catalog.> (pg_catalog.float4, pg_catalog.float8);
COMMENT ON OPERATOR CLASS setidx_float4_ops USING crackkd IS 'ranges of float4';

CREATE OPERATOR CLASS setidx_float8_ops DEFAULT FOR TYPE pg_catalog.float8
USING crackkd FAMILY setidx_float_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.float8, pg_catalog.float4),
	OPERATOR 2 pg_catalog.<= (pg_catalog.float8, pg_catalog.float4),
	OPERATOR 3 pg_catalog.= (pg_catalog.float8, pg_catalog.float4),
	OPERATOR 4 pg_catalog.>= (pg_catalog.float8, pg_catalog.float4),
	OPERATOR 5 pg_catalog.> (pg_catalog.float8, pg_catalog.float4),
	OPERATOR 1 pg_catalog.< (pg_catalog.float8, pg_catalog.float8),
	OPERATOR 2 pg_catalog.<= (pg_catalog.float8, pg_catalog.float8),
	OPERATOR 3 pg_catalog.= (pg_catalog.float8, pg_catalog.float8),
	OPERATOR 4 pg_catalog.>= (pg_catalog.float8, pg_catalog.float8),
	OPERATOR 5 pg_catalog.> (pg_catalog.float8, pg_catalog.float8);
COMMENT ON OPERATOR CLASS setidx_float8_ops USING crackkd IS 'ranges of float8';

CREATE OPERATOR FAMILY setidx_datetime_ops USING crackkd;
COMMENT ON OPERATOR FAMILY setidx_datetime_ops USING crackkd IS 'ranges of dates and timestamps';

CREATE OPERATOR CLASS setidx_date_ops DEFAULT FOR TYPE pg_catalog.date
USING crackkd FAMILY setidx_datetime_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.date, pg_catalog.date),
	OPERATOR 2 pg_catalog.<= (pg_catalog.date, pg_catalog.date),
	OPERATOR 3 pg_catalog.= (pg_catalog.date, pg_catalog.date),
	OPERATOR 4 pg_catalog.>= (pg_catalog.date, pg_catalog.date),
	OPERATOR 5 pg_catalog.> (pg_catalog.date, pg_catalog.date),
	OPERATOR 1 pg_catalog.< (pg_catalog.date, pg_catalog.timestamp),
	OPERATOR 2 pg_catalog.<= (pg_catalog.date, pg_catalog.timestamp),
	OPERATOR 3 pg_catalog.= (pg_catalog.date, pg_catalog.timestamp),
	OPERATOR 4 pg_catalog.>= (pg_catalog.date, pg_catalog.timestamp),
	OPERATOR 5 pg_catalog.> (pg_catalog.date, pg_catalog.timestamp),
	OPERATOR 1 pg_catalog.< (pg_catalog.date, pg_catalog.timestamptz),
	OPERATOR 2 pg_catalog.<= (pg_catalog.date, pg_catalog.timestamptz),
	OPERATOR 3 pg_catalog.= (pg_catalog.date, pg_catalog.timestamptz),
	OPERATOR 4 pg_catalog.>= (pg_catalog.date, pg_catalog.timestamptz),
	OPERATOR 5 pg_catalog.> (pg_catalog.date, pg_catalog.timestamptz);
COMMENT ON OPERATOR CLASS setidx_date_ops USING crackkd IS 'ranges of date';

CREATE OPERATOR CLASS setidx_timestamp_ops DEFAULT FOR TYPE pg_catalog.timestamp
USING crackkd FAMILY setidx_datetime_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.timestamp, pg_catalog.date),
	OPERATOR 2 pg_catalog.<= (pg_catalog.timestamp, pg_catalog.date),
	OPERATOR 3 pg_catalog.= (pg_catalog.timestamp, pg_catalog.date),
	OPERATOR 4 pg_catalog.>= (pg_catalog.timestamp, pg_catalog.date),
	OPERATOR 5 pg_catalog.> (pg_catalog.timestamp, pg_catalog.date),
	OPERATOR 1 pg_catalog.< (pg_catalog.timestamp, pg_catalog.timestamp),
	OPERATOR 2 pg_catalog.<= (pg_catalog.timestamp, pg_catalog.timestamp),
	OPERATOR 3 pg_catalog.= (pg_catalog.timestamp, pg_catalog.timestamp),
	OPERATOR 4 pg_catalog.>= (pg_catalog.timestamp, pg_catalog.timestamp),
	OPERATOR 5 pg_catalog.> (pg_catalog.timestamp, pg_catalog.timestamp),
	OPERATOR 1 pg_catalog.< (pg_catalog.timestamp, pg_catalog.timestamptz),
	OPERATOR 2 pg_catalog.<= (pg_catalog.timestamp, pg_catalog.timestamptz),
	OPERATOR 3 pg_catalog.= (pg_catalog.timestamp, pg_catalog.timestamptz),
	OPERATOR 4 pg_catalog.>= (pg_catalog.timestamp, pg_catalog.timestamptz),
	OPERATOR 5 pg_catalog.> (pg_catalog.timestamp, pg_catalog.timestamptz);
COMMENT ON OPERATOR CLASS setidx_timestamp_ops USING crackkd IS 'ranges of timestamp';

CREATE OPERATOR CLASS setidx_timestamptz_ops DEFAULT FOR TYPE pg_catalog.timestamptz
USING crackkd FAMILY setidx_datetime_ops AS
	OPERATOR 1 pg_catalog.< (pg_catalog.timestamptz, pg_catalog.date),
	OPERATOR 2 pg_catalog.<= (pg_catalog.timestamptz, pg_catalog.date),
	OPERATOR 3 pg_catalog.= (pg_catalog.timestamptz, pg_catalog.date),
	OPERATOR 4 pg_catalog.>= (pg_catalog.timestamptz, pg_catalog.date),
	OPERATOR 5 pg_catalog.> (pg_catalog.timestamptz, pg_catalog.date),
	OPERATOR 1 pg_catalog.< (pg_catalog.timestamptz, pg_catalog.timestamp),
	OPERATOR 2 pg_catalog.<= (pg_catalog.timestamptz, pg_catalog.timestamp),
	OPERATOR 3 pg_catalog.= (pg_catalog.timestamptz, pg_catalog.timestamp),
	OPERATOR 4 pg_catalog.>= (pg_catalog.timestamptz, pg_catalog.timestamp),
	OPERATOR 5 pg_catalog.> (pg_catalog.timestamptz, pg_catalog.timestamp),
	OPERATOR 1 pg_catalog.< (pg_catalog.timestamptz, pg_catalog.timestamptz),
	OPERATOR 2 pg_catalog.<= (pg_catalog.timestamptz, pg_catalog.timestamptz),
	OPERATOR 3 pg_catalog.= (pg_catalog.timestamptz, pg_catalog.timestamptz),
	OPERATOR 4 pg_catalog.>= (pg_catalog.timestamptz, pg_catalog.timestamptz),
	OPERATOR 5 pg_catalog.> (pg_catalog.timestamptz, pg_catalog.timestamptz);
COMMENT ON OPERATOR CLASS setidx_timestamptz_ops USING crackkd IS 'ranges of timestamptz';

-- Signatures and subsets

CREATE FUNCTION intset_signature(a intset, bits int4, k int4) RETURNS varbit
	AS 'MODULE_PATHNAME', 'setidx_intset_signature'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 6;
COMMENT ON FUNCTION intset_signature(a intset, bits int4, k int4)
	IS 'superimposed code of that many bits, k of them for each element';

CREATE FUNCTION intset_subsets(a intset) RETURNS SETOF intset
	AS 'MODULE_PATHNAME', 'setidx_intset_subsets'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION intset_subsets(a intset)
	IS 'every subset, from the empty set to the set itself';

-- Diag-Join

CREATE FUNCTION setidx_diag_profile(
	parent pg_catalog.regclass, parent_key pg_catalog.name,
	child pg_catalog.regclass, child_key pg_catalog.name)
RETURNS TABLE (window_rows pg_catalog.int8, mishit_share pg_catalog.float8)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL UNSAFE ROWS 20
-- Rows must be numbered in physical order, from the first block.
SET synchronize_seqscans = off
SET enable_seqscan = on
SET enable_indexscan = off
SET enable_indexonlyscan = off
SET max_parallel_workers_per_gather = 0;
COMMENT ON FUNCTION setidx_diag_profile(
	pg_catalog.regclass, pg_catalog.name, pg_catalog.regclass, pg_catalog.name)
IS 'share of child rows that a Diag-Join window of each size would miss';
