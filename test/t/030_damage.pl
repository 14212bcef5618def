# Damaged indexes: the check says so, and no search crashes or hangs.

use strict;
use warnings;

use PostgreSQL::Test::Utils;
use Setidx qw(new_primary create_table);
use Test::More;

# The page format, from src/store/README.md.
my ($PAGE, $PAYLOAD, $TRAILER) = (8192, 24, 8160);
my %KIND = (
	meta => 2,
	log => 3,
	root => 4,
	layout => 6,
	tids => 7,
	null_tids => 8,
	dead_bits => 9);
my @METHODS = qw(settrie setinv sigfile);

srand 1;

# The server's own checksums would find the damage first.
my $node = new_primary('', extra => []);
create_table($node, 'settrie');
$node->safe_psql(
	'postgres', q{
SELECT setseed(0.5), load(900);
CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = off SET enable_hashagg = off SET enable_sort = off AS $$
BEGIN
	EXECUTE statement;
	RETURN 'passed';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- A table of its own, whose index has a segment with dead rows, and a log.
CREATE FUNCTION fill(name text, method text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE %I AS SELECT * FROM t WHERE id <= 800', name);
	EXECUTE format('CREATE INDEX %I ON %I USING %s (v)', name || '_v', name, method);
	EXECUTE format('DELETE FROM %I WHERE id %% 50 = 0', name);
END $$;
});

my @crc_table;
for my $byte (0 .. 255)
{
	my $crc = $byte;
	$crc = $crc & 1 ? ($crc >> 1) ^ 0x82F63B78 : $crc >> 1 for 1 .. 8;
	push @crc_table, $crc;
}

sub payload_bytes
{
	my ($page) = @_;
	return unpack('S', substr $page, 12, 2) - $PAYLOAD;
}

# Make the page's checksum fit, as it would if a bug had written the damage.
sub fix_checksum
{
	my ($page) = @_;
	my $crc = 0xFFFFFFFF;

	$crc = $crc_table[ ($crc ^ $_) & 0xFF ] ^ ($crc >> 8)
	  for unpack 'C*',
	  substr($page, $TRAILER, 16) . substr $page, $PAYLOAD,
	  payload_bytes($page);
	substr $page, $TRAILER + 20, 4,
	  pack 'L', $crc ^ unpack 'L', substr $page, $TRAILER + 16, 4;
	return $page;
}

sub flip
{
	my ($page, $offset) = @_;

	$offset //= int rand payload_bytes($page);
	vec($page, $PAYLOAD + $offset, 8) ^= 1 << int rand 8;
	return $page;
}

# Each case edits the first or the last page of a kind.  "search" and "check"
# are what those must raise; without them, anything but a crash will do.
my $damaged = qr/^XX002 index "\w+" is damaged/;
my @cases;
for my $kind (sort keys %KIND)
{
	my %found = (kind => $kind, search => $damaged, check => $damaged);
	push @cases,
	  {
		%found,
		name => "a flipped bit in $kind",
		edit => sub { flip($_[0], $kind eq 'meta' ? 9 : undef) }
	  },
	  { %found, name => "zeroed $kind", edit => sub { "\0" x $PAGE } };
}
push @cases,
  {
	name => 'an unknown format version',
	kind => 'meta',
	edit => sub { substr $_[0], $PAYLOAD + 4, 4, pack 'L', 99; $_[0] },
	search => qr/^0A000 .* unknown format version 99/,
	check => qr/^0A000/
  },
  {
	name => 'a page of another segment',
	kind => 'layout',
	edit => sub { substr $_[0], $TRAILER, 8, pack 'Q', 77; fix_checksum($_[0]) },
	search => qr/not the one that was linked/,
	check => $damaged
  },
  {
	name => 'a dead bit that VACUUM did not set',
	kind => 'dead_bits',
	edit => sub { substr $_[0], $PAYLOAD, 4, "\xFF" x 4; fix_checksum($_[0]) },
	check => qr/miscounts its dead rows/
  },
  {
	name => 'a wrong signature in the log',
	kind => 'log',
	edit => sub { fix_checksum(flip($_[0], 8)) },
	check => qr/wrong signature/
  },
  {
	name => 'a TID that two rows have',
	kind => 'log',
	edit => sub {
		substr $_[0], $PAYLOAD + 2, 6, pack 'S3', 0, 0, 1;
		fix_checksum($_[0]);
	},
	check => qr/indexed twice/
  };
push @cases, map {
	{
		name => "random damage behind a right checksum in $_",
		kind => $_,
		edit => sub { fix_checksum(flip(flip($_[0]))) }
	}
} (qw(meta log root tids layout layout layout)) x 6;
for my $number (1 .. @METHODS)
{
	push @cases, {
		name => "a later revision of a layout ($number)",
		kind => 'layout',
		last => 1,
		edit => sub {
			substr $_[0], $PAYLOAD + payload_bytes($_[0]) - 8, 8, pack 'Q<', 99;
			fix_checksum($_[0]);
		},
		search => qr/^0A000 .* unknown layout revision 99/,
		check => qr/^0A000/
	};
}

my ($fill, $refill) = ('', '');
for my $i (0 .. $#cases)
{
	$fill .= "SELECT fill('d$i', '$METHODS[$i % @METHODS]');";
	$refill .= "VACUUM d$i; INSERT INTO d$i SELECT * FROM t WHERE id > 800;";
}
$node->safe_psql('postgres', "$fill $refill");
my @files = split /\n/,
  $node->safe_psql('postgres',
	"SELECT pg_relation_filepath('d' || i || '_v') FROM generate_series(0, $#cases) i"
  );
$node->stop;

for my $i (0 .. $#cases)
{
	my $path = $node->data_dir . "/$files[$i]";
	my @pages = unpack "(a$PAGE)*", slurp_file($path);
	my ($target) = grep {
		unpack('L', substr $_, $TRAILER + 12, 4) == $KIND{ $cases[$i]{kind} }
	} $cases[$i]{last} ? reverse @pages : @pages;

	s/\A\Q$target\E\z/$cases[$i]{edit}->("$target")/e for @pages;
	open my $file, '>:raw', $path or die "could not write $path: $!\n";
	print {$file} @pages;
	close $file or die "could not write $path: $!\n";
}
$node->start;

for my $i (0 .. $#cases)
{
	my $case = $cases[$i];
	my ($search, $check, $write) = split /\n/, $node->safe_psql(
		'postgres', qq{
SELECT outcome(\$\$
	SELECT count(id) FROM d$i WHERE v <@ '{0,1000003,2000006}' UNION ALL
	SELECT count(id) FROM d$i WHERE missing_at_most(v, '{0}', 12) UNION ALL
	SELECT count(id) FROM d$i WHERE v && (SELECT intset_union_agg(v) FROM t) UNION ALL
	SELECT count(id) FROM d$i WHERE v IS NULL UNION ALL
	SELECT count(*) FROM d$i WHERE NOT v && '{0}' UNION ALL
	SELECT count(*) FROM d$i GROUP BY unnest(v) UNION ALL
	(SELECT id FROM d$i ORDER BY jaccard(v, '{0}') DESC)\$\$);
SELECT outcome(\$\$SELECT setidx_check('d${i}_v', true)\$\$);
SELECT outcome(\$\$SELECT setidx_compact('d${i}_v')\$\$);
});

	like($search, $case->{search}, "a search meets $case->{name}")
	  if $case->{search};
	like($check, $case->{check} // qr/^passed|^XX002|^0A000|^XX001/,
		"the check meets $case->{name}");
	is($search, 'passed', 'an index that passes the check can be searched')
	  if $check eq 'passed';
}

$node->safe_psql('postgres', 'REINDEX TABLE d0');
is( $node->safe_psql(
		'postgres', q{SELECT outcome($$SELECT setidx_check('d0_v', true)$$)}),
	'passed',
	'REINDEX repairs an index');

# Damage that only the table can show.
is( $node->safe_psql(
		'postgres', q{
UPDATE pg_index SET indisready = false WHERE indexrelid = 'settrie'::regclass;
SELECT FROM load(1);
UPDATE pg_index SET indisready = true WHERE indexrelid = 'settrie'::regclass;
SELECT outcome($$SELECT setidx_check('settrie')$$);
SELECT outcome($$SELECT setidx_check('settrie', true)$$);
CREATE FUNCTION shifty(v intset) RETURNS intset IMMUTABLE RETURN v | 1;
CREATE INDEX shifty ON t USING setinv (shifty(v));
CREATE OR REPLACE FUNCTION shifty(v intset) RETURNS intset IMMUTABLE RETURN v | 2;
\connect
SELECT outcome($$SELECT setidx_check('shifty', true)$$);
}) =~ s/^\n//r,
	q{passed
XX002 index "settrie" is damaged: a row of the table is missing
XX002 index "shifty" is damaged: a row is indexed under other elements},
	'heapallindexed finds missing and wrong rows');

$node->stop;
done_testing();
