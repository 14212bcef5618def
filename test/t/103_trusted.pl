# An ordinary user can install setidx.  Its scripts then run as a superuser, and
# must use nothing that somebody else has put in the schema.
use strict;
use warnings;

use FindBin;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE ROLE owner; CREATE ROLE other; CREATE ROLE guest');

sub new_database
{
	my ($name) = @_;
	$node->safe_psql('postgres', "CREATE DATABASE $name OWNER owner");
	$node->safe_psql($name, 'GRANT CREATE ON SCHEMA public TO other');
	return $name;
}

# Returns the output, or else the error.
sub as
{
	my ($role, $database, $sql) = @_;
	my ($status, $output, $error) = $node->psql($database, "SET SESSION AUTHORIZATION $role;\n$sql");
	return $status == 0 ? $output : $error;
}

sub objects
{
	my ($database) = @_;
	return $node->safe_psql($database, slurp_file("$FindBin::RealBin/../upgrade/objects.sql"));
}

my $clean = new_database('clean');
like(as('guest', $clean, 'CREATE EXTENSION setidx'), qr/Must have CREATE privilege/,
	'installing takes the right to create in the database');
like(as('owner', $clean, q{CREATE EXTENSION setidx VERSION '0.1.0'}), qr/Must be superuser/,
	'the script of 0.1.0 is not trusted');
is(as('owner', $clean, 'CREATE EXTENSION setidx'), '', 'the owner of a database installs setidx');
my $expected = objects($clean);

# On PostgreSQL 18 any comparison loads the library, so none comes before the call.
is( as('guest', $clean, q{
		SELECT current_setting('setidx.enable_join', true) IS NOT NULL;
		SELECT setidx_version() IS NOT NULL;
		SELECT current_setting('setidx.enable_join', true) IS NOT NULL;
		SELECT setidx_version() = extversion FROM pg_extension WHERE extname = 'setidx'}),
	"f\nt\nt\nt",
	'anyone can load the library with setidx_version(), which agrees with the control file');

is( as('owner', $clean, q{
		CREATE EXTENSION intarray;
		SELECT setidx_adopt_intarray();
		CREATE TABLE t AS SELECT ARRAY[i, i + 1] AS a FROM generate_series(1, 100) i;
		CREATE INDEX ON t USING settrie (a);
		SELECT count(*) FROM t WHERE a <@ '{1,2,3}';
		DROP TABLE t;
		DROP EXTENSION intarray}),
	"9\n2",
	"and adopts intarray's operators");

# Namesakes of all that a script could look for: the server's types, catalogs,
# functions and operators, and setidx's own functions.  Calling one is an error.
my $functions = $node->safe_psql($clean, q{
	SELECT array_agg(DISTINCT proname) FROM pg_proc WHERE pronamespace = 'public'::regnamespace});
my $namesakes = <<"SQL" . <<'SQL';
\\set functions '$functions'
SQL
SET search_path = pg_catalog;
\set trap 'RETURNS bool LANGUAGE plpgsql AS $$BEGIN RAISE ''a namesake was called''; END$$'
SELECT format('CREATE FUNCTION public.%I(%s) %s', name, arguments, :'trap')
FROM unnest(:'functions'::text[] || '{trap,format,eqjoinsel,btequalimage,btint8cmp}') name,
	unnest(ARRAY['xml', 'anyelement', 'anyelement, anyelement', 'VARIADIC anycompatiblearray']) arguments \gexec
SELECT format('CREATE FUNCTION public.trap(%s, %s) %s', a, b, :'trap')
FROM unnest('{oid,regclass,regtype,name,text,int4}'::text[]) a, unnest('{oid,regclass,regtype,name,text,int4}'::text[]) b \gexec
SELECT format('CREATE OPERATOR public.%s (FUNCTION = public.trap, LEFTARG = %s, RIGHTARG = %s)',
	name, proargtypes[0]::regtype, proargtypes[1]::regtype)
FROM pg_proc, unnest('{=,<>,<,<=,>,>=,&&,@>,<@,?,?|,?&,@@,<->}'::text[]) name
WHERE proname = 'trap' AND pronargs = 2 \gexec
SELECT format('CREATE TABLE public.%I ()', typname) FROM pg_type
WHERE typnamespace = 'pg_catalog'::regnamespace AND typname !~ '^_' \gexec
SQL

my $crowded = new_database('crowded');
is(as('other', $crowded, $namesakes), '', 'another user fills the schema with namesakes');
is(as('owner', $crowded, 'CREATE EXTENSION setidx'), '', 'the install calls none of them');
is(objects($crowded), $expected, 'and its objects refer to none');

my $updated = new_database('updated');
$node->safe_psql(
	$updated, q{
	CREATE EXTENSION setidx VERSION '0.1.0';
	CREATE TABLE t (s intset, EXCLUDE USING settrie (s WITH &&))});
is(as('other', $updated, $namesakes), '', 'namesakes arrive after 0.1.0');
is(as('DEFAULT', $updated, 'ALTER EXTENSION setidx UPDATE'), '', 'nor does an update call one');
is(objects($updated), $expected, 'or refer to one');

# An object that the script cannot tell from its own stops the install.
my $taken = new_database('taken');
for my $case (
	[ 'DOMAIN intset', 'AS text', qr/already exists/ ],
	[ 'FUNCTION setidx_version()', 'RETURNS text RETURN 1', qr/already exists/ ],
	[ 'FUNCTION setidx_adopt_intarray()', 'RETURNS int4 RETURN 1', qr/already exists/ ],
	[ 'FUNCTION setidx_adopt_intarray(int4 DEFAULT 0)', 'RETURNS int4 RETURN 1', qr/is not unique/ ])
{
	my ($object, $definition, $error) = @$case;
	as('other', $taken, "CREATE $object $definition");
	like(as('owner', $taken, 'CREATE EXTENSION setidx'), $error, "another's $object is not taken over");
	$node->safe_psql($taken, 'DROP OWNED BY other; GRANT CREATE ON SCHEMA public TO other');
}

# The owner of intarray can add operators to it.  An index would take the
# argument of such an operator for an array, whatever it is.
is( as('owner', $taken, <<'SQL'), '', 'the owner of intarray adds operators of their own to it');
CREATE EXTENSION intarray;
CREATE SCHEMA own;
SET check_function_bodies = off;
CREATE FUNCTION own.lookalike(int4[], int4) RETURNS bool LANGUAGE sql AS '_int_overlap';
CREATE OPERATOR own.&& (FUNCTION = own.lookalike, LEFTARG = int4[], RIGHTARG = int4);
CREATE OPERATOR own.@> (FUNCTION = _int_contains, LEFTARG = int4[], RIGHTARG = int4[]);
ALTER EXTENSION intarray ADD OPERATOR own.&& (int4[], int4);
ALTER EXTENSION intarray ADD OPERATOR own.@> (int4[], int4[]);
SQL
is( as('owner', $taken, q{
		CREATE EXTENSION setidx;
		SELECT DISTINCT oprnamespace::regnamespace
		FROM pg_amop JOIN pg_operator o ON o.oid = amopopr JOIN pg_am am ON am.oid = amopmethod
		WHERE amname = 'settrie' AND oprleft = 'int4[]'::regtype}),
	'public',
	"only intarray's real operators are adopted");

done_testing();
