# Stop replay between the WAL records of inserts, seals, merges and VACUUM.
# That is the state which a crash at that point leaves, and which a standby
# shows.  Replay runs under wal_consistency_checking.

use strict;
use warnings;

use List::Util qw(uniq);
use Setidx qw(new_primary new_standby create_table verify figure lost_pages
  wal_records replay_to);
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

my @records = wal_records($primary, 'settrie', $start, $end);

# Each change of the metapage alone or with one more page, the record before
# it, and one new log page.  The second after a change is amid writing or freeing.
my @changes = grep {
	$records[$_] =~ /blk 0\b/ && $records[$_] !~ /blkref #2/
} 0 .. $#records;
my ($new_tail) = grep { $records[$_] =~ /blkref #2/ } 0 .. $#records;
my @stops = grep { $_ >= 0 && $_ <= $#records }
  uniq sort { $a <=> $b } $new_tail, map { ($_, $_ + 2) } @changes;
cmp_ok(scalar @stops, '>', 20, 'the workload has many steps');

my $standby = new_standby($primary, 'standby');
for my $position (@stops)
{
	replay_to($standby, $records[$position]);
	is(verify($standby), 'ok', "the index is whole after record $position");
	$standby->stop;
}

# A segment's id is taken in one record, and its pages follow.  Stop amid the
# last segment's pages, and again amid the freeing of those that it replaced.
for my $position ($changes[-2] - 3, $changes[-1] - 3)
{
	my $node = new_standby($primary, "promoted_$position");

	replay_to($node, $records[$position]);
	$node->promote;
	$node->safe_psql('postgres', 'VACUUM t');
	is(verify($node), 'ok', "promoted after record $position");

	is(lost_pages($node, 'settrie'), 0, 'every page is listed or free');

	my $pages = figure($node, 'settrie', 'pages');
	$node->safe_psql('postgres', 'SELECT load(2000)');
	is(figure($node, 'settrie', 'pages'), $pages, 'freed pages are reused');
	$node->stop;
}

$primary->stop;
done_testing();
