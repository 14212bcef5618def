# Under old_snapshot_threshold, VACUUM may remove rows that a snapshot still
# sees.  A search must then fail rather than miss them.

use strict;
use warnings;

use Setidx qw(new_primary);
use Test::More;

my $node = new_primary('enable_seqscan = off');

sub sql { return $node->safe_psql('postgres', shift); }

if (sql(q{SELECT count(*) FROM pg_settings WHERE name = 'old_snapshot_threshold'}) == 0)
{
	cmp_ok(sql('SHOW server_version_num'), '>=', 170000, 'this server has no such setting');
	done_testing();
	exit;
}

# With 0, a snapshot is too old after five seconds.
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;

my @methods = qw(settrie setinv sigfile crackkd);
my %scans = (
	'index scan' => 'SET enable_bitmapscan = off; SET setidx.enable_scan = off; SELECT count(id)',
	'bitmap scan' => 'SET enable_indexscan = off; SET setidx.enable_scan = off; SELECT count(id)',
	'count' => 'SELECT count(*)');
my (%readers, %searches);
for my $method (@methods)
{
	sql(qq{
CREATE TABLE $method AS SELECT i AS id, to_intset(i / 100) AS v FROM generate_series(0, 1999) i;
CREATE INDEX ON $method USING $method (v)});
	for my $scan (keys %scans)
	{
		my $name = "$method, $scan";

		next if $scan eq 'count' && $method !~ /^set/;
		$searches{$name} = $scans{$scan} . " FROM $method WHERE v = '{7}'";
		$readers{$name} = $node->background_psql('postgres', on_error_stop => 0);
		is( $readers{$name}->query_safe(
				"BEGIN ISOLATION LEVEL REPEATABLE READ; $searches{$name}"),
			100,
			"$name: the rows are there");
	}
}

# With 0 the server declares snapshots too old, but removes no rows early.  So
# we give VACUUM another reason to change the index.
sql("INSERT INTO $_ VALUES (0, '{0}')") for @methods;
sql('SELECT pg_sleep(6), pg_current_xact_id()');
sql("VACUUM (INDEX_CLEANUP on) $_") for @methods;

for my $name (sort keys %readers)
{
	$readers{$name}->query($searches{$name});
	like($readers{$name}->{stderr}, qr/snapshot too old/, "$name: the snapshot is too old");
	$readers{$name}->quit;
}

$node->stop;
done_testing();
