# What the tests of the store share: a table with every kind of index, a
# workload, and a comparison of each index with a plain scan.

package Setidx;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;

our @EXPORT_OK = qw(new_primary new_standby create_table verify figure);

# Autovacuum is off unless the settings turn it on.
sub new_primary
{
	my ($settings, %init) = @_;
	my $node = PostgreSQL::Test::Cluster->new('primary');

	$node->init(allows_streaming => 1, extra => ['--data-checksums'], %init);
	$node->append_conf(
		'postgresql.conf', qq{
shared_buffers = 32MB
max_connections = 20
max_wal_size = 1GB
wal_keep_size = 1GB
wal_log_hints = off
log_statement = none
jit = off
autovacuum = off
$settings
});
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION setidx');
	return $node;
}

# From the primary's backup named "base".  It is not started.
sub new_standby
{
	my ($primary, $name) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init_from_backup($primary, 'base', has_streaming => 1);
	return $node;
}

# Table t, with an index named after each method.  Their predicates are always
# true, and let a query name the one that it wants.
sub create_table
{
	my ($node, @methods) = @_;

	$node->safe_psql(
		'postgres', <<'END');
CREATE TABLE t (id serial PRIMARY KEY, v intset);
CREATE TABLE methods (name text, tag int);

CREATE FUNCTION random_set() RETURNS intset LANGUAGE sql VOLATILE AS $$
	SELECT CASE WHEN random() > 0.02 THEN
		ARRAY(SELECT (random() ^ 3 * 300)::int8 * 1000003
			  FROM generate_series(1, (random() * 12)::int))::intset END
$$;

CREATE FUNCTION load(rows int) RETURNS void LANGUAGE sql AS $$
	INSERT INTO t (v) SELECT random_set() FROM generate_series(1, rows)
$$;

-- Being stable, it runs all its queries in the caller's snapshot.
CREATE FUNCTION digest(condition text, node text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
	query text := 'SELECT (count(*), sum(hashint4(id)))::text FROM t WHERE ' || condition;
	result text;
BEGIN
	IF plan_of(query, node) !~ node THEN
		RAISE 'no "%" in the plan of %', node, query;
	END IF;
	EXECUTE query INTO result;
	RETURN result;
END $$;

-- Leave the planner only the kind of scan that "node" names.
CREATE FUNCTION plan_of(query text, node text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	line text;
	plan text := '';
BEGIN
	PERFORM set_config('enable_seqscan', (node ~ '^Seq')::text, true),
		set_config('enable_bitmapscan', (node ~ '^Bitmap')::text, true),
		set_config('enable_indexscan', (node ~ '^Index')::text, true);
	FOR line IN EXECUTE 'EXPLAIN ' || query LOOP
		plan := plan || line;
	END LOOP;
	RETURN plan;
END $$;

-- Raise unless every index agrees with a scan, on a query of each kind.
CREATE FUNCTION compare() RETURNS bool LANGUAGE plpgsql STABLE AS $$
DECLARE
	condition text;
	expected text;
	m methods;
	node text;
BEGIN
	FOREACH condition IN ARRAY ARRAY[
		format('v <@ %L', coalesce(random_set() | random_set(), '{0}')),
		format('v && %L', coalesce(random_set(), '{0}')),
		'v @> ''{0,1000003}''', 'v = ''{0}''']
	LOOP
		expected := digest(condition, 'Seq Scan');
		FOR m IN SELECT * FROM methods LOOP
			node := CASE WHEN random() < 0.5 THEN 'Bitmap Index Scan on '
				ELSE 'Index Scan using ' END || m.name;
			IF digest(condition || ' AND id <> ' || m.tag, node) <> expected THEN
				RAISE 'wrong rows from % for %', node, condition;
			END IF;
		END LOOP;
	END LOOP;
	RETURN true;
END $$;
END

	for my $tag (1 .. @methods)
	{
		my $name = $methods[ $tag - 1 ];
		$node->safe_psql(
			'postgres', qq{
INSERT INTO methods VALUES ('$name', -$tag);
CREATE INDEX $name ON t USING $name (v) WHERE id <> -$tag;});
	}
	return;
}

# Returns "ok" if every index agrees with a scan and passes its check.
sub verify
{
	my ($node) = @_;
	my (undef, $output, $error) = $node->psql(
		'postgres', q{
SELECT compare(), count(setidx_check(name::regclass, true)) > 0 FROM methods});

	return $output eq 't|t' ? 'ok' : "$output $error";
}

sub figure
{
	my ($node, $index, $name) = @_;

	return $node->safe_psql('postgres',
		"SELECT value FROM setidx_stats('$index') WHERE name = '$name'");
}

1;
