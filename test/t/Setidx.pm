# What the tests of the store share: a table with every kind of index, a
# workload, and a comparison of each index with a plain scan.

package Setidx;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(new_primary new_standby create_table verify figure
  error_of lost_pages wait_for_workers wal_records replay_to);

# Autovacuum and merge workers are off unless the settings turn them on.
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
setidx.merge_workers = 0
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
CREATE FUNCTION digest(condition text, node text, sums text = 'count(*), sum(hashint4(id))') RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
	query text := format('SELECT (%s)::text FROM t WHERE %s', sums, condition);
	plan text := plan_of(query, node);
	result text;
BEGIN
	IF plan !~ node THEN
		RAISE 'no "%" in the plan of %', node, query USING DETAIL = plan;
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
		set_config('enable_indexscan', (node ~ '^(Index|Set)')::text, true);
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
	wrapped text;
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

			-- An index scan cannot use the test in this form, but SetScan can.
			CONTINUE WHEN m.name NOT IN ('settrie', 'setinv') OR random() < 0.5;
			wrapped := format('(%s) IS TRUE AND id <> %s', condition, m.tag);
			IF digest(wrapped, 'SetScan.*' || m.name) <> expected OR
				expected NOT LIKE '(' || digest(wrapped, 'SetCount.*' || m.name, 'count(*)') || ',%'
			THEN
				RAISE 'wrong rows or count from % for %', m.name, wrapped;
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

# What the statements print as errors, warnings and notices.
sub error_of
{
	my ($node, $sql) = @_;
	my (undef, undef, $error) = $node->psql('postgres', $sql);

	return $error;
}

# VACUUM t, and return how many pages of the index are neither listed nor free.
sub lost_pages
{
	my ($node, $index) = @_;
	my ($free) = error_of($node, 'VACUUM (VERBOSE, PARALLEL 0) t') =~
	  /index "$index": pages: .* (\d+) reusable/
	  or die "VACUUM did not report on $index";

	return figure($node, $index, 'pages') - $free -
	  figure($node, $index, 'pages in use');
}

sub wait_for_workers
{
	my ($node) = @_;

	$node->poll_query_until(
		'postgres', q{
SELECT count(*) = 0 FROM pg_stat_activity WHERE backend_type = 'setidx merge worker'}
	) or die 'a merge worker did not exit';
	return;
}

# The lines of pg_waldump for the records that change or truncate an index.
sub wal_records
{
	my ($node, $index, $start, $end) = @_;
	my $file = $node->safe_psql('postgres', "SELECT pg_relation_filenode('$index')");
	my ($dump) = run_command(
		[
			'pg_waldump', '--path', $node->data_dir . '/pg_wal',
			'--start', $start, '--end', $end
		]);

	return grep { m{/$file (?:blk|to) } } split /\n/, $dump;
}

# Start a standby, and have it pause after the record of this line.
sub replay_to
{
	my ($standby, $record) = @_;
	my ($lsn) = $record =~ /lsn: ([0-9A-F\/]+),/;

	$standby->append_conf('postgresql.conf', "recovery_target_lsn = '$lsn'");
	$standby->start;
	$standby->poll_query_until('postgres',
		q{SELECT pg_get_wal_replay_pause_state() = 'paused'})
	  or die "replay did not pause at $lsn";
	return;
}

1;
