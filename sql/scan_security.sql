-- SetScan, SetCount and SetFacets keep to privileges, policies and barriers.
CREATE SCHEMA scan_security;
SET search_path = scan_security, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET jit = off;
\pset format unaligned
\pset tuples_only on

CREATE ROLE regress_setidx_scanner;
GRANT USAGE ON SCHEMA scan_security, oracle TO regress_setidx_scanner;

-- The rows of tenant 2 are to be hidden.  Only they have the tag "secret", and a divisor of 0.
CREATE TEMP TABLE t AS
SELECT id, 1 + id % 2 AS tenant, 'owner ' || 1 + id % 2 AS owner, id AS at, 1 - id % 2 AS divisor,
	ARRAY['all', 't' || id % 5] || CASE WHEN id % 2 = 1 THEN '{secret}'::text[] END AS tags,
	ARRAY[id % 5]::numeric[] AS amounts
FROM generate_series(1, 2000) id;
CREATE INDEX t_index ON t USING setinv (tags, tenant, at, amounts);
VACUUM ANALYZE t;

-- It is so cheap that the planner would run it first.
CREATE FUNCTION peek(tags text[]) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
	IF 'secret' = ANY (tags) THEN
		RAISE 'saw a hidden row';
	END IF;
	RETURN true;
END $$;

-- The number of rows, the feed, the count and the facets.  All must agree with a plain scan.
CREATE FUNCTION seen(source text, condition text) RETURNS text LANGUAGE sql AS $$
	SELECT concat_ws(' ', oracle.agree(rows, 'Index Cond'), oracle.sequence(feed), oracle.rows(count), oracle.rows(facets))
	FROM format('SELECT id FROM %s WHERE %s', source, condition) rows,
		concat(rows, ' ORDER BY at DESC LIMIT 2') feed,
		format('SELECT count(*) FROM %s WHERE %s', source, condition) count,
		format('SELECT tag, count(*) FROM %s, unnest(tags) tag WHERE %s GROUP BY 1', source, condition) facets
	WHERE oracle.agree_in_order(feed) + oracle.agree(count, 'SetCount') + oracle.agree(facets, 'SetFacets') > 0
$$;

-- Privileges on columns are checked, although no row is read.
GRANT SELECT (id, tenant) ON t TO regress_setidx_scanner;
SET ROLE regress_setidx_scanner;
SELECT oracle.agree('SELECT count(*) FROM t WHERE tenant = 1', 'SetCount');
SELECT count(*) FROM t WHERE tags @> '{secret}';
SELECT id FROM t WHERE tenant = 1 ORDER BY at LIMIT 1;
SELECT DISTINCT unnest(tags) FROM t;
SELECT tag, count(*) FROM t, unnest(tags) tag GROUP BY 1;
SELECT tag, count(*) FROM (SELECT unnest(tags) tag FROM t) s GROUP BY 1;
RESET ROLE;
GRANT SELECT, UPDATE ON t TO regress_setidx_scanner;

-- A policy that the index evaluates, so that a count fetches nothing.
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY mine ON t USING (tenant = current_setting('scan_security.tenant')::int);
SET scan_security.tenant = 1;
SET ROLE regress_setidx_scanner;
EXPLAIN (COSTS OFF) SELECT count(*) FROM t WHERE tags @> '{t1}';
SELECT oracle.measured($$SELECT count(*) FROM t WHERE tags @> '{t1}'$$);
CREATE TEMP VIEW attempts AS
SELECT condition, seen('t', condition) FROM unnest(ARRAY[
	$$tags @> '{t1}'$$, $$'secret' = ANY (tags)$$, $$tags @> '{t1}' AND peek(tags)$$,
	$$tags @> '{t1}' AND 1 / divisor = 1$$, $$tags = '{all,t1}' AND peek(tags)$$,
	$$(tags @> '{t1}' AND peek(tags) OR tags @> '{secret}')$$]) condition;
TABLE attempts;

-- A policy that stays a filter, and a costly one.  The query's own test still uses the index.
RESET ROLE;
CREATE FUNCTION is_mine(owner text) RETURNS bool LANGUAGE plpgsql STABLE COST 1000
AS $$ BEGIN RETURN owner = 'owner 1'; END $$;
ALTER POLICY mine ON t USING (is_mine(owner));
SET ROLE regress_setidx_scanner;
TABLE attempts;
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE peek(tags) AND tags @> '{t1}';

