-- Indexes of format 1 answer the new kinds of clause, say when a REINDEX would help, and go unused
-- if their hashes are wrong.
CREATE SCHEMA IF NOT EXISTS old_columns;
SET search_path = old_columns, "Set Index";
SELECT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu') AND getdatabaseencoding() = 'UTF8' AS has_icu \gset

\if :storing
	CREATE TYPE pair AS (x int, dropped int, y int);
	ALTER TYPE pair DROP ATTRIBUTE dropped;
	CREATE TABLE t AS
	SELECT id, to_intset(id) AS set, ARRAY['w' || id] AS words, ARRAY[id::numeric] AS numbers,
		ARRAY[(id, id)::pair] AS pairs
	FROM generate_series(1, 100) id;
	CREATE INDEX t_set ON t USING settrie (set);
	CREATE INDEX t_words ON t USING setinv (words);
	CREATE INDEX t_signatures ON t USING sigfile (words);
	CREATE INDEX t_numbers ON t USING setinv (numbers);
	CREATE INDEX t_pairs ON t USING settrie (pairs);
	CREATE TABLE awkward AS
	SELECT a::int4[] AS small, a::int8[] AS big, a::varchar[] AS words
	FROM unnest(ARRAY['{}', '{1}', '{1,1}', '{1,2}', '{2,NULL}', '{NULL}', '{3}', NULL]) a;
	INSERT INTO awkward (big) VALUES ('{-9223372036854775808}'), ('{1,NULL,-9223372036854775808}');
	CREATE INDEX ON awkward USING settrie (small);
	CREATE INDEX ON awkward USING setinv (big);
	CREATE INDEX ON awkward USING setinv (words);
	\if :has_icu
		CREATE COLLATION caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);
		CREATE TABLE names (a name[] COLLATE caseless);
		INSERT INTO names VALUES ('{Alice}'), ('{alice}');
		CREATE INDEX outdated_names ON names USING settrie (a);
	\endif
\else
	SET enable_seqscan = off;
	SET client_min_messages = error;
	DO $$
	BEGIN
		ASSERT ARRAY(SELECT index FROM unnest('{t_set,t_words,t_signatures,t_numbers,t_pairs}'::text[]) index
					 WHERE oracle.figure(index::regclass, 'reindex advised') = 1) = '{t_words}';
		ASSERT oracle.agree($q$SELECT id FROM t WHERE pairs @> '{"(7,7)"}'$q$, 't_pairs') = 1;
		PERFORM oracle.agree(format('SELECT %s FROM awkward WHERE (%s) %s', output, format(test, name), outcome), 'Index Cond')
		FROM unnest('{small,big,words}'::text[]) name, unnest('{*,count(*)}'::text[]) output,
			unnest('{IS TRUE,IS FALSE,IS NOT TRUE,IS NOT FALSE}'::text[]) outcome,
			unnest(ARRAY[$q$'1' = ANY (%s)$q$, $q$'2' <> ALL (%s)$q$, 'NULL = ANY (%s)', '%s IS NULL',
				$q$%s OPERATOR(pg_catalog.<@) '{1,2}'$q$, $q$jaccard(%s, '{1}') >= 0.5$q$,
				$q$missing_at_most(%s, '{1}', 1)$q$, '(-9223372036854775808)::int8 = ANY (big)']) test;
		REINDEX INDEX t_words;
		ASSERT oracle.figure('t_words', 'reindex advised') = 0;
	END $$;
	-- After pg_upgrade, what counts is whether the old server had ICU.
	SELECT to_regclass('names') IS NOT NULL AS has_names \gset
	\if :has_names
		DO $$
		BEGIN
			ASSERT (SELECT count(*) FROM names WHERE a @> '{ALICE}' COLLATE caseless) = 2;
			ASSERT oracle.figure('outdated_names', 'reindex advised') = 1;
			REINDEX INDEX outdated_names;
			ASSERT oracle.agree($q$SELECT * FROM names WHERE a @> '{ALICE}' COLLATE caseless$q$, 'outdated_names') = 2;
		END $$;
	\endif
	RESET enable_seqscan;
\endif
