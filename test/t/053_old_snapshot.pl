# Under old_snapshot_threshold, VACUUM may remove rows that a snapshot still
# sees.  A search must then fail rather than miss them.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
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

# With 0, a snapshot is too old at once.
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;

for my $method (qw(settrie setinv sigfile crackkd))
{
	for my $scan (qw(indexscan bitmapscan))
	{
		my $search = q{SELECT count(id) FROM t WHERE v = '{7}'};
		my $reader = $node->background_psql('postgres', on_error_stop => 0);

		sql(qq{
CREATE TABLE t AS SELECT i AS id, to_intset(i / 100) AS v FROM generate_series(0, 1999) i;
CREATE INDEX ON t USING $method (v)});
		is( $reader->query_safe(
				"SET enable_$scan = off; BEGIN ISOLATION LEVEL REPEATABLE READ; $search"),
			100,
			"$method without $scan: the rows are there");
		sql(q{
DELETE FROM t WHERE id / 100 = 7;
SELECT pg_current_xact_id();
SELECT pg_current_xact_id();
VACUUM (INDEX_CLEANUP on) t});
		$reader->query($search);
		like($reader->{stderr}, qr/snapshot too old/, 'and then the snapshot is too old');
		$reader->quit;
		sql('DROP TABLE t');
	}
}

$node->stop;
done_testing();
