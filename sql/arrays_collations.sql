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

-- The server hashes a name by its bytes whatever the collation, also inside another type.
CREATE TYPE person AS (login name COLLATE caseless);
CREATE DOMAIN login AS name COLLATE caseless;
CREATE TABLE names (id int, a name[] COLLATE caseless, logins login[], people person[], word text COLLATE caseless);
INSERT INTO names VALUES (1, '{Alice}', '{Alice}', '{(Alice)}', 'Alice'),
	(2, '{alice,ALICE}', '{alice}', '{(alice)}', 'alice'), (3, '{Bob}', '{Bob}', '{(Bob)}', 'Bob');
CREATE INDEX names_all ON names USING setinv (a, logins, people, word);
SELECT test, oracle.agree('SELECT id FROM names WHERE ' || test, 'Index Cond')
FROM unnest(ARRAY[$$a @> '{aLICE}' COLLATE caseless$$, $$logins <@ '{aLICE}' COLLATE caseless$$, $$people && '{(aLICE)}'$$, $$word = 'aLICE'$$]) test;
SELECT id, jaccard(a, '{aLICE}' COLLATE caseless), jaccard(people, '{(aLICE)}') FROM names;
DROP INDEX names_all;
SELECT oracle.agree(format('SELECT x.id, y.id FROM names x JOIN names y ON x.%I <@ y.%1$I', c), 'Set Cond')
FROM set_config('setidx.join_algorithm', 'inverted', true), unnest('{a,people}'::text[]) c;

DROP SCHEMA arrays_collations CASCADE;
