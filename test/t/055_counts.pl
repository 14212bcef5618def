# Counts and facets beside updates and VACUUM, on a primary and on a standby.
# Every row has the tag "all" and no row comes or goes, so the total is known.
# SETIDX_ROUNDS makes the run longer.

use strict;
use warnings;

use IPC::Run;
use Setidx qw(new_primary new_standby);
use Test::More;

my $rounds = $ENV{SETIDX_ROUNDS} // 1;
my $rows = 4000;

# Without feedback from the standby, VACUUM can mark pages as soon as it likes.
# Replay waits for the snapshots that it conflicts with.
my $primary = new_primary(
	q{
hot_standby_feedback = off
max_standby_streaming_delay = -1
client_min_messages = error
enable_seqscan = off
enable_hashagg = off
enable_sort = off
});
$primary->safe_psql(
	'postgres', qq{
CREATE TABLE posts (id int PRIMARY KEY, tags text[], at int) WITH (fillfactor = 70, vacuum_truncate = off);
INSERT INTO posts SELECT i, ARRAY['all', 'tag ' || i % 200], i FROM generate_series(1, $rows) i;
CREATE INDEX posts_tags ON posts USING setinv (tags, at);
VACUUM ANALYZE posts;

CREATE FUNCTION expect(total numeric) RETURNS void LANGUAGE plpgsql AS \$\$
BEGIN
	IF total IS DISTINCT FROM $rows THEN
		RAISE 'counted % rows', total;
	END IF;
END \$\$;
});
$primary->backup('base');
my $standby = new_standby($primary, 'standby');
$standby->start;
$primary->safe_psql('postgres', q{ALTER SYSTEM SET synchronous_standby_names = '*'});
$primary->reload;

# This is true of every row, and takes long enough for a VACUUM to fit in.
my $slow = join ' OR ', map { "jaccard(tags, '{all,tag $_,other}') >= 0.2" } 1 .. 80;
my %sums = (
	count => qq{SELECT count(*) FROM posts WHERE $slow},
	quick_count => q{SELECT count(*) FROM posts WHERE tags @> '{all}'},
	facets => qq{SELECT count(*) FROM posts, unnest(tags) tag WHERE ($slow) AND tag = 'all' GROUP BY tag});

for my $name (sort keys %sums)
{
	like($primary->safe_psql('postgres', "EXPLAIN SELECT expect(($sums{$name}))"),
		qr/Set(?:Count|Facets)\).*Index Cond/s, "$name: from the index");
}

# Start a session that moves rows and vacuums, until the table "done" exists.
# It keeps in step with the standby.  A scan reads a segment's dead bits late,
# and not at all if there were none, so a compacted index gives the widest race.
sub start_writer
{
	my $script = $primary->basedir . '/writer.sql';

	open my $file, '>', $script or die "could not write $script: $!\n";
	print {$file} 'SET synchronous_commit = remote_apply;', q{
UPDATE posts SET at = at + 1 WHERE id % 400 = (SELECT floor(random() * 400));
SELECT setidx_compact('posts_tags') WHERE random() < 0.8;
SELECT pg_sleep(random() / 5);
VACUUM (INDEX_CLEANUP on, TRUNCATE off) posts;
SELECT pg_sleep(random() / 5);
SELECT to_regclass('done') IS NOT NULL AS done \gset
\if :done
\quit
\endif
} x 2000;
	close $file or die "could not write $script: $!\n";
	return IPC::Run::start(
		[ 'psql', '-XAtq', '-v', 'ON_ERROR_STOP=1', '-o', '/dev/null', '-f', $script, $primary->connstr('postgres') ]);
}

my $writer = start_writer();
for my $node ($primary, $standby)
{
	my $name = $node->name;

	$primary->wait_for_catchup($standby);
	$node->pgbench(
		'-n -M prepared -c 2 -T ' . 5 * $rounds,
		0,
		[qr/processed: [1-9]/],
		[qr/^$/],
		"every total on the $name is right",
		{ map { ("055_${name}_$_" => "SELECT expect(($sums{$_}))") } keys %sums });
}
$primary->safe_psql('postgres', 'CREATE TABLE done ()');
ok($writer->finish, 'the writer finished');
cmp_ok($primary->safe_psql('postgres', q{SELECT pg_stat_get_vacuum_count('posts'::regclass)}),
	'>', 3, 'and VACUUM ran meanwhile');

$standby->stop;
$primary->stop;
done_testing();
