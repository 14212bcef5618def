-- Elements are equal as the clause's collation says.  This needs ICU.
SELECT NOT EXISTS (SELECT FROM pg_collation WHERE collprovider = 'i' AND collname = 'und-x-icu') AS skip \gset
\if :skip
\quit
\endif
CREATE SCHEMA arrays_collations;
SET search_path = arrays_collations, public;
SET enable_seqscan = off;
SET client_min_messages = warning;
CREATE COLLATION caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);

CREATE TABLE t (id int, a text[] COLLATE caseless);
INSERT INTO t VALUES (1, '{red}'), (2, '{RED,Red,blue}'), (3, '{green}');
SELECT id, jaccard(a, '{Red}'), jaccard(a COLLATE "C", '{Red}') AS bytewise FROM t;

CREATE VIEW searches AS
SELECT test, oracle.plan(query) ~ 'Index Cond' AS indexed, oracle.rows(query)
FROM unnest(ARRAY['a @> ''{Red}''', 'a <@ ''{rEd,BLUE}''', 'a = ''{RED}''',
	'overlaps_fraction(a, ''{red,RED}'', 1)', 'a @> ''{Red}'' COLLATE "C"',
	'overlaps_by(a, ''{Red}'' COLLATE "C", 1)']) test,
	concat('SELECT id FROM t WHERE ', test) AS query;

-- An index serves only the clauses that have its collation.
CREATE INDEX by_column ON t USING settrie (a);
TABLE searches;
DROP INDEX by_column;
CREATE INDEX ON t USING setinv (a COLLATE "C");
TABLE searches;

-- Joins follow the clause's collation too.
CREATE FUNCTION pairs(algorithm text, collation_name text) RETURNS int LANGUAGE sql AS $$
	SELECT set_config('setidx.join_algorithm', algorithm, true);
	SELECT oracle.agree(format('SELECT x.id, y.id FROM t x JOIN t y ON x.a <@ y.a COLLATE %I',
							   collation_name), 'Set Cond')
$$;
SET jit = off;
SELECT pairs(a, 'caseless') AS caseless, pairs(a, 'C') AS bytewise, count(*) AS algorithms
FROM unnest('{trie,inverted,sighash,psj,dcj,lsj,sigloop,merge,tree}'::text[]) a GROUP BY 1, 2;

DROP SCHEMA arrays_collations CASCADE;
