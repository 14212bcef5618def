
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
