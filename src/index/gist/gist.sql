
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
