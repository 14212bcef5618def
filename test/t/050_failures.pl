# Cancel, temp_file_limit and a failed write leave an index usable.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Setidx qw(new_primary create_table verify figure);
use Test::More;

my $node = new_primary('');
create_table($node, qw(settrie setinv sigfile));
$node->safe_psql('postgres', 'SELECT load(120000)');

sub error_of
{
	my ($sql) = @_;
	my (undef, undef, $error) = $node->psql('postgres', $sql);
	return $error;
}

my $slow_vacuum = 'SET vacuum_cost_delay = 20; SET vacuum_cost_limit = 1;';
like(error_of("SET statement_timeout = 5; $_"),
	qr/statement timeout/, "cancelled: $_")
  for 'CREATE INDEX ON t USING settrie (v)',
  'SELECT setidx_compact(name::regclass) FROM methods',
  'SELECT setidx_check(name::regclass, true) FROM methods',
  'INSERT INTO t (v) SELECT v FROM t', "$slow_vacuum VACUUM t";

like(
	error_of(
		qq{SET maintenance_work_mem = '1MB'; SET temp_file_limit = '64kB';
		SELECT setidx_compact('$_')}),
	qr/exceeds temp_file_limit/,
	"$_: a merge stops at temp_file_limit") for qw(settrie setinv);
is(verify($node), 'ok', 'the indexes are whole');

$node->safe_psql('postgres', 'VACUUM t');
is(verify($node), 'ok', 'and after the VACUUM that cleans up');

# The backend may not grow a file past the index's present size.  The table is
# unlogged, as failing to write WAL would stop the server.
$node->safe_psql(
	'postgres', q{
CREATE UNLOGGED TABLE u AS TABLE t;
CREATE INDEX u_v ON u USING settrie (v);
CHECKPOINT;
});
my $session = $node->background_psql('postgres', on_error_stop => 0);
my $limit = 8192 * (figure($node, 'u_v', 'pages') + 5);

system_or_bail('prlimit', "--fsize=$limit", '--pid',
	$session->query_safe('SELECT pg_backend_pid()'));
$session->query(q{SELECT setidx_compact('u_v')});
like($session->{stderr}, qr/could not extend file/, 'a write fails');
$session->quit;

my $search = q{SELECT count(*), sum(id) FROM u WHERE v <@ '{0,1000003}'};
is( $node->safe_psql('postgres', "SET enable_seqscan = off; $search"),
	$node->safe_psql(
		'postgres',
		"SET enable_indexscan = off; SET enable_bitmapscan = off; $search"),
	'the index still answers');
is( error_of(
		q{VACUUM u; SELECT setidx_compact('u_v'), setidx_check('u_v', true)}),
	'',
	'and can be merged once there is room');

# Each of these rows is too large for the log, and becomes a segment.
is( error_of(
		q{
INSERT INTO t (v)
SELECT (SELECT intset_agg(i * 1000 + j) FROM generate_series(1, 5000) i)
FROM generate_series(1, 250) j}),
	'',
	'more segments are written than the metapage can list');
cmp_ok(figure($node, 'settrie', 'segments'), '<=', 32, 'and they are merged');

$node->stop;
done_testing();
