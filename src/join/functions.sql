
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
