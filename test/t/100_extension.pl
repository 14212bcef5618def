# What CREATE EXTENSION makes, and that DROP EXTENSION leaves none of it.
use strict;
use warnings;

use FindBin;
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', 'autovacuum = off');
$node->start;

sub query
{
	my ($sql) = @_;
	return $node->safe_psql('postgres', $sql);
}

# The rows in each catalog, and the files in the database's folder.
sub inventory
{
	return query(<<'SQL');
CHECKPOINT;
SELECT format('SELECT %L, count(*) FROM %1$I', relname) FROM pg_class
WHERE relnamespace = 'pg_catalog'::regnamespace AND relkind = 'r' ORDER BY 1 \gexec
SELECT 'files', count(*) FROM pg_database, pg_ls_dir('base/' || oid) file
WHERE datname = current_database() AND substring(file FROM '^\d+')::int8 >= 16384;
SQL
}

my $before = inventory();
query(qq{\\i '$FindBin::RealBin/../upgrade/store.sql'});
isnt(inventory(), $before, 'the inventory sees the extension');

my $members = <<'SQL';
FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'setidx')
	AND (classid, objid) NOT IN (SELECT 'pg_type'::regclass, typarray FROM pg_type)
SQL
cmp_ok(query("SELECT count(*) $members"), '>', 100, 'the members are found');
is( query(
		"SELECT pg_describe_object(classid, objid, 0) $members
		 AND obj_description(objid, classid::regclass::name) IS NULL"),
	'',
	'every object has a comment');
is( query(
		"SELECT pg_describe_object(classid, objid, 0) $members
		 AND (pg_identify_object(classid, objid, 0)).schema <> '\"Set Index\"'"),
	'',
	'every object moves with the extension');
is( query(
		q{LOAD 'setidx';
		  SELECT bool_and(short_desc ~ '^[A-Z].*\.$' AND (unit IS NOT NULL OR name !~ 'memory'))
		  FROM pg_settings WHERE name LIKE 'setidx.%'}),
	't',
	'every setting has a description, and a unit if it is an amount of memory');

my (undef, undef, $error) = $node->psql('postgres', 'DROP EXTENSION setidx');
like($error, qr/other objects depend on it/, 'it is not dropped from under its tables');

query('DROP EXTENSION setidx CASCADE; DROP SCHEMA stored, oracle CASCADE; DROP SCHEMA "Set Index"');
query('ALTER DATABASE postgres RESET ALL');    # what the oracle has set
is(inventory(), $before, 'DROP EXTENSION leaves nothing behind');

# The library cannot be unloaded, so it has to outlive the objects that it knew.
is( query(<<'SQL'), '1', 'a connection can drop the extension and create it again');
CREATE EXTENSION setidx;
CREATE TABLE sets AS SELECT to_intset(i) AS s, ARRAY[i] AS a FROM generate_series(1, 100) i;
ANALYZE sets;
SELECT FROM sets x JOIN sets y ON x.s <@ y.s AND x.a <@ y.a WHERE x.s @> 0;
DROP EXTENSION setidx CASCADE;
SELECT FROM sets x JOIN sets y ON x.a <@ y.a WHERE x.a @> '{0}';
CREATE EXTENSION setidx;
CREATE INDEX ON sets USING settrie (a);
SET enable_seqscan = off;
SELECT count(*) FROM sets x JOIN sets y ON x.a::intset <@ y.a::intset WHERE x.a @> '{7}';
SQL

done_testing();
