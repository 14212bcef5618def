# pg_dump and pg_restore, with the extension in a schema of its own.  Dumps
# are restored with an empty search_path.
use strict;
use warnings;

use FindBin;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my $scripts = "$FindBin::RealBin/../upgrade";
my $dumps = PostgreSQL::Test::Utils::tempdir();
my @psql = qw(psql -Xq -v ON_ERROR_STOP=1);

$node->command_ok([ @psql, '-d', 'postgres', '-f', "$scripts/store.sql" ],
	'data is stored in every index method');

my %ways = (
	plain => { dump => [], restore => [ @psql, '-f' ] },
	parallel => {
		dump => [qw(--format=directory --jobs=2)],
		restore => [qw(pg_restore --exit-on-error --jobs=2)]
	});

for my $way (sort keys %ways)
{
	my ($program, @options) = @{ $ways{$way}{restore} };

	$node->safe_psql('postgres', "CREATE DATABASE $way");
	$node->command_ok(
		[ qw(pg_dump --no-sync), @{ $ways{$way}{dump} }, '-f', "$dumps/$way", 'postgres' ],
		"$way dump");
	$node->command_ok([ $program, '-d', $way, @options, "$dumps/$way" ], "$way restore");
	$node->command_ok([ @psql, '-d', $way, '-f', "$scripts/check.sql" ],
		"$way: values, index options and answers are as before");
}

# A dump does not record setidx_adopt_intarray(), and must not need to.
$node->safe_psql('postgres', "CREATE DATABASE $_") for qw(adopted restored);
$node->safe_psql(
	'adopted', q{
	CREATE EXTENSION setidx;
	CREATE EXTENSION intarray;
	SELECT setidx_adopt_intarray();
	CREATE TABLE t AS SELECT ARRAY[i, i + 1] AS a FROM generate_series(1, 100) i;
	CREATE INDEX ON t USING settrie (a)});
$node->command_ok([ qw(pg_dump --no-sync -f), "$dumps/adopted", 'adopted' ], 'dump with intarray');
$node->command_ok([ @psql, '-d', 'restored', '-f', "$dumps/adopted" ], 'restore with intarray');
my $search = q{SELECT count(*) FROM t WHERE a <@ '{1,2,3}'};
like(
	$node->safe_psql('restored', "SET enable_seqscan = off; SET setidx.enable_scan = off; EXPLAIN $search; $search"),
	qr/Index Cond.*\n2$/s,
	"intarray's operator still uses the index");

done_testing();
