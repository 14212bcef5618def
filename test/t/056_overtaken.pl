# Replay on a standby reuses an index's pages under running facets, counts and
# feeds.  Each must start again, and neither lose nor repeat a row.

use strict;
use warnings;

use Setidx qw(new_primary new_standby);
use Test::More;

my $primary = new_primary(
	q{
max_standby_streaming_delay = -1
enable_hashagg = off
enable_sort = off
enable_seqscan = off
enable_bitmapscan = off
});
$primary->safe_psql(
	'postgres', q{
CREATE FUNCTION load(first int, last int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO posts SELECT i, i * 7919 % 100003, ARRAY['all', 'tag ' || i % 50] FROM generate_series(first, last) i;
END $$;

-- A filter that waits while another session holds the lock.
CREATE FUNCTION gate(id int) RETURNS bool LANGUAGE plpgsql STABLE AS $$
BEGIN
	PERFORM pg_advisory_xact_lock_shared(1) WHERE id = current_setting('posts.gate')::int;
	RETURN true;
END $$;

-- Replay of a truncation would wait for the readers' locks.
CREATE TABLE posts (id int, at int, tags text[]) WITH (vacuum_truncate = off);
SELECT load(1, 30000);
CREATE INDEX posts_tags ON posts USING setinv (tags, at);
VACUUM ANALYZE posts;
});
$primary->backup('base');
my $standby = new_standby($primary, 'standby');
$standby->start;

my $next_id = 100000;

# Leave the index a large segment, a small one and a log.
sub add_rows
{
	$primary->safe_psql(
		'postgres', qq{
SELECT load($next_id, $next_id + 499);
VACUUM posts;
SELECT load($next_id + 500, $next_id + 519);});
	$next_id += 1000;
	$primary->wait_for_catchup($standby);
	return $next_id - 1000;
}

# Free every page that a scan may be reading, and write others over them.
sub reuse_pages
{
	$primary->safe_psql(
		'postgres', q{
SELECT setidx_compact('posts_tags');
SELECT load(-500, -1);
SELECT setidx_compact('posts_tags');});
	$primary->wait_for_catchup($standby);
	return;
}

sub plain_answer
{
	my ($query) = @_;

	return $standby->safe_psql('postgres',
		"SET setidx.enable_scan = off; SET enable_indexscan = off; SET posts.gate = 0; $query");
}

my $keeper = $standby->background_psql('postgres');
my $reader = $standby->background_psql('postgres');
my %sums = (
	SetCount => q{SELECT count(*) FROM posts WHERE tags @> '{all}' AND gate(id)},
	SetFacets => q{SELECT unnest(tags), count(*) FROM posts WHERE tags @> '{all}' AND gate(id) GROUP BY 1 ORDER BY 1});

# The scan has added the log and the small segment when it is overtaken.
for my $node (sort keys %sums)
{
	my $gate = add_rows() + 499;
	my $expected = plain_answer($sums{$node});

	$reader->query_safe("BEGIN; SET LOCAL posts.gate = $gate; SET LOCAL work_mem = '64kB'");
	like($reader->query_safe("EXPLAIN $sums{$node}"), qr/$node/, "$node: in the plan");
	$keeper->query_safe('SELECT pg_advisory_lock(1)');
	$reader->query_until(qr/started/, "DECLARE sums SCROLL CURSOR FOR $sums{$node};\n\\echo started\nMOVE ALL IN sums;\n");
	$standby->poll_query_until('postgres', 'SELECT count(*) = 1 FROM pg_locks WHERE NOT granted')
	  or die "$node did not reach the gate\n";
	reuse_pages();
	$keeper->query_safe('SELECT pg_advisory_unlock(1)');
	is($reader->query_safe('MOVE ABSOLUTE 0 IN sums; FETCH ALL FROM sums'), $expected, "$node: each row counts once");
	$reader->query_safe('COMMIT');
}

my %feeds = (
	by_column => q{SELECT at, id FROM posts WHERE tags && '{tag 1,tag 2,tag 3}' ORDER BY at DESC, id},
	by_similarity => q{SELECT id FROM posts WHERE at < 9000 ORDER BY jaccard(tags, '{all,tag 1}') DESC, id},
	unordered => q{SELECT id FROM posts WHERE 'tag 1' <> ALL (tags) AND at < 9000});
my (%expected, %first);

add_rows();
$reader->query_safe('BEGIN');
for my $name (sort keys %feeds)
{
	like($reader->query_safe("EXPLAIN $feeds{$name}"), qr/SetScan/, "$name: in the plan");
	$expected{$name} = plain_answer($feeds{$name});
	$first{$name} = $reader->query_safe("DECLARE $name CURSOR FOR $feeds{$name}; FETCH 40 FROM $name");
}
reuse_pages();
for my $name (sort keys %feeds)
{
	my @found = split /\n/, "$first{$name}\n" . $reader->query_safe("FETCH ALL FROM $name");
	my @wanted = split /\n/, $expected{$name};

	if ($name eq 'unordered')
	{
		@found = sort @found;
		@wanted = sort @wanted;
	}
	is_deeply(\@found, \@wanted, "$name: each row comes once, in its place");
}

$reader->quit;
$keeper->quit;
$standby->stop;
$primary->stop;
done_testing();
