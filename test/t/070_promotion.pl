# Scans that start on a standby and go on after it is promoted.

use strict;
use warnings;

use Setidx qw(new_primary new_standby create_table);
use Test::More;

my $primary = new_primary('');
create_table($primary, qw(settrie setinv sigfile crackkd));
$primary->safe_psql('postgres', 'SELECT load(12000)');
$primary->backup('base');
my $standby = new_standby($primary, 'standby');
$standby->start;

my $session = $standby->background_psql('postgres');
my %queries = (
	trie => q{SELECT id FROM t WHERE v @> '{0}' AND id <> -1},
	lists => q{SELECT id FROM t WHERE v @> '{0}' AND id <> -2},
	signatures => q{SELECT id FROM t WHERE v @> '{0}' AND id <> -3},
	cracked => q{SELECT id FROM t WHERE v @> '{0}' AND id <> -4},
	nearest => q{SELECT id FROM t WHERE id <> -1 ORDER BY v <-> '{0}'});
my (%expected, %first);

$session->query_safe(
	'BEGIN; SET enable_seqscan = off; SET enable_sort = off; SET enable_bitmapscan = off;');
for my $name (sort keys %queries)
{
	like($session->query_safe("EXPLAIN $queries{$name}"),
		qr/^Index Scan using (?:s|crackkd)/, "$name: by index");
	$expected{$name} = $standby->safe_psql('postgres',
		"SET enable_indexscan = off; SET enable_bitmapscan = off; $queries{$name}");
	$first{$name} = $session->query_safe(
		"DECLARE $name CURSOR FOR $queries{$name}; FETCH 10 FROM $name;");
}

# The scans hold no pins, so the new primary frees their pages at once.
$standby->promote;
$standby->safe_psql('postgres', 'SELECT setidx_compact(name::regclass) FROM methods');

for my $name (sort keys %queries)
{
	my @found = split /\n/, "$first{$name}\n" . $session->query_safe("FETCH ALL FROM $name");

	is_deeply([ sort @found ], [ sort split /\n/, $expected{$name} ],
		"$name: each row comes once");
}

$session->quit;
$standby->stop;
$primary->stop;
done_testing();
