# Cancel, temp_file_limit and a failed write leave an index usable.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Setidx qw(new_primary create_table verify figure error_of lost_pages);
use Test::More;

my $node = new_primary('');
create_table($node, qw(settrie setinv sigfile));
$node->safe_psql('postgres', 'SELECT load(120000)');

sub sql { return $node->safe_psql('postgres', shift); }

# The server would notice a cancel after our work, if we did not.  So each test
# also shows that most of the work was left undone.  This returns how far a
# counter rises while the statements run.
sub rise_of
{
	my ($counter, $sql, $expected) = @_;
	my $before = sql("SELECT $counter");

	like(error_of($node, $sql), $expected, $sql);

	# A backend reports its counters as it exits.
	$node->poll_query_until(
		'postgres', q{
SELECT count(*) = 1 FROM pg_stat_activity WHERE backend_type = 'client backend'})
	  or die 'a backend did not exit';
	return sql("SELECT $counter") - $before;
}

my $wal = q{pg_current_wal_insert_lsn() - '0/0'};
my $timeout = qr/statement timeout/;
for my $method (qw(settrie setinv sigfile))
{
	my $compact = "SELECT setidx_compact('$method')";
	my $check = "SELECT setidx_check('$method')";
	my $blocks = "pg_stat_get_blocks_fetched('$method'::regclass)";
	my $whole = rise_of($wal, $compact, qr/^$/);

	cmp_ok(rise_of($wal, "SET statement_timeout = 5; $compact", $timeout),
		'<', $whole / 2, "$method: a merge stops early");

	$whole = rise_of($blocks, $check, qr/^$/);
	cmp_ok(rise_of($blocks, "SET statement_timeout = 2; $check", $timeout),
		'<', $whole * 0.75, "$method: a check stops early");
}

# The last row uses up nearly all the time, so the cancel comes while the index
# is being sorted, where only we can notice it.
sql(q{
CREATE FUNCTION dawdle(id int) RETURNS bool IMMUTABLE LANGUAGE sql
	RETURN pg_sleep_until(statement_timestamp() + '1495 ms') IS NOT NULL});
my $build = 'CREATE INDEX late ON t USING settrie (v) WHERE id < 120000';
my $whole = rise_of($wal, "$build; DROP INDEX late", qr/^$/);
cmp_ok(
	rise_of($wal, "SET statement_timeout = 1500; $build OR dawdle(id)", $timeout),
	'<', $whole / 2, 'a build stops early');

like(error_of($node, 'SET statement_timeout = 20; INSERT INTO t (v) SELECT v FROM t'),
	$timeout, 'an insert is cancelled');

like(
	error_of(
		$node,
		qq{SET maintenance_work_mem = '1MB'; SET temp_file_limit = '64kB';
		SELECT setidx_compact('$_')}),
	qr/ERROR: .* exceeds "?temp_file_limit/,
	"$_: setidx_compact fails at temp_file_limit") for qw(settrie setinv);
is(verify($node), 'ok', 'the indexes are whole');

# VACUUM must get to its end, which is where it advances relfrozenxid.
sql('DELETE FROM t WHERE id % 4 = 0; CREATE INDEX second_btree ON t (id)');
for my $options ('PARALLEL 0', 'PARALLEL 1')
{
	my $xid = sql('SELECT pg_current_xact_id()');

	like(
		error_of(
			$node, qq{
SET maintenance_work_mem = '1MB'; SET temp_file_limit = '64kB';
VACUUM (FREEZE, INDEX_CLEANUP on, $options) t}),
		qr/\A(?!.*ERROR).*WARNING:  could not merge segments of index "settrie": temporary file size exceeds/s,
		"VACUUM ($options) only warns at temp_file_limit");
	cmp_ok(sql(q{SELECT relfrozenxid FROM pg_class WHERE relname = 't'}),
		'>', $xid, 'and freezes the table');
}
is(verify($node), 'ok', 'the indexes are whole');

