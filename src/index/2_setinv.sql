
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