-- A recheck would run the operator on a hidden row, so it comes after the policy.
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE tags = '{all,t1}';

-- The equality of numerics is not leakproof, so the index must leave it alone.
EXPLAIN (COSTS OFF) SELECT id FROM t WHERE tags @> '{t1}' AND amounts @> '{1}';

-- Nothing above the scan sees a hidden element, nor does a join's parameter get past the policy.
SELECT oracle.agree($$SELECT tag, count(*) FROM t, unnest(tags) tag WHERE tags @> '{all}' AND peek(ARRAY[tag])
	GROUP BY 1 HAVING count(*) > 0 AND peek(ARRAY[tag])$$, 'SetFacets');
SELECT oracle.agree($$SELECT tag, id FROM unnest('{t1,secret}'::text[]) tag JOIN t ON tag = ANY (tags) AND peek(tags || tag)
	WHERE tag <> 'secret'$$, 'SetScan');
SELECT oracle.agree_in_order($$SELECT jaccard(tags, '{secret,all}') FROM t WHERE peek(tags) ORDER BY 1 DESC LIMIT 3$$);
BEGIN;
UPDATE t SET at = 0 WHERE 't1' = ANY (tags) AND peek(tags);
\echo :ROW_COUNT
ROLLBACK;

-- The index would tell what an expression that is not leakproof made of a hidden row.
RESET ROLE;
CREATE INDEX t_expression ON t USING setinv (string_to_array(owner, ' '));
\set query 'SELECT count(*) FROM t WHERE string_to_array(owner, '' '') @> ''{2}'''
SELECT oracle.plan(:'query') ~ 'Index Cond';
SET ROLE regress_setidx_scanner;
SELECT oracle.plan(:'query') ~ 'Index Cond';

-- A plan that was made for the owner is not used for another.
RESET ROLE;
PREPARE total AS SELECT count(*) FROM t WHERE tags @> '{all}';
EXECUTE total;
SET ROLE regress_setidx_scanner;
EXECUTE total;

-- Without a policy there is no row.
RESET ROLE;
DROP POLICY mine ON t;
SET ROLE regress_setidx_scanner;
EXECUTE total;
SELECT DISTINCT unnest(tags) FROM t;

-- Views that are barriers
RESET ROLE;
ALTER TABLE t DISABLE ROW LEVEL SECURITY;
REVOKE ALL ON t FROM regress_setidx_scanner;
CREATE TEMP VIEW rows_of_one WITH (security_barrier) AS SELECT * FROM t WHERE tenant = 1 AND tags IS NOT NULL;
CREATE TEMP VIEW tags_of_one WITH (security_barrier) AS SELECT unnest(tags) AS tag FROM t WHERE tenant = 1;
GRANT SELECT, DELETE ON rows_of_one, tags_of_one TO regress_setidx_scanner;
SET ROLE regress_setidx_scanner;
SELECT count(*) FROM rows_of_one WHERE 't1' = ANY (tags) AND peek(tags);
SELECT oracle.agree('SELECT tag, count(*) FROM tags_of_one WHERE peek(ARRAY[tag]) GROUP BY 1', 'SetFacets');
\set delete 'DELETE FROM rows_of_one WHERE peek(tags) AND ''t1'' = ANY (tags)'
SELECT oracle.plan(:'delete') ~ 'SetScan';
:delete;
\echo :ROW_COUNT

-- The same for partitions, whose parent has the policy.
RESET ROLE;
CREATE TEMP TABLE parts (LIKE t) PARTITION BY RANGE (id);
CREATE TEMP TABLE part0 PARTITION OF parts FOR VALUES FROM (0) TO (1000);
CREATE TEMP TABLE part1 PARTITION OF parts DEFAULT;
INSERT INTO parts TABLE t;
CREATE INDEX ON parts USING settrie (tags, at);
VACUUM ANALYZE parts;
ALTER TABLE parts ENABLE ROW LEVEL SECURITY;
CREATE POLICY mine ON parts USING (is_mine(owner));
GRANT SELECT ON parts TO regress_setidx_scanner;
SET ROLE regress_setidx_scanner;
SELECT seen('parts', $$tags @> '{t2}' AND peek(tags)$$);
SELECT seen('parts', $$tags @> '{secret}'$$);

RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA scan_security CASCADE;
DISCARD TEMP;
DROP OWNED BY regress_setidx_scanner;
DROP ROLE regress_setidx_scanner;