# Cancel VACUUM again and again, each time a little way into its merge.
sql('DROP INDEX settrie, sigfile; DELETE FROM methods WHERE tag <> -2');
sql(q{
DROP INDEX second_btree;
REINDEX INDEX setinv;
DELETE FROM t WHERE id % 4 = 1;
VACUUM (INDEX_CLEANUP off) t});
my @sizes;
for my $round (1 .. 4)
{
	my $vacuum = $node->background_psql('postgres', on_error_stop => 0);
	my $pid = $vacuum->query_safe(
		'SET vacuum_cost_delay = 5; SET vacuum_cost_limit = 15; SELECT pg_backend_pid()');

	# It is cancelled once its merge has written some 25 pages.
	$vacuum->query_until(qr/started/, "\\echo started\nVACUUM t;\n");
	sql(qq{
DO \$\$
DECLARE
	start pg_lsn;
BEGIN
	FOR i IN 1 .. 20000 LOOP
		PERFORM pg_sleep(0.002), pg_stat_clear_snapshot();
		IF start IS NULL THEN
			SELECT pg_current_wal_insert_lsn() INTO start
			FROM pg_stat_progress_vacuum WHERE phase = 'cleaning up indexes';
		END IF;
		EXIT WHEN pg_current_wal_insert_lsn() - start > 28 * 8192;
	END LOOP;
	PERFORM pg_cancel_backend($pid);
END \$\$});
	$vacuum->query('');
	like($vacuum->{stderr}, qr/canceling statement/, "VACUUM $round is cancelled");
	$vacuum->quit;
	push @sizes, figure($node, 'setinv', 'pages');
}
cmp_ok($sizes[-1] - $sizes[0], '<', 40, 'each reuses the pages of the last');
is(lost_pages($node, 'setinv'), 0, 'and a whole one leaves no page behind');
sql(q{
CREATE INDEX settrie ON t USING settrie (v) WHERE id <> -1;
INSERT INTO methods VALUES ('settrie', -1)});

# The backend may not grow a file past the index's present size, as if the disk
# were full.  The table is unlogged, as failing to write WAL stops the server.
sql(q{
CREATE UNLOGGED TABLE u AS TABLE t;
CREATE INDEX u_v ON u USING settrie (v);
DELETE FROM u WHERE id % 3 = 0;
CHECKPOINT;
});
my $session = $node->background_psql('postgres', on_error_stop => 0);
my $limit = 8192 * (figure($node, 'u_v', 'pages') + 5);

# The limit would stop it from writing to the server's log, too.
system_or_bail('prlimit', "--fsize=$limit", '--pid',
	$session->query_safe('SET log_min_messages = fatal; SELECT pg_backend_pid()'));
$session->query(q{SELECT setidx_compact('u_v')});
like($session->{stderr}, qr/ERROR:  could not extend file/, 'a write fails');
$session->{stderr} = '';
$session->query('VACUUM (TRUNCATE off) u');    # truncating would flush WAL
like(
	$session->{stderr},
	qr/\A(?!.*ERROR).*WARNING:  could not merge .* could not extend file/s,
	'VACUUM only warns of it');
$session->quit;
cmp_ok(figure($node, 'u_v', 'dead rows'), '>', 0, 'and marks the dead rows');

my $search = q{SELECT count(*), sum(id) FROM u WHERE v <@ '{0,1000003}'};
is( sql("SET enable_seqscan = off; $search"),
	sql("SET enable_indexscan = off; SET enable_bitmapscan = off; $search"),
	'the index still answers');
is(error_of($node, q{VACUUM u; SELECT setidx_check('u_v', true)}),
	'', 'and is whole');
is(figure($node, 'u_v', 'dead rows'), 0, 'it is merged once there is room');

# Each of these rows is too large for the log, and becomes a segment.
is( error_of(
		$node, q{
INSERT INTO t (v)
SELECT (SELECT intset_agg(i * 1000 + j) FROM generate_series(1, 5000) i)
FROM generate_series(1, 250) j}),
	'',
	'more segments are written than the metapage can list');
cmp_ok(figure($node, 'settrie', 'segments'), '<=', 32, 'and they are merged');

$node->stop;
done_testing();
