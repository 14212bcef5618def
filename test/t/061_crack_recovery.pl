# crackkd after a crash, on a standby whose pages are reused, and when damaged.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use Test::More;

my $primary = PostgreSQL::Test::Cluster->new('primary');
$primary->init(allows_streaming => 1);
$primary->append_conf(
	'postgresql.conf', q{
autovacuum = off
enable_seqscan = off
max_parallel_workers_per_gather = 0
wal_consistency_checking = 'generic'
});
$primary->start;

sub add_points
{
	my ($count) = @_;
	return "INSERT INTO points SELECT random() * 1000, random() * 1000"
	  . " FROM generate_series(1, $count);";
}

# wrong_boxes() cracks; "+ 0" keeps its second count from using the index.
$primary->safe_psql(
	'postgres', q{
CREATE EXTENSION setidx;
SELECT setseed(0.2);
CREATE TABLE points (x int8, y float8);
} . add_points(20_000) . q{
CREATE INDEX kd ON points USING crackkd (x, y);
CREATE UNLOGGED TABLE fleeting AS SELECT * FROM points;
CREATE INDEX ON fleeting USING crackkd (x, y);
CREATE FUNCTION wrong_boxes() RETURNS bigint LANGUAGE sql SET jit = off AS $$
	SELECT count(*) FROM generate_series(0, 900, 100) low
	WHERE (SELECT (count(*), sum(x)) FROM points WHERE x BETWEEN low AND low + 200 AND y > low)
		IS DISTINCT FROM
		(SELECT (count(*), sum(x)) FROM points WHERE x + 0 BETWEEN low AND low + 200 AND y + 0 > low)
$$;
});

sub agrees
{
	my ($node, $when) = @_;
	is( $node->safe_psql(
			'postgres', q{
SELECT wrong_boxes();
SELECT value > 4 FROM setidx_stats('kd') WHERE name = 'pieces';
SELECT setidx_check('kd', true) IS NOT NULL;
}),
		"0\nt\nt",
		"cracks, agrees with a scan and passes the check $when");
	return;
}

$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;
agrees($standby, 'on a standby');

# One connection keeps its trees, and a cursor, while the primary merges.
my $reader = $standby->background_psql('postgres');
for my $round (1 .. 3)
{
	my $total = $reader->query_safe(
		'SELECT count(*) FROM points WHERE x + 0 < 900');
	$reader->query_safe(
		q{
BEGIN;
SET LOCAL enable_bitmapscan = off;
DECLARE old CURSOR FOR SELECT x FROM points WHERE x < 900;
MOVE 100 IN old;
});
	my $merge = add_points(3000) . q{SELECT setidx_compact('kd');};
	$primary->safe_psql('postgres', $merge . $merge);
	$primary->wait_for_catchup($standby);
	is($reader->query_safe('SELECT wrong_boxes()'),
		0, "round $round: a cached tree gives way to merged segments");
	is($reader->query_safe("MOVE ALL IN old;\n\\echo :ROW_COUNT\nCOMMIT"),
		$total - 100, "round $round: an older cursor gets all its rows");

	$primary->safe_psql('postgres',
		"DELETE FROM points WHERE x % 7 = $round; VACUUM points;"
		  . add_points(100));
	$primary->wait_for_catchup($standby);
	is($reader->query_safe('SELECT wrong_boxes()'),
		0, "round $round: a cached tree outlasts VACUUM");
}
$reader->quit;

# Crash with a sealed log, a pending one and dead rows, none checkpointed.
$primary->safe_psql('postgres',
		'CHECKPOINT;'
	  . add_points(12_000)
	  . 'DELETE FROM points WHERE y < 50; VACUUM points;'
	  . add_points(100));
my $count = 'SELECT count(*) FROM points WHERE x >= 0';
my $committed = $primary->safe_psql('postgres', $count);
$primary->wait_for_catchup($standby);
$primary->stop('immediate');
$primary->start;
is($primary->safe_psql('postgres', $count),
	$committed, 'no row is lost in a crash');
agrees($primary, 'after a crash');
is( $primary->safe_psql(
		'postgres', q{
INSERT INTO fleeting VALUES (1, 2);
SELECT * FROM fleeting WHERE x < 500;
}),
	'1|2',
	'an unlogged index starts again empty');

$standby->promote;
$standby->safe_psql('postgres', add_points(5000));
agrees($standby, 'after promotion');
$standby->stop;

# Overwrite some values in the middle of a fresh index.
my $path = $primary->data_dir . q{/}
  . $primary->safe_psql('postgres',
	q{REINDEX INDEX kd; SELECT pg_relation_filepath('kd')});
$primary->stop;
open my $file, '+<:raw', $path or die "could not open $path: $!";
seek $file, 10 * 8192 + 4000, 0;
print {$file} 'x' x 64;
close $file or die "could not close $path: $!";
$primary->start;
my (undef, undef, $error) =
  $primary->psql('postgres', "\\set VERBOSITY sqlstate\nSELECT setidx_check('kd')");
like($error, qr/ERROR:\s+XX002/, 'the check reports damaged columns');
$primary->stop;

done_testing();
