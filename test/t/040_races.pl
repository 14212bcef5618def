# Eight clients write, search, VACUUM and compact at once.  Searches compare
# each index with a scan in one snapshot.  SETIDX_ROUNDS makes the run longer.

use strict;
use warnings;

use Setidx qw(new_primary create_table verify figure wait_for_workers);
use Test::More;

my $rounds = $ENV{SETIDX_ROUNDS} // 3;
my $node = new_primary(
	q{
autovacuum = on
setidx.merge_workers = 2
autovacuum_naptime = 1
autovacuum_vacuum_cost_delay = 0
deadlock_timeout = 100ms
client_min_messages = error
});
my @methods = qw(settrie setinv sigfile crackkd);
create_table($node, @methods);
$node->safe_psql('postgres', 'SELECT load(8000)');

# The number of rows stays the same, and no two clients write the same row.
my %scripts = (
	'040_replace@8' => q{
WITH gone AS (
	DELETE FROM t WHERE id IN (
		SELECT id FROM t WHERE id % 8 = :client_id ORDER BY id LIMIT 250)
	RETURNING id)
INSERT INTO t SELECT id + 8 * 2000, random_set() FROM gone;},
	'040_update@3' => q{
UPDATE t SET v = random_set() WHERE id % 8 = :client_id AND random() < 0.05;},
	'040_roll_back@2' => q{
BEGIN;
INSERT INTO t SELECT -100 - :client_id - 8 * i, random_set() FROM generate_series(1, 100) i;
INSERT INTO t SELECT -100 - :client_id, intset_agg(i * 999) FROM generate_series(1, 5000) i;
ROLLBACK;},
	'040_compare@4' => 'SELECT compare();',
	'040_check@1' =>
	  'SELECT setidx_check(name::regclass, true) FROM methods ORDER BY random() LIMIT 1;',
	'040_vacuum@2' => 'VACUUM (SKIP_LOCKED, INDEX_CLEANUP on) t;',
	'040_compact@1' =>
	  'SELECT setidx_compact(name::regclass) FROM methods ORDER BY random() LIMIT 1;'
);

# Each is measured against a fresh index over as many rows.
my %fresh_pages;
for my $method (@methods)
{
	$node->safe_psql('postgres', "REINDEX INDEX $method");
	$fresh_pages{$method} = figure($node, $method, 'pages');
}

for my $round (1 .. $rounds)
{
	$node->pgbench("-n -c 8 -j 2 -t 30 --random-seed=$round",
		0, [qr/processed: 240\/240/],
		[qr/setting random seed to \d+\n\z/],
		"round $round: no wrong row and no deadlock", \%scripts);
	unlink glob $node->basedir . '/040_*';

	# A round writes every row three times over, and its merges write them many
	# times more.  VACUUM leaves alone a file with up to 64 free pages, and a
	# segment with up to a fifth of dead rows.
	wait_for_workers($node);
	$node->safe_psql('postgres', 'VACUUM (INDEX_CLEANUP on) t');
	cmp_ok(
		figure($node, $_, 'pages'),
		'<=',
		2 * $fresh_pages{$_} + 2 * 64,
		"round $round: $_ is back to its size") for @methods;
}
is(verify($node), 'ok', 'the indexes are whole');

# Concurrent and parallel builds, beside writers.
$node->pgbench(
	'-n -c 4 -t 25',
	0,
	[qr/processed: 100\/100/],
	[qr/^$/],
	'concurrent builds miss no row',
	{
		'040_write_or_build' => q{
\if :client_id = 0
\set step random(1, 8)
SET min_parallel_table_scan_size = 0;
\if :step = 1
CREATE INDEX CONCURRENTLY extra ON t USING setinv (v) WHERE id <> -9;
SELECT setidx_check('extra', true);
DROP INDEX CONCURRENTLY extra;
\elif :step < 4
REINDEX INDEX CONCURRENTLY settrie;
SELECT setidx_check('settrie', true);
\endif
\else
UPDATE t SET v = random_set() WHERE id % 8 = :client_id AND random() < 0.2;
\endif
}
	});
is(verify($node), 'ok', 'and leave the indexes whole');

$node->stop;
done_testing();
