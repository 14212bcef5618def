# Kill the server during writes.  No committed row may be lost, and the pages
# of unfinished work must come back.

use strict;
use warnings;

use IPC::Run;
use Setidx qw(new_primary create_table verify lost_pages);
use Test::More;
use Time::HiRes qw(usleep);

srand 1;
my $node = new_primary('');
create_table($node, qw(settrie setinv sigfile));
$node->safe_psql(
	'postgres', q{
SELECT load(20000);
CREATE UNLOGGED TABLE fleeting (v intset);
CREATE INDEX fleeting_v ON fleeting USING settrie (v);
INSERT INTO fleeting SELECT v FROM t;
});

my %work = (
	inserts => 'SELECT load(700);',
	merges => 'SELECT setidx_compact(name::regclass) FROM methods;',
	vacuums => q{
		UPDATE t SET v = random_set() WHERE id % 9 = 0; VACUUM t;},
	builds => 'SET max_parallel_maintenance_workers = 0; REINDEX TABLE t;',
	'parallel builds' => 'SET min_parallel_table_scan_size = 0; REINDEX TABLE t;');

# Each round ends with a commit, and then prints the last id that it covers.
sub crash_during
{
	my ($statement) = @_;
	my $round = "$statement SELECT load(3); SELECT 'id ' || max(id) FROM t;\n";
	my ($input, $output, $error) = ($round x 300, '', '');
	my $psql =
	  IPC::Run::start([ 'psql', '-XAtq', '-d', $node->connstr('postgres') ],
		\$input, \$output, \$error, IPC::Run::timeout(180));

	$psql->pump until $output =~ /id \d+\n/;
	usleep(rand 150_000);
	$node->stop('immediate');
	$psql->finish;
	$node->start;
	return ($output =~ /id (\d+)\n/g)[-1];
}

for my $name (map { ($_, $_) } sort keys %work)
{
	my $committed = crash_during($work{$name});

	is($node->safe_psql('postgres', "SELECT id FROM t WHERE id = $committed"),
		$committed, "the last commit survives a crash during $name");
	is(verify($node), 'ok', "the indexes are whole after $name");
}

# VACUUM finds every page that is neither listed nor free.
is(lost_pages($node, $_), 0, "no page of $_ is lost")
  for qw(settrie setinv sigfile);

is( $node->safe_psql(
		'postgres', q{
SET enable_seqscan = off;
INSERT INTO fleeting VALUES ('{1}'), ('{2}');
SELECT v, setidx_check('fleeting_v', true) FROM fleeting WHERE v <@ '{0,1}';
}),
	'{1}|',
	'an unlogged index comes back empty, and takes inserts');

# With wal_level = minimal, a build is synced rather than logged, and that goes
# for the pages that its workers write too.
$node->append_conf('postgresql.conf',
	"wal_level = minimal\nmax_wal_senders = 0\nwal_skip_threshold = 0");
$node->restart;
$node->safe_psql('postgres',
	q{SET min_parallel_table_scan_size = 0;
BEGIN; REINDEX TABLE t; SELECT load(6000); COMMIT; SELECT load(100);});
$node->stop('immediate');
$node->start;
is(verify($node), 'ok', 'an index that skipped WAL survives');

$node->stop;
done_testing();
