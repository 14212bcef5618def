# Diag-Join on tables whose scans would start in mid-table.

use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use Test::More;

# Scans are synchronized on tables larger than a quarter of shared_buffers.
my $node = PostgreSQL::Test::Cluster->new('diag');
$node->init;
$node->append_conf(
	'postgresql.conf', q{
shared_buffers = 1MB
session_preload_libraries = 'setidx'
work_mem = 128kB
autovacuum = off
max_parallel_workers_per_gather = 0
setidx.diag_join = on
});
$node->start;
$node->safe_psql(
	'postgres', q{
CREATE TABLE orders AS SELECT i AS id, md5(i::text) AS note FROM generate_series(1, 30000) i;
ALTER TABLE orders ADD PRIMARY KEY (id);
CREATE TABLE lines AS SELECT id, n FROM orders, generate_series(1, 2) n ORDER BY id;
ANALYZE;
});

# An abandoned scan leaves its place for the next one to start from.
my $abandon = q{
DO $$ BEGIN
	PERFORM note FROM orders OFFSET 10000 LIMIT 1;
	PERFORM n FROM lines OFFSET 45000 LIMIT 1;
END $$;
};
cmp_ok($node->safe_psql('postgres', "$abandon SELECT id FROM lines LIMIT 1"),
	'>', 10_000, 'a plain scan starts in mid-table');

my $join = 'SELECT count(note), sum(id * n) FROM orders JOIN lines USING (id)';
my $answer = '60000|' . 3 * 30_000 * 30_001 / 2;

is($node->safe_psql('postgres', "$abandon $join"), $answer, 'all rows');
like($node->safe_psql('postgres', "$abandon EXPLAIN ANALYZE $join"),
	qr/Mishits: 0$/m, 'the join starts its scans at the first block');

# A parallel scan's start is not the join's to choose.
my $parallel = q{
SET max_parallel_workers_per_gather = 1;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
};
like(
	$node->safe_psql('postgres', "$abandon $parallel EXPLAIN ANALYZE $join"),
	qr/DiagJoin.*Mishits: [1-9].*Parallel Seq Scan on lines/s,
	'a parallel scan wraps round, and its last rows miss');
is($node->safe_psql('postgres', "$abandon $parallel $join"),
	$answer, 'all rows from a parallel scan');

$node->stop;
done_testing();
