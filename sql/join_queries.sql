-- Seeded random join queries under random settings, against the server's own
-- joins.  The last statement shows that every path of the node was taken.
-- To try further seeds, run it with psql -v seed=0.5 -v runs=2000.
\if :{?seed}
\else
\set seed 0.19
\endif
\if :{?runs}
\else
\set runs 60
\endif
CREATE SCHEMA join_queries;
SET search_path = join_queries, public;
SET hash_mem_multiplier = 1;
SET jit = off;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT setseed(:seed);

-- Most sets are small.  Some are NULL, empty, large, or those of other rows.
-- The long notes make rows that fit no buffer, and fill memory sooner.
CREATE FUNCTION make_table(name text, nrows int, largest int) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE %I (id int PRIMARY KEY, n int2, x int8, note text, a int8[])', name);
	EXECUTE format($q$
		INSERT INTO %I
		SELECT id, nullif(id %% 11, 0), nullif(floor(random() ^ 2 * 900), 5),
			   repeat(chr(97 + id %% 26), CASE WHEN id %% 250 = 0 THEN 1500 ELSE 90 + id %% 20 END),
			   CASE WHEN id %% 97 = 0 THEN NULL
					WHEN id %% 331 = 0 THEN '{}'
					WHEN id %% 123 = 0 THEN oracle.random_elements(150, 900)
					WHEN id %% 5 = 0 THEN ARRAY[id %% 40, id %% 40 + 1, 7]::int8[]
					ELSE oracle.random_elements(%s, 900, 2) || (id %% 300)::int8 END
		FROM generate_series(1, %s) id$q$, name, largest, nrows);
	EXECUTE format('ALTER TABLE %I ADD v intset, ADD t text[], ADD j jsonb', name);
	EXECUTE format($q$
		UPDATE %I SET v = a::intset, t = a::text[] || CASE WHEN id %% 50 = 1 THEN '{NULL}'::text[] END,
			j = CASE id %% 9 WHEN 0 THEN jsonb_build_object('k', a, 'n', n %% 2) WHEN 1 THEN to_jsonb(x)
							 WHEN 2 THEN jsonb_build_array(a) ELSE to_jsonb(a) END$q$, name);
	EXECUTE format('ANALYZE %I', name);
END $$;
SELECT make_table('r', 900, 2), make_table('s', 800, 5);

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text LANGUAGE sql AS $$
	SELECT choices[1 + floor(random() * cardinality(choices))]
$$;

CREATE FUNCTION random_condition() RETURNS text LANGUAGE sql AS $$
	SELECT pick('r.v <@ s.v', 'r.v <@ s.v', 'r.v @> s.v', 'r.t <@ s.t', 'r.a <@ s.a', 'r.v = s.v',
				'r.v - 7 && s.v', 'overlaps_by(r.v, s.v, 2)', 'overlaps_by(r.v, s.v, 3)',
				'jaccard(r.v, s.v) >= 0.5', 'jaccard(r.v, s.v) > 0.75', 'jaccard(r.a, s.a) >= 0.6',
				'r.x = ANY (s.a)', 's.n = ANY (r.a)', 'r.x::text = ANY (s.t)', 's.v @> r.x',
				'r.j <@ s.j', 'r.j @> s.j')
		|| pick('', '', '', ' AND r.id < s.id', ' AND s.n <> r.x AND r.n >= s.n',
				' AND (r.id + s.id) % 3 > 0')
$$;

