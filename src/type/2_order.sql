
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
