# Stop replay between the WAL records of inserts, seals, merges and VACUUM.
# That is the state which a crash at that point leaves, and which a standby
# shows.  Replay runs under wal_consistency_checking.

use strict;
use warnings;

use List::Util qw(uniq);
use PostgreSQL::Test::Utils;
use Setidx qw(new_primary new_standby create_table verify figure);
use Test::More;

my $primary = new_primary(q{wal_consistency_checking = 'Generic'});
create_table($primary, 'settrie');
$primary->safe_psql('postgres', 'SELECT load(2000); REINDEX TABLE t');
$primary->backup('base');

my $start = $primary->lsn('insert');
$primary->safe_psql(
	'postgres', q{
SELECT load(3500);
INSERT INTO t (v) SELECT intset_agg(i * 1000) FROM generate_series(1, 6000) i;
DELETE FROM t WHERE id % 8 = 0;
VACUUM t;
SELECT setidx_compact('settrie');
SELECT load(10);
});
my $end = $primary->lsn('flush');

my $file = $primary->safe_psql(
	'postgres', q{
SELECT concat_ws('/', dattablespace, oid, pg_relation_filenode('settrie'))
FROM pg_database WHERE datname = current_database()});
my ($dump) = run_command(
	[
		'pg_waldump', '--path', $primary->data_dir . '/pg_wal',
		'--start', $start, '--end', $end, '--relation', $file
	]);
my @records = split /\n/, $dump;

# Each change of the metapage alone or with one more page, the record before
# it, and one new log page.  The second after a change is amid writing or freeing.
my @changes = grep {
	$records[$_] =~ /blk 0\b/ && $records[$_] !~ /blkref #2/
} 0 .. $#records;
my ($new_tail) = grep { $records[$_] =~ /blkref #2/ } 0 .. $#records;
my @stops = grep { $_ >= 0 && $_ <= $#records }
  uniq sort { $a <=> $b } $new_tail, map { ($_, $_ + 2) } @changes;
cmp_ok(scalar @stops, '>', 20, 'the workload has many steps');

sub replay_to
{
	my ($standby, $position) = @_;
	my ($lsn) = $records[$position] =~ /lsn: ([0-9A-F\/]+),/;

	$standby->append_conf('postgresql.conf', "recovery_target_lsn = '$lsn'");
	$standby->start;
	$standby->poll_query_until('postgres',
		q{SELECT pg_get_wal_replay_pause_state() = 'paused'})
	  or BAIL_OUT("replay did not pause at $lsn");
	return;
}

my $standby = new_standby($primary, 'standby');
for my $position (@stops)
{
	replay_to($standby, $position);
	is(verify($standby), 'ok', "the index is whole after record $position");
	$standby->stop;
}

# A segment's id is taken in one record, and its pages follow.  Stop amid the
# last segment's pages, and again amid the freeing of those that it replaced.
for my $position ($changes[-2] - 3, $changes[-1] - 3)
{
	my $node = new_standby($primary, "promoted_$position");

	replay_to($node, $position);
	$node->promote;
	$node->safe_psql('postgres', 'VACUUM t');
	is(verify($node), 'ok', "promoted after record $position");

	my (undef, undef, $report) = $node->psql('postgres', 'VACUUM VERBOSE t');
	my ($free) = $report =~ /index "settrie": pages: .* (\d+) reusable/;
	my $pages = figure($node, 'settrie', 'pages');

	is($free + figure($node, 'settrie', 'pages in use'),
		$pages, 'every page is listed or free');
	$node->safe_psql('postgres', 'SELECT load(2000)');
	is(figure($node, 'settrie', 'pages'), $pages, 'freed pages are reused');
	$node->stop;
}

$primary->stop;
done_testing();
