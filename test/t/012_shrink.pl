# VACUUM moves segments down and truncates the file: what it gains, what it
# leaves alone, and what a standby or a crash sees at each step.

use strict;
use warnings;

use List::Util qw(uniq);
use Setidx qw(new_primary new_standby create_table verify figure lost_pages
  wal_records replay_to);
use Test::More;

my $node = new_primary(q{wal_consistency_checking = 'Generic'});
create_table($node, 'settrie');

sub sql { return $node->safe_psql('postgres', shift); }
sub pages { return figure($node, 'settrie', 'pages'); }

sql('SELECT load(48000); REINDEX TABLE t; DELETE FROM t WHERE id % 8 > 0');
my $full = pages();
$node->backup('base');
my $start = $node->lsn('insert');

# The rewritten segment goes to the end of the file.
sql('VACUUM (TRUNCATE off) t');
cmp_ok(pages(), '>', $full, 'TRUNCATE off keeps the file');
sql('ALTER TABLE t SET (vacuum_truncate = off); VACUUM t');
cmp_ok(pages(), '>', $full, 'and so does vacuum_truncate = off');
sql('ALTER TABLE t RESET (vacuum_truncate)');

# An idle transaction that has searched the index still holds its lock.
my $reader = $node->background_psql('postgres');
$reader->query_safe('BEGIN; SELECT compare()');
my $before_move = $node->lsn('insert');
sql('VACUUM t');
cmp_ok(pages(), '>', $full, 'VACUUM gives way to a user of the index');
is($reader->query_safe('SELECT compare(); COMMIT'),
	't', 'who still gets the right rows');
$reader->quit;

sql('VACUUM t');
my $end = $node->lsn('flush');
cmp_ok(pages(), '<', $full / 4, 'once it is alone, it truncates');
is(lost_pages($node, 'settrie'), 0, 'every page is listed or free');
is(verify($node), 'ok', 'the index is whole');

# Stop at each change of the metapage, and amid the copying and the freeing.
my @records = wal_records($node, 'settrie', $before_move, $end);
my @changes = grep { $records[$_] =~ /blk 0\b/ } 0 .. $#records;
my @stops = grep { $_ <= $#records }
  uniq sort { $a <=> $b } map { ($_, $_ + 3) } @changes;
cmp_ok(scalar @changes, '>=', 3, 'a segment was moved');
like($records[-1], qr/TRUNCATE/, 'and the truncation is in WAL');

my $standby = new_standby($node, 'standby');
for my $position (@stops)
{
	replay_to($standby, $records[$position]);
	is(verify($standby), 'ok', "the index is whole after record $position")
	  if $position < $#records;    # the last holds the exclusive lock
	$standby->stop;
}

for my $position ($changes[0] + 3, $#records)
{
	my $promoted = new_standby($node, "promoted_$position");

	replay_to($promoted, $records[$position]);
	$promoted->promote;
	is(lost_pages($promoted, 'settrie'), 0, "promoted after record $position");
	cmp_ok(figure($promoted, 'settrie', 'pages'),
		'<', $full / 4, 'the file is small after its next VACUUM');
	$promoted->safe_psql('postgres', 'SELECT load(5000)');
	is(verify($promoted), 'ok', 'and can grow again');
	$promoted->stop;
}

# The standby is locked out only for the truncation, not until we commit.
my $live = new_standby($node, 'live');
$live->start;
sql('SELECT load(42000); DELETE FROM t WHERE id > 48000; VACUUM (TRUNCATE off) t');
my $grown = pages();
my $writer = $node->background_psql('postgres');
$writer->query_safe(q{BEGIN; SELECT setidx_compact('settrie')});
$node->wait_for_catchup($live, 'replay', $node->lsn('flush'));
cmp_ok(figure($live, 'settrie', 'pages'),
	'<', $grown / 3, 'setidx_compact truncates, and a standby follows');
is(verify($live), 'ok', 'and can search before that transaction ends');
$writer->quit;
$live->stop;

# A VACUUM with parallel workers does the same after they have finished.
sql(q{CREATE INDEX ON t (id); SELECT load(42000); DELETE FROM t WHERE id > 48000});
$grown = pages();
my (undef, undef, $report) = $node->psql('postgres',
	'SET min_parallel_index_scan_size = 0; VACUUM (PARALLEL 1, VERBOSE) t');
like($report, qr/parallel vacuum worker/, 'a VACUUM runs in parallel');
is(figure($node, 'settrie', 'dead rows'), 0, 'it merges');
cmp_ok(pages(), '<', $grown / 3, 'and truncates');

$node->stop('immediate');
$node->start;
is(verify($node), 'ok', 'recovery replays the truncations');

$node->stop;
done_testing();