-- Each keeps both notes where it can.
CREATE FUNCTION random_query() RETURNS text LANGUAGE sql AS $$
	SELECT replace(pick(
		'SELECT r.id, s.id AS sid, r.note, s.note AS snote FROM r JOIN s ON ?',
		'SELECT r.id - s.id, r.note || s.note FROM r JOIN s ON ?',
		'SELECT r.id, s.id AS sid, r.note, s.note AS snote FROM r LEFT JOIN s ON ?',
		'SELECT r.note, s.id, s.note AS snote FROM r RIGHT JOIN s ON ? WHERE r.n IS DISTINCT FROM 3',
		'SELECT id, note FROM r WHERE EXISTS (SELECT FROM s WHERE ?)',
		'SELECT id, note FROM s WHERE NOT EXISTS (SELECT FROM r WHERE ?)',
		'SELECT count(*) FROM r JOIN s ON ?',
		'SELECT count(*), count(s.id) AS matched FROM r LEFT JOIN s ON ?',
		'SELECT count(*) FROM r WHERE NOT EXISTS (SELECT FROM s WHERE ?)',
		'SELECT count(*) FROM s WHERE EXISTS (SELECT FROM r WHERE ?)',
		'SELECT r.id, r.note, count(s.id) FROM r LEFT JOIN s ON ? GROUP BY r.id',
		'SELECT s.note, count(*) FROM r LEFT JOIN s ON ? GROUP BY 1',
		'SELECT s.n % 4, s.note, count(*) FROM r JOIN s ON ? GROUP BY 1, 2 HAVING count(*) > 1',
		'SELECT k, (SELECT sum(r.id * length(s.note)) FROM r JOIN s ON ? AND r.id % 3 = k)
		 FROM generate_series(1, 2) k',
		'SELECT k, q.* FROM generate_series(1, 2) k, LATERAL
		 (SELECT r.note, count(*) FROM r LEFT JOIN s ON ? AND s.id % 3 = k GROUP BY 1) q',
		'SELECT k, q.* FROM generate_series(1, 2) k, LATERAL
		 (SELECT count(note) + k FROM (SELECT r.note FROM r JOIN s ON ? LIMIT 40) l) q'),
		'?', random_condition())
$$;

CREATE TABLE runs (query text, node jsonb);

CREATE FUNCTION run_one() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT count(*), sum(hashtext(q::text)) FROM (%s OFFSET 0) q', random_query());
	settings text;
	expected record;
	actual record;
	node jsonb;
BEGIN
	PERFORM set_config('setidx.enable_join', 'off', true), set_config('work_mem', '16MB', true),
			set_config('max_parallel_workers_per_gather', '0', true);
	EXECUTE query INTO expected;

	-- The server's answer takes longest, so it is checked against several runs.
	FOR i IN 1..4 LOOP
		settings := concat_ws(' ', set_config('setidx.enable_join', 'on', true),
			set_config('setidx.join_algorithm', CASE
				WHEN query ~ 'r.v = s.v' THEN pick('sighash', 'merge', 'tree')
				WHEN query ~ 'jaccard|overlaps_by' THEN 'inverted'
				WHEN query ~ '&&' THEN pick('inverted', 'sigloop')
				ELSE pick('trie', 'trie', 'inverted', 'sighash', 'psj', 'dcj', 'lsj', 'merge', 'tree') END, true),
			set_config('setidx.debug_build_side', pick('auto', 'left', 'right'), true),
			set_config('work_mem', pick('64kB', '64kB', '128kB', '16MB'), true),
			set_config('max_parallel_workers_per_gather', pick('0', '0', '2'), true),
			set_config('parallel_leader_participation', pick('on', 'on', 'off'), true));
		EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) CREATE TEMP TABLE answer AS ' || query INTO node;
		EXECUTE 'TABLE answer' INTO STRICT actual;
		DROP TABLE answer;
		ASSERT actual::text = expected::text, format('wrong rows with %s for %s', settings, query);

		node := jsonb_path_query_first(node, 'strict $.** ? (exists (@."Set Cond"))') - 'Plans';
		ASSERT (node->'Memory Usage')::int * 1024 <= pg_size_bytes(current_setting('work_mem')),
			format('with %s for %s: %s', settings, query, node);
		INSERT INTO runs VALUES (query, node);
	END LOOP;
END $$;

-- Each run is a transaction of its own, so that locks do not pile up.
\set ECHO none
\o /dev/null
SELECT 'SELECT run_one()' FROM generate_series(1, :runs) \gexec
\o
\set ECHO all

SELECT path, count(*) FILTER (WHERE taken) > 0 AS taken
FROM runs, LATERAL (SELECT (node->'Disk Partitions')::int > 0, (node->'Disk Usage')::int > 0,
						   (node->'Parallel Aware')::bool, node ? 'Counts Only')
						   AS run (partitions, spills, parallel, counts),
	 LATERAL (VALUES
		('batches without partitions', spills AND NOT partitions),
		('partitions, ' || lower(node->>'Join Type'), partitions),
		('partitions of an overlap', partitions AND query ~ 'jaccard|overlaps_by|&&'),
		('partitions of Melnik''s', partitions AND node ? 'Partitions'),
		('partitions in parallel', partitions AND parallel),
		('partitions with rescans', partitions AND (node->'Actual Loops')::int > 1 AND NOT parallel),
		('one table for all workers', parallel AND (node->'Tables Built')::int = 1 AND (node->'Actual Loops')::int > 1),
		('counts in memory', counts AND NOT spills),
		('counts on disk', counts AND spills),
		('counts in parallel', counts AND parallel),
		('repeated probes', (node->'Repeated Probes')::int > 0)) paths (path, taken)
GROUP BY path ORDER BY path;

SET client_min_messages = warning;
DROP SCHEMA join_queries CASCADE;
