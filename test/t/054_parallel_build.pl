# Builds with parallel workers.

use strict;
use warnings;

use Setidx qw(new_primary create_table verify figure error_of);
use Test::More;

my @methods = qw(settrie setinv sigfile crackkd);
my $node = new_primary(
	q{
min_parallel_table_scan_size = 0
maintenance_work_mem = 96MB
});
create_table($node, @methods);

sub sql { return $node->safe_psql('postgres', shift); }

# Run a build, and return how many workers it had.
sub workers_of
{
	my ($sql) = @_;
	my $messages = error_of($node, "SET client_min_messages = debug1; $sql");

	die $messages if $messages =~ /ERROR/;
	return $messages =~ /with (\d+) parallel workers/ ? $1 : 'no parallel build';
}

sql('SELECT load(20000); UPDATE t SET v = v WHERE id % 7 = 0');
for my $how ('', 'CONCURRENTLY')
{
	is(workers_of("REINDEX INDEX $how $_"), 2, "REINDEX $how $_") for @methods;
	is(verify($node), 'ok', 'the indexes are whole');
	is( sql(q{SELECT reltuples FROM pg_class WHERE relname = 'crackkd'}),
		20000, 'and the rows are counted');
}

# The leader sleeps at its first row, so the workers take the rest.
sql(q{
CREATE FUNCTION slow_in(pid int, id int) RETURNS bool IMMUTABLE PARALLEL SAFE
LANGUAGE plpgsql AS $$
BEGIN
	IF pg_backend_pid() = pid THEN
		PERFORM pg_advisory_xact_lock_shared(1);
	END IF;
	RETURN true;
END $$});
my $holder = $node->background_psql('postgres');
my $builder = $node->background_psql('postgres');
my $pid = $builder->query_safe('SELECT pg_backend_pid()');
$holder->query_safe('SELECT pg_advisory_lock(1)');
$builder->query_until(qr/started/,
	"\\echo started\nCREATE INDEX shared ON t USING setinv (v) WHERE slow_in($pid, id);\n");
ok( $node->poll_query_until(
		'postgres', qq{
SELECT phase ~ 'scanning table' AND blocks_total > 0 AND wait_event = 'advisory'
	AND NOT EXISTS (SELECT FROM pg_stat_activity WHERE leader_pid = $pid)
FROM pg_stat_progress_create_index JOIN pg_stat_activity USING (pid)}),
	'the build reports its progress');
$holder->quit;
$builder->query_safe('');
$builder->quit;
cmp_ok(figure($node, 'shared', 'segments'), '>=', 2, 'workers write segments of their own');
is(figure($node, 'shared', 'rows'), 20000, 'and together they have every row');
sql('DROP INDEX shared');

my $reindex = 'REINDEX INDEX settrie';
is(workers_of("SET max_parallel_workers = 0; $reindex"), 0, 'no worker can be started');
is(verify($node), 'ok', 'so the leader does it all');
is(workers_of("SET maintenance_work_mem = '64MB'; $reindex"), 1, 'each needs 32MB');
is(workers_of("SET max_parallel_maintenance_workers = 0; $reindex"),
	'no parallel build', 'they can be turned off');
is(workers_of('CREATE TEMP TABLE own AS TABLE t; CREATE INDEX ON own USING settrie (v)'),
	'no parallel build', 'a temporary table gets none');

like(error_of($node, 'CREATE INDEX ON t USING settrie (to_intset(1 / (id - 19000)))'),
	qr/division by zero/, 'an error in any participant fails the build');
is(verify($node), 'ok', 'and harms nothing');

$node->stop;
done_testing();
