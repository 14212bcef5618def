# A long count, facets or ordered scan stops soon after it is cancelled.  The
# server would notice a cancel once the node returns, so each test shows that
# most of the work was left undone.  Work is measured in processor time, which
# a busy machine does not stretch.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Setidx qw(new_primary);
use Test::More;

my $node = new_primary(
	q{
enable_seqscan = off
enable_bitmapscan = off
enable_hashagg = off
enable_sort = off
});
$node->safe_psql(
	'postgres', q{
CREATE TABLE t AS SELECT i * 7919 % 100003 AS at, to_intset(0, 1 + i % 7, 10 + i % 1000) AS s
FROM generate_series(1, 100000) i;
CREATE INDEX ON t USING setinv (s, at);
VACUUM ANALYZE t;
});

my $session = $node->background_psql('postgres', on_error_stop => 0);
my $pid = $session->query_safe('SELECT pg_backend_pid()');

# The clock ticks that the backend spends on a statement.
sub ticks_of
{
	my ($statement) = @_;
	my $ticks = sub { (split ' ', slurp_file("/proc/$pid/stat"))[13] };
	my $before = $ticks->();

	$session->query($statement);
	return $ticks->() - $before;
}

# Every row passes each of these tests, and has to be looked at for each.
my @tests = map { sprintf q{jaccard(s, '{0,%d,-%d}') >= 0.1}, 1 + $_ % 7, $_ } 1 .. 200;
my $all = join ' AND ', @tests;
my @cases = (
	[ count => 'SetCount', "SELECT count(*) FROM t WHERE $all" ],
	[ facets => 'SetFacets', "SELECT DISTINCT unnest(s) FROM t WHERE $all" ],
	[ fruitless_scan => 'SetScan', "SELECT FROM t WHERE $all AND jaccard(s, '{0,1,2,3,4,5,6,7}') < 0.2" ],
	[ feed => 'Order By', "SELECT FROM t WHERE $all ORDER BY at OFFSET 100000" ]);

for my $case (@cases)
{
	my ($name, $plan, $query) = @$case;

	like($session->query_safe("PREPARE $name AS $query; EXPLAIN EXECUTE $name"), qr/$plan/, "$name: by index");

	my $whole = ticks_of("EXECUTE $name");
	my $cancelled = ticks_of("BEGIN; SET LOCAL statement_timeout = 40; EXECUTE $name; ROLLBACK");

	like($session->{stderr}, qr/statement timeout/, "$name: is cancelled");
	cmp_ok($cancelled, '<', $whole / 2, "$name: stops early, after $cancelled of $whole ticks");
	$session->{stderr} = '';
}

$session->quit;
$node->stop;
done_testing();
