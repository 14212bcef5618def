# How setidx loads, also beside another extension's planner hooks, and on an
# old processor.

use strict;
use warnings;

use FindBin;
use IPC::Run;
use POSIX qw(uname);
use PostgreSQL::Test::Utils;
use Setidx qw(new_primary create_table);
use Test::More;

my $node = new_primary('');
create_table($node, qw(settrie setinv sigfile));
$node->safe_psql('postgres', 'SELECT load(1500); REINDEX TABLE t; ANALYZE t');
my $join = 'SELECT count(*) FROM t a JOIN t b ON a.v <@ b.v WHERE a.id > 5';

my ($headers) = run_command([ 'pg_config', '--includedir-server' ]);
my ($compiler) = run_command([ 'pg_config', '--cc' ]);
my $neighbour = $node->basedir . '/neighbour.so';
system_or_bail(split(' ', $compiler), '-shared', '-fPIC', '-D_GNU_SOURCE',
	"-I$headers", '-o', $neighbour, "$FindBin::Bin/neighbour.c");

for my $order ([ 'setidx', $neighbour ], [ $neighbour, 'setidx' ])
{
	my $place = $order->[0] eq 'setidx' ? 'first' : 'last';
	my (undef, $plan, $notices) = $node->psql('postgres',
		"LOAD '$order->[0]'; LOAD '$order->[1]'; EXPLAIN $join");

	like($plan, qr/Set Cond/, "loaded $place, setidx plans its join");
	like($notices, qr/$_ hook/, "and the other's $_ hook runs")
	  for qw(rel join stats);
}

# A new connection loads the library for a join of intsets, but not of arrays.
$node->safe_psql('postgres',
	'CREATE TABLE sets AS SELECT v, v::int8[] AS a FROM t; ANALYZE sets');
my $explain = 'EXPLAIN SELECT FROM sets x JOIN sets y ON';
like($node->safe_psql('postgres', "$explain x.v <@ y.v"),
	qr/Set Cond/, 'a first statement can be a set join');
unlike($node->safe_psql('postgres', "$explain x.a <@ y.a"),
	qr/Set Cond/, 'arrays load nothing');
like($node->safe_psql('postgres', "LOAD 'setidx'; $explain x.a <@ y.a"),
	qr/Set Cond/, 'and are joined once it is loaded');

SKIP:
{
	skip 'the emulated processor is an x86', 2 if (uname)[4] ne 'x86_64';

	my $rows = $node->safe_psql('postgres',
		"SET setidx.enable_join = off; $join");
	my ($postgres) = run_command([ 'sh', '-c', 'command -v postgres' ]);
	$node->stop;

	# This model has nothing past SSE3.
	IPC::Run::run(
		[
			'qemu-x86_64', '-cpu', 'qemu64', $postgres,
			'--single', '-D', $node->data_dir, 'postgres'
		],
		\"SELECT load(50), compare(), ($join AND greatest(a.id, b.id) <= 1500)\nSET setidx.simd = avx2\n",
		\my $output,
		\my $errors);

	like($output, qr/compare = "t".*count = "$rows"/s,
		'searches and joins run without vector instructions')
	  or diag $errors;
	like($errors, qr/processor lacks those instructions/,
		'which cannot be turned on there');
}

done_testing();
