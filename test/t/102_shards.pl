# The recipe of docs/sharding.md: a table partitioned over two postgres_fdw
# shards, whose searches and joins run on the shards' setidx.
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
CREATE TABLE people (id int, skills intset, tags text[]) PARTITION BY HASH (id);
CREATE TABLE local_people AS
SELECT id, to_intset(id % 101, 200 + id % 103, 400 + id % 107) AS skills, ARRAY['t' || id % 997, 'all'] AS tags
FROM generate_series(1, 6000) id;
CREATE TABLE local_jobs AS
SELECT id, to_intset(id % 101, 200 + id * 7 % 103) AS needs FROM generate_series(1, 1000) id;
SQL

for my $number (0 .. $#shards)
{
	my $shard = $shards[$number];
	my ($host, $port) = ($shard->host, $shard->port);

	$shard->safe_psql('postgres', <<'SQL');
CREATE TABLE people (id int, skills intset, tags text[]);
CREATE INDEX people_skills ON people USING settrie (skills);
CREATE INDEX people_tags ON people USING settrie (tags);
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
		qr/Scan (?:using|on) people_(?:skills|tags)/, $test);
}

my $join = 'SELECT j.id, p.id FROM %s j JOIN %s p ON j.needs <@ p.skills';
my $union = join ' UNION ALL ', map { sprintf $join, "jobs$_", "people$_" } 0 .. $#shards;
$_->safe_psql('postgres', 'DROP INDEX people_skills') for @shards;
runs_on_shards($union, sprintf($join, 'local_jobs', 'local_people'),
	qr/Custom Scan \(\w+Join\)/, 'a join for each shard');

query(q{ALTER SERVER shard0 OPTIONS (DROP extensions)});
unlike(query(q{EXPLAIN (VERBOSE) SELECT id FROM people0 WHERE skills && '{7}'}),
	qr/Remote SQL: .*WHERE/, 'without the option "extensions", the test is not sent');

done_testing();
