# A standby whose primary reuses pages under its scans, promotion, and a
# logical subscriber.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use IPC::Run;
use Setidx qw(new_primary new_standby create_table verify);
use Test::More;

my $primary = new_primary(
	"hot_standby_feedback = off\nmax_standby_streaming_delay = -1",
	allows_streaming => 'logical');
create_table($primary, qw(settrie setinv sigfile));
$primary->safe_psql(
	'postgres', q{
-- Replay of a truncation would wait for the locks of the open cursors.
ALTER TABLE t SET (vacuum_truncate = off);
SELECT load(30000);
CREATE UNLOGGED TABLE fleeting (v intset);
CREATE INDEX fleeting_v ON fleeting USING setinv (v);
});
$primary->backup('base');
my $standby = new_standby($primary, 'standby');
$standby->start;
is(verify($standby), 'ok', 'a standby gives the right rows');

# Free every page that a scan may be reading, and write others over them.
sub reuse_pages
{
	$primary->safe_psql(
		'postgres', q{
SELECT setidx_compact(name::regclass) FROM methods;
SELECT load(500);
SELECT setidx_compact(name::regclass) FROM methods;
});
	$primary->wait_for_catchup($standby);
	return;
}

sub sorted
{
	my @lines = split /\n/, join "\n", @_;
	return join ',', sort @lines;
}

my $session = $standby->background_psql('postgres', on_error_stop => 0);
my %queries = (
	trie => q{SELECT id FROM t WHERE v && '{0,1000003}' AND id <> -1},
	lists => q{SELECT id FROM t WHERE v && '{0,1000003}' AND id <> -2},
	signatures => q{SELECT id FROM t WHERE v && '{0,1000003}' AND id <> -3},
	nearest => q{SELECT id FROM t WHERE id <> -1 ORDER BY v <-> '{0}'});
my (%expected, %first);

$session->query_safe('BEGIN; SET enable_seqscan = off; SET enable_sort = off;'
	  . 'SET enable_bitmapscan = off;');
for my $name (sort keys %queries)
{
	like($session->query_safe("EXPLAIN $queries{$name}"),
		qr/^Index Scan using s/, "$name: by index");
	$expected{$name} = $standby->safe_psql('postgres',
		"SET enable_indexscan = off; SET enable_bitmapscan = off; $queries{$name}"
	);
	$first{$name} = $session->query_safe(
		"DECLARE $name CURSOR FOR $queries{$name}; FETCH 100 FROM $name;");
}
reuse_pages();
for my $name (sort keys %queries)
{
	my $rest = $session->query_safe("FETCH ALL FROM $name");

	ok( sorted($first{$name}, $rest) eq sorted($expected{$name}),
		"$name: a scan that is overtaken returns each row once");
}

# Without room to remember what it returned, it can only give up.
$session->query_safe(
	q{SET work_mem = '64kB';
DECLARE long CURSOR FOR SELECT id FROM t WHERE v @> '{}' AND id <> -1;
MOVE 12000 IN long;});
reuse_pages();
$session->query('MOVE ALL IN long');
like(
	$session->{stderr},
	qr/conflict with recovery.*reused pages of index "settrie"/s,
	'a scan past work_mem gets a conflict error');
$session->quit;

# Searches race with the replay of seals and merges.
my $writer = IPC::Run::start(
	[ 'psql', '-XAtq', '-d', $primary->connstr('postgres') ],
	'<',
	\(  q{SELECT load(1500); SELECT setidx_compact(name::regclass) FROM methods;}
		  x 6),
	'>', \my $ignored);
$writer->pump_nb;
$standby->pgbench(
	'-n -c 2 -t 15', 0, [qr/processed: 30\/30/], [qr/^$/],
	'searches agree with scans while replay goes on',
	{ '020_compare' => 'SELECT compare()' });
ok($writer->finish, 'the writer finished');

my (undef, undef, $error) =
  $standby->psql('postgres', q{SELECT setidx_compact('settrie')});
like($error, qr/cannot execute setidx_compact\(\) during recovery/,
	'a standby does not compact');
(undef, undef, $error) =
  $standby->psql('postgres', q{SELECT setidx_check('fleeting_v')});
like($error, qr/cannot access unlogged index/, 'nor read unlogged indexes');

$primary->wait_for_catchup($standby);
$standby->promote;
$standby->safe_psql(
	'postgres', q{
SELECT load(8000);
DELETE FROM t WHERE id % 3 = 0;
VACUUM t;
INSERT INTO fleeting VALUES ('{1}');
SELECT setidx_check('fleeting_v', true);
});
is(verify($standby), 'ok', 'a promoted standby takes writes');
$standby->stop;

my $subscriber = PostgreSQL::Test::Cluster->new('subscriber');
$subscriber->init;
$subscriber->start;
$subscriber->safe_psql('postgres', 'CREATE EXTENSION setidx');
create_table($subscriber, qw(settrie setinv));
$primary->safe_psql('postgres', 'CREATE PUBLICATION sets FOR TABLE t');
my $source = $primary->connstr . ' dbname=postgres';
$subscriber->safe_psql('postgres',
	"CREATE SUBSCRIPTION sets CONNECTION '$source' PUBLICATION sets WITH (binary)"
);
$subscriber->wait_for_subscription_sync($primary, 'sets');
$primary->safe_psql(
	'postgres', q{
SELECT load(4000);
UPDATE t SET v = random_set() WHERE id % 50 = 0;
DELETE FROM t WHERE id % 70 = 0;
});
$primary->wait_for_catchup('sets');

my $digest = q{SELECT digest('v <@ ''{0,1000003}'' AND id <> -1',
	'Bitmap Index Scan on settrie')};
is( $subscriber->safe_psql('postgres', $digest),
	$primary->safe_psql('postgres', $digest),
	'a subscriber finds what the publisher does');
is(verify($subscriber), 'ok', 'and its indexes are whole');

$subscriber->stop;
$primary->stop;
done_testing();
