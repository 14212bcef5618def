-- SetScan, SetCount and SetFacets on indexes that a release built.  Those hold
-- only the hashes of text, and do not tell which arrays have repeats or NULLs.
CREATE SCHEMA IF NOT EXISTS old_scans;
SET search_path = old_scans, "Set Index";

\if :storing

-- Two words with one hash.
CREATE TABLE twins AS
SELECT min(w) AS one, max(w) AS other FROM (SELECT 'w' || i AS w FROM generate_series(1, 200000) i) words
GROUP BY hashtext(w) HAVING count(*) = 2 ORDER BY 1 LIMIT 1;

SELECT setseed(0.5);
CREATE TABLE t WITH (autovacuum_enabled = off) AS
SELECT id, nullif(elements::intset, '{3}') AS s,
	nullif(elements::int4[] || CASE id % 53 WHEN 0 THEN '{NULL}'::int4[] END, '{3}') AS numbers,
	elements::text[] || CASE id % 7 WHEN 0 THEN ARRAY[one] WHEN 1 THEN ARRAY[other] END AS words
FROM (SELECT id, oracle.random_elements(6, 40, 2) AS elements FROM generate_series(1, 3000) id) r, twins;
CREATE INDEX ON t USING settrie (s);
CREATE INDEX ON t USING setinv (numbers);
CREATE INDEX ON t USING setinv (words);
DELETE FROM t WHERE id % 20 = 3;
VACUUM ANALYZE t;
INSERT INTO t SELECT -id, s, numbers, words FROM t WHERE id <= 100;

\else

SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_hashagg = off;
SET enable_sort = off;
SET jit = off;

CREATE PROCEDURE check_all(is_rebuilt bool) LANGUAGE plpgsql AS $$
DECLARE
	word text := (SELECT one FROM twins);
	by_word text := format('SELECT count(*) FROM t WHERE %L = ANY (words)', word);
	condition text;
	query text;
BEGIN
	FOREACH condition IN ARRAY ARRAY[
		$c$NOT s && '{0,1}'$c$, $c$jaccard(s, '{0,1,2}') >= 0.5$c$, '1 = ANY (numbers)', '1 <> ALL (numbers)',
		$c$NOT numbers <@ '{0,1,2}'$c$, format('%L = ANY (words)', word), format('NOT words @> ARRAY[%L]', word)]
	LOOP
		ASSERT oracle.agree('SELECT id FROM t WHERE ' || condition, 'SetScan') > 0;
		PERFORM oracle.agree('SELECT count(*) FROM t WHERE ' || condition, 'SetCount|SetScan');
	END LOOP;
	ASSERT oracle.agree($q$SELECT unnest(s), count(*) FROM t WHERE s @> '{1}' GROUP BY 1$q$, 'SetFacets') > 0;
	ASSERT oracle.agree_in_order($q$SELECT id FROM t ORDER BY jaccard(s, '{1,5}') DESC NULLS LAST, id LIMIT 50$q$) = 50;
	ASSERT oracle.agree_in_order($q$SELECT id FROM t ORDER BY overlap_count(numbers, '{1,5}') DESC, id LIMIT 200$q$) = 200;

	-- What needs the values of text, or the marks on arrays, waits for REINDEX.
	FOREACH query IN ARRAY ARRAY[
		'SELECT unnest(numbers), count(*) FROM t GROUP BY 1', 'SELECT unnest(words), count(*) FROM t GROUP BY 1',
		format('SELECT id FROM t ORDER BY jaccard(words, ARRAY[%L]) DESC, id LIMIT 50', word)]
	LOOP
		ASSERT (oracle.plan(query) ~ 'SetFacets|Order By') = is_rebuilt, query;
		PERFORM oracle.agree(query, 'SetFacets|Order By') WHERE is_rebuilt;
	END LOOP;
	IF NOT is_rebuilt THEN
		ASSERT oracle.measured(by_word, 'Rows Removed by Index Recheck') > 0;
	END IF;
END $$;

CALL check_all(false);
VACUUM t;
CALL check_all(false);
REINDEX TABLE t;
CALL check_all(true);
RESET ALL;

\endif
