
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
