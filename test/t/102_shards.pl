# The recipe of docs/sharding.md: a table partitioned over two postgres_fdw
# shards, whose searches, counts, feeds and joins run on the shards' setidx.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my ($coordinator, @shards) = map { PostgreSQL::Test::Cluster->new($_) } qw(coordinator shard0 shard1);
for my $node ($coordinator, @shards)
{
	$node->init;
	$node->append_conf('postgresql.conf',
		"session_preload_libraries = auto_explain\nauto_explain.log_min_duration = 0")
	  if $node != $coordinator;
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION setidx');
}

sub query
{
	my ($sql) = @_;
	return $coordinator->safe_psql('postgres', $sql);
}

query(<<'SQL');
CREATE EXTENSION postgres_fdw;
CREATE TABLE people (id int, skills intset, tags text[], joined int) PARTITION BY HASH (id);
CREATE TABLE local_people AS
SELECT id, to_intset(id % 101, 200 + id % 103, 400 + id % 107) AS skills, ARRAY['t' || id % 997, 'all'] AS tags,
	id * 7919 % 10007 AS joined
FROM generate_series(1, 6000) id;
CREATE TABLE local_jobs AS
SELECT id, to_intset(id % 101, 200 + id * 7 % 103) AS needs FROM generate_series(1, 1000) id;
SQL

for my $number (0 .. $#shards)
{
	my $shard = $shards[$number];
	my ($host, $port) = ($shard->host, $shard->port);

	$shard->safe_psql('postgres', <<'SQL');
CREATE TABLE people (id int, skills intset, tags text[], joined int);
CREATE INDEX people_skills ON people USING settrie (skills);
CREATE INDEX people_tags ON people USING settrie (tags, joined);
CREATE VIEW tag_counts AS SELECT tag, count(*) FROM people, unnest(tags) tag GROUP BY tag;
CREATE TABLE jobs (id int, needs intset);
SQL
	query(<<"SQL");
CREATE SERVER shard$number FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
	host '$host', port '$port', dbname 'postgres',
	extensions 'setidx', use_remote_estimate 'true', async_capable 'true', batch_size '1000');
CREATE USER MAPPING FOR CURRENT_USER SERVER shard$number;
CREATE FOREIGN TABLE people$number PARTITION OF people FOR VALUES WITH (MODULUS 2, REMAINDER $number)
	SERVER shard$number OPTIONS (table_name 'people');
CREATE FOREIGN TABLE jobs$number (id int, needs intset) SERVER shard$number OPTIONS (table_name 'jobs');
CREATE FOREIGN TABLE tag_counts$number (tag text, count int8) SERVER shard$number OPTIONS (table_name 'tag_counts');
INSERT INTO jobs$number TABLE local_jobs;
SQL
}
query('INSERT INTO people TABLE local_people');
$_->safe_psql('postgres', 'VACUUM ANALYZE') for @shards;

# The sharded query must give the local one's rows, and every shard must have
# run a plan that matches the pattern.
sub runs_on_shards
{
	my ($sharded, $local, $plan, $name) = @_;
	my @offsets = map { -s $_->logfile } @shards;
	my $expected = query("SET setidx.enable_join = off; $local ORDER BY 1, 2");

	isnt($expected, '', "$name: there are rows");
	is(query("$sharded ORDER BY 1, 2"), $expected, "$name: the rows are right");
	like(slurp_file($shards[$_]->logfile, $offsets[$_]), $plan, "$name: the plan on shard $_")
	  for 0 .. $#shards;
	return;
}

for my $test (
	q{skills <@ '{1,2,201,202,401,402}'}, q{skills @> '{5,205}'},
	q{skills && '{7}'}, q{skills = '{1,201,401}'},
	q{overlaps_by(skills, '{1,201,402}', 2)}, q{tags <@ '{t1,t2,all}'})
{
	runs_on_shards(
		"SELECT * FROM people WHERE $test", "SELECT * FROM local_people WHERE $test",
		qr/people_(?:skills|tags)/, $test);
}

# The query on each shard's foreign table, put together.
sub on_each_shard
{
	my ($query) = @_;
	return '(' . join(' UNION ALL ', map { '(' . sprintf($query, $_) . ')' } 0 .. $#shards) . ') shards';
}

my $tagged = q{WHERE tags @> '{all}' AND NOT tags && '{t1,t2}'};
runs_on_shards(
	'SELECT sum(count), 1 FROM ' . on_each_shard(q{SELECT count(*) FROM people%d WHERE tags @> '{all}'}),
	q{SELECT count(*), 1 FROM local_people WHERE tags @> '{all}'},
	qr/SetCount/, 'a count for each shard');

my $newest = 'ORDER BY joined DESC LIMIT 10';
my $local_feed = "SELECT * FROM (SELECT joined, id FROM local_people $tagged $newest) feed";
runs_on_shards(
	'SELECT * FROM (SELECT * FROM '
	  . on_each_shard("SELECT joined, id FROM people%d $tagged $newest") . " $newest) feed",
	$local_feed, qr/Limit.*\n.*SetScan/, 'a feed for each shard');

# A shard is not told of this LIMIT, so it would rather sort than walk many rows.
my $rare = q{WHERE tags && '{t1,t2,t3,t4}' AND NOT tags @> '{t2}'};
runs_on_shards(
	"SELECT * FROM (SELECT joined, id FROM people $rare $newest) feed",
	"SELECT * FROM (SELECT joined, id FROM local_people $rare $newest) feed",
	qr/SetScan/, 'a feed on the partitioned table');

runs_on_shards(
	'SELECT tag, sum(count) FROM ' . on_each_shard('TABLE tag_counts%d') . ' GROUP BY tag',
	'SELECT tag, count(*) FROM local_people, unnest(tags) tag GROUP BY tag',
	qr/SetFacets/, 'facets through a view on each shard');

my $join = 'SELECT j.id, p.id FROM %s j JOIN %s p ON j.needs <@ p.skills';
my $union = join ' UNION ALL ', map { sprintf $join, "jobs$_", "people$_" } 0 .. $#shards;
$_->safe_psql('postgres', 'DROP INDEX people_skills') for @shards;
runs_on_shards($union, sprintf($join, 'local_jobs', 'local_people'),
	qr/Custom Scan \(\w+Join\)/, 'a join for each shard');

query(q{ALTER SERVER shard0 OPTIONS (DROP extensions)});
unlike(query(q{EXPLAIN (VERBOSE) SELECT id FROM people0 WHERE skills && '{7}'}),
	qr/Remote SQL: .*WHERE/, 'without the option "extensions", the test is not sent');

done_testing();
