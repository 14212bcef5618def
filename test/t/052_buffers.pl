# Work on a large index must leave the buffer pool usable by others.

use strict;
use warnings;

use Setidx qw(new_primary figure);
use Test::More;

# 512 buffers.
my $node = new_primary("shared_buffers = 4MB\nmax_locks_per_transaction = 256");

sub sql { return $node->safe_psql('postgres', shift); }

# Each partition gets four segments, so that their roots outnumber the buffers.
sql(q{
CREATE TABLE parts (id int, v intset) PARTITION BY LIST (id);
SELECT format('CREATE TABLE part_%s PARTITION OF parts FOR VALUES IN (%1$s)', i)
FROM generate_series(1, 150) i \gexec
CREATE INDEX ON parts USING setinv (v);
INSERT INTO parts
SELECT p, (SELECT intset_agg(i * 1000000000000) FROM generate_series(1, 1500 + p + 150 * j) i)
FROM generate_series(1, 150) p, generate_series(0, 3) j;
});
is(figure($node, 'part_150_v_idx', 'segments'), 4, 'the partitions have segments');

my $nearest = q{SELECT id, cardinality(v) FROM parts ORDER BY v <-> '{1000000000000}'};
my $session = $node->background_psql('postgres');
$session->query_safe('BEGIN; SET enable_seqscan = off; SET enable_sort = off');
like(sql("SET enable_seqscan = off; SET enable_sort = off; EXPLAIN $nearest"),
	qr/Merge Append.*Index Scan using part_150_v_idx/s, 'all are scanned at once');
my $rows = $session->query_safe("DECLARE nearest CURSOR FOR $nearest; FETCH 5 FROM nearest");

# The last scan holds no pins.  Its segments must stay all the same.
sql(q{
SELECT setidx_compact('part_150_v_idx');
INSERT INTO part_150 SELECT * FROM part_150;
VACUUM part_150;
SELECT setidx_compact('part_150_v_idx');
});
$rows .= "\n" . $session->query_safe('FETCH ALL FROM nearest');
is( $rows,
	join("\n", map { ($_ % 150 + 1) . '|' . (1501 + $_) } 0 .. 599),
	'the scan needs few pins, and returns every row in order');
$session->query_safe('COMMIT');
$session->quit;

# A merge of an index larger than the pool leaves another table's pages there.
$node->append_conf('postgresql.conf', 'shared_buffers = 8MB');
$node->restart;
sql(q{
DROP TABLE parts;
CREATE TABLE wide AS
SELECT (SELECT intset_agg(hashint8extended(i, j)) FROM generate_series(1, 200) i) AS v
FROM generate_series(1, 4000) j;
CREATE INDEX wide_v ON wide USING setinv (v);
CREATE TABLE hot AS SELECT generate_series(1, 20000) AS id;
VACUUM hot;
});
cmp_ok(figure($node, 'wide_v', 'pages'), '>', 1024, 'the index is larger than the pool');
$node->restart;
my ($read) = sql(q{
SELECT 'SELECT count(*) FROM hot' FROM generate_series(1, 5) \gexec
SELECT setidx_compact('wide_v');
EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT count(*) FROM hot;
}) =~ /"Shared Read Blocks": (\d+)/;
is($read, 0, 'a merge keeps to its rings');

$node->stop;
done_testing();
