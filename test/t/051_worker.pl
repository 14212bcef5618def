# Large merges go to a background worker, which must stay out of everyone's way.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Setidx qw(new_primary figure error_of lost_pages wait_for_workers);
use Test::More;

# With so little memory, a merge is slow enough to be watched.
my $node = new_primary(
	q{
setidx.merge_workers = 2
maintenance_work_mem = 1MB
});

sub sql { return $node->safe_psql('postgres', shift); }
sub segments { return figure($node, 't_v', 'segments'); }

my $workers = q{pg_stat_activity WHERE backend_type = 'setidx merge worker'};

# Each such row becomes a segment that is too heavy for an insert to merge.
sub heavy_rows
{
	my ($table, $count, $size) = @_;

	return
	  qq{INSERT INTO $table SELECT intset_agg(i * 3) FROM generate_series(1, $size) i;\n}
	  x $count;
}

# Add a small segment, which makes the insert ask for a worker.
my $nudge = heavy_rows('t', 1, 9000);

sub start_merge
{
	my ($database) = @_;

	$node->safe_psql($database // 'postgres', $nudge);
	$node->poll_query_until('postgres',
		"SELECT count(*) = 1 FROM $workers AND query ~ 't_v'")
	  or die 'no worker started';
	return;
}

sql(q{
SET setidx.merge_workers = 0;
SET maintenance_work_mem = '64MB';
CREATE TABLE t (v intset);
CREATE INDEX t_v ON t USING setinv (v);} . heavy_rows('t', 7, 300_000));
is(segments(), 7, 'inserts leave a large merge alone');
sql('CREATE DATABASE copy TEMPLATE postgres');

start_merge();
ok( $node->poll_query_until(
		'postgres',
		"SELECT backend_xid IS NULL AND backend_xmin IS NULL FROM $workers"),
	'a worker holds back no VACUUM');
sql('BEGIN; DROP INDEX t_v; ROLLBACK');
wait_for_workers($node);
is(segments(), 8, 'it abandons its merge for DROP INDEX');

start_merge('copy');
sql(q{DROP DATABASE copy});
ok(!$node->log_contains(qr/being accessed by other users/), 'and for DROP DATABASE');

start_merge();
$node->restart;
is(segments(), 9, 'and for a shutdown');

# Crash once it has begun to write its segment.
my $size = sql(q{SELECT pg_relation_size('t_v')});
start_merge();
$node->poll_query_until('postgres', "SELECT pg_relation_size('t_v') > $size + 400000");
$node->stop('immediate');
$node->start;
is(error_of($node, q{SET maintenance_work_mem = '64MB'; SELECT setidx_check('t_v', true)}),
	'', 'a crash in a worker leaves the index whole');

# While it is busy with the large merge, it keeps up with the small ones.
$node->append_conf('postgresql.conf',
	"max_worker_processes = 1\nmax_logical_replication_workers = 0");
$node->restart;
sql('SET setidx.merge_workers = 0; SET maintenance_work_mem = "64MB"; TRUNCATE t;'
	  . heavy_rows('t', 7, 300_000));
start_merge();
sql(heavy_rows('t', 7, 20_000));
ok( $node->poll_query_until(
		'postgres', q{
SELECT value BETWEEN 8 AND 11 FROM setidx_stats('t_v') WHERE name = 'segments'}),
	'small merges do not wait for a large one');

# That worker has the only slot.  Inserts then merge as if there were none.
sql('CREATE TABLE other (v intset); CREATE INDEX other_v ON other USING setinv (v);'
	  . heavy_rows('other', 6, 20_000));
cmp_ok(figure($node, 'other_v', 'segments'), '<=', 2, 'no slot is free');

sql("SELECT pg_terminate_backend(pid) FROM $workers");
wait_for_workers($node);
sql('TRUNCATE t;' . heavy_rows('t', 5, 20_000));
ok( $node->poll_query_until(
		'postgres', q{
SELECT value = 1 FROM setidx_stats('t_v') WHERE name = 'segments'}),
	'a worker that is left alone finishes its merge');
wait_for_workers($node);
is(lost_pages($node, 't_v'), 0, 'and frees the inputs');

# No worker can see these two indexes.
my $count = q{SELECT value FROM setidx_stats('own_v') WHERE name = 'segments';};
for my $create ('CREATE TEMP TABLE', 'BEGIN; CREATE TABLE')
{
	is( sql("$create own (v intset); CREATE INDEX own_v ON own USING setinv (v);"
			  . heavy_rows('own', 5, 20_000)
			  . $count),
		1,
		"$create: the insert merges");
}

# A worker that runs out of space says so, and does no harm.
sql(q{ALTER DATABASE postgres SET temp_file_limit = '64kB'; TRUNCATE t});
my $offset = -s $node->logfile;
sql('SET temp_file_limit = -1;' . heavy_rows('t', 5, 60_000));
$node->wait_for_log(qr/WARNING:  could not merge segments of index "t_v"/, $offset);
sql('ALTER DATABASE postgres RESET ALL');
is(segments(), 5, 'a failed merge changes nothing');

# Autovacuum's ANALYZE has a transaction ID, so it does not merge.
$node->append_conf(
	'postgresql.conf', q{
autovacuum = on
autovacuum_naptime = 1
autovacuum_analyze_threshold = 0
});
$node->restart;
sql(q{INSERT INTO t VALUES ('{1}')});
$node->poll_query_until('postgres',
	q{SELECT pg_stat_get_autoanalyze_count('t'::regclass) > 0})
  or die 'no ANALYZE';
is(segments(), 5, 'ANALYZE does not merge');

is(error_of($node, q{SELECT setidx_check('t_v', true)}), '', 'the index is whole');
$node->stop;
done_testing();
