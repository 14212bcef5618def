/*-------------------------------------------------------------------------
 *
 * spill.c
 *	  Partitions and batches of mishits, on logical tapes.
 *
 * A tape holds a buffer only while it is written or read.  One set of
 * partitions is written at a time, so waiting batches take next to no memory.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "miscadmin.h"
#include "utils/logtape.h"
#include "utils/memutils.h"

#include "diag/spill.h"

#define MAX_PARTITIONS 256
#define MAX_FILTER_BYTES (1024 * 1024)

/* Batches of this size are probed from the processor's cache. */
#define CACHED_BATCH_BYTES (4 * 1024 * 1024)

/* Buffers besides the partitions': two tapes being read, and the file's. */
#define OTHER_BUFFERS 3

typedef struct Batch
{
	LogicalTape *parents; /* NULL if there are none */
	LogicalTape *children;
	double parent_bytes; /* in a hash table */
	uint32 depth;		 /* how often its rows have been partitioned */
} Batch;

struct DiagSpill
{
	MemoryContext context;
	LogicalTapeSet *tapes;
	size_t memory;
	LogicalTape *spool;

	uint8 *filter; /* a bit for each mishit's hash */
	uint32 filter_bits;

	/* The partitions being written. */
	Batch *partitions;
	uint32 npartitions;
	uint32 depth;

	List *waiting;		   /* of Batch, a stack */
	LogicalTape *children; /* of the present batch */
	DiagTable table;	   /* likewise */

	DiagRow *row; /* the last one packed or read */
	size_t row_capacity;
};

static uint32
choose_partitions(size_t memory, double parent_bytes)
{
	double wanted = parent_bytes / Min(memory / 2, CACHED_BATCH_BYTES) + 1;
	size_t affordable = Min(memory / 4 / BLCKSZ, MAX_PARTITIONS);

	return (uint32) Max(Min(wanted, affordable), 2);
}

static size_t
filter_bytes(size_t memory)
{
	return Min(memory / 32, MAX_FILTER_BYTES);
}

/* For the allocator's headers, and the blocks of its small allocations. */
static size_t
overhead_bytes(size_t memory)
{
	return memory / 32 + Min(memory / 8, (size_t) 8 * BLCKSZ);
}

size_t
setidx_diag_spill_reserve(size_t memory, double parent_bytes)
{
	return overhead_bytes(memory) + filter_bytes(memory) +
		   (size_t) (choose_partitions(memory, parent_bytes) + OTHER_BUFFERS) *
			   BLCKSZ;
}

static void
begin_partitions(DiagSpill *spill, double parent_bytes, uint32 depth)
{
	spill->npartitions = choose_partitions(spill->memory, parent_bytes);
	spill->partitions = MemoryContextAllocZero(
		spill->context, spill->npartitions * sizeof(Batch));
	spill->depth = depth;
}

DiagSpill *
setidx_diag_spill_create(size_t memory, double parent_bytes)
{
	DiagSpill *spill = palloc0(sizeof(DiagSpill));

	spill->context = CurrentMemoryContext;
	spill->memory = memory;
	PrepareTempTablespaces();
	spill->tapes = LogicalTapeSetCreate(false, NULL, -1);
	spill->filter = palloc0(filter_bytes(memory));
	spill->filter_bits = filter_bytes(memory) * BITS_PER_BYTE;
	spill->row_capacity = sizeof(DiagRow);
	spill->row = palloc(spill->row_capacity);

	/* A batch that overflows may need as many partitions as there can be. */
	setidx_diag_table_init(
		&spill->table, spill->context,
		memory - setidx_diag_spill_reserve(memory, (double) MaxAllocHugeSize));
	begin_partitions(spill, parent_bytes, 1);
	return spill;
}

void
setidx_diag_spill_close(DiagSpill *spill)
{
	LogicalTapeSetClose(spill->tapes);
}

int64
setidx_diag_spill_disk_bytes(const DiagSpill *spill)
{
	return (int64) LogicalTapeSetBlocks(spill->tapes) * BLCKSZ;
}

static DiagRow *
row_buffer(DiagSpill *spill, size_t bytes)
{
	if (unlikely(bytes > spill->row_capacity))
	{
		spill->row = repalloc_huge(spill->row, bytes);
		spill->row_capacity = bytes;
	}
	return spill->row;
}

static const DiagRow *
pack_row(DiagSpill *spill, const DiagInput *input)
{
	size_t bytes = setidx_diag_input_row_bytes(input);

	setidx_diag_input_pack(input, row_buffer(spill, bytes), bytes);
	return spill->row;
}

/* A tape allocates its buffer on first use, in the current context. */
static void
write_row(DiagSpill *spill, LogicalTape **tape, const DiagRow *row)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);

	if (*tape == NULL)
		*tape = LogicalTapeCreate(spill->tapes);
	LogicalTapeWrite(*tape, unconstify(DiagRow *, row), row->bytes);
	MemoryContextSwitchTo(caller);
}

static void
finish_writing(LogicalTape *tape)
{
	if (tape != NULL)
		LogicalTapeRewindForRead(tape, BLCKSZ);
}

/* At its end the tape is closed, *tape is set to NULL and NULL returned. */
static const DiagRow *
read_row(DiagSpill *spill, LogicalTape **tape)
{
	const size_t header = offsetof(DiagRow, packed);
	MemoryContext caller;
	DiagRow *row = spill->row;
	size_t nread;

	if (*tape == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	caller = MemoryContextSwitchTo(spill->context);
	nread = LogicalTapeRead(*tape, row, header);
	MemoryContextSwitchTo(caller);
	if (nread == 0)
	{
		LogicalTapeClose(*tape);
		*tape = NULL;
		return NULL;
	}
	if (nread == header)
	{
		row = row_buffer(spill, row->bytes);
		nread += LogicalTapeRead(*tape, row->packed, row->bytes - header);
	}
	if (nread < header || nread != row->bytes)
		ereport(ERROR,
				(errcode(ERRCODE_IO_ERROR),
				 errmsg("unexpected end of a Diag-Join's temporary file")));
	return row;
}

/* Hashing anew at each depth separates the rows that shared a partition. */
static Batch *
partition_of(const DiagSpill *spill, uint64 hash)
{
	uint32 bits = (uint32) setidx_hash_key((SetidxKey) (hash + spill->depth));

	return &spill->partitions[setidx_diag_reduce(bits, spill->npartitions)];
}

static uint32
filter_bit(const DiagSpill *spill, uint64 hash)
{
	return setidx_diag_reduce((uint32) (hash >> 32), spill->filter_bits);
}

static bool
may_match_mishit(const DiagSpill *spill, uint64 hash)
{
	uint32 bit = filter_bit(spill, hash);

	return (spill->filter[bit / BITS_PER_BYTE] >> (bit % BITS_PER_BYTE)) & 1;
}

void
setidx_diag_spill_mishit(DiagSpill *spill, const DiagRow *child)
{
	uint32 bit = filter_bit(spill, child->hash);

	spill->filter[bit / BITS_PER_BYTE] |= 1 << (bit % BITS_PER_BYTE);
	write_row(spill, &partition_of(spill, child->hash)->children, child);
}

static void
spool_row(void *state, DiagRow *row)
{
	DiagSpill *spill = state;

	write_row(spill, &spill->spool, row);
}

void
setidx_diag_spill_spool(DiagSpill *spill, const DiagTable *table)
{
	setidx_diag_table_visit(table, spool_row, spill);
}

static void
partition_parent_row(DiagSpill *spill, const DiagRow *row)
{
	Batch *batch = partition_of(spill, row->hash);

	write_row(spill, &batch->parents, row);
	batch->parent_bytes += (double) (row->bytes + DIAG_DIRECTORY_BYTES);
}

static void
finish_parents(DiagSpill *spill)
{
	for (uint32 i = 0; i < spill->npartitions; i++)
		finish_writing(spill->partitions[i].parents);
}

static void
finish_children(DiagSpill *spill)
{
	for (uint32 i = 0; i < spill->npartitions; i++)
		finish_writing(spill->partitions[i].children);
}

/* Turn the partitions, all written, into waiting batches. */
static void
queue_partitions(DiagSpill *spill)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);

	for (uint32 i = 0; i < spill->npartitions; i++)
	{
		Batch *partition = &spill->partitions[i];

		partition->depth = spill->depth;
		if (partition->children != NULL)
			spill->waiting =
				lappend(spill->waiting, memcpy(palloc(sizeof(Batch)),
											   partition, sizeof(Batch)));
		else if (partition->parents != NULL)
			LogicalTapeClose(partition->parents);
	}
	pfree(spill->partitions);
	spill->partitions = NULL;
	MemoryContextSwitchTo(caller);
}

void
setidx_diag_spill_partition_parent(DiagSpill *spill, DiagInput *parent)
{
	const DiagRow *row;

	finish_children(spill);
	finish_writing(spill->spool);
	while ((row = read_row(spill, &spill->spool)) != NULL)
	{
		if (may_match_mishit(spill, row->hash))
			partition_parent_row(spill, row);
	}
	while (setidx_diag_input_next_keyed(parent))
	{
		if (may_match_mishit(spill, parent->hash))
			partition_parent_row(spill, pack_row(spill, parent));
	}
	finish_parents(spill);
	queue_partitions(spill);
}

const DiagTable *
setidx_diag_spill_next_batch(DiagSpill *spill)
{
	DiagTable *table = &spill->table;
	const DiagRow *row;
	Batch *batch;

	setidx_diag_table_clear(table);
	if (spill->partitions != NULL)
	{
		finish_children(spill);
		queue_partitions(spill);
	}
	if (spill->waiting == NIL)
		return NULL;
	batch = llast(spill->waiting);
	spill->waiting = list_delete_last(spill->waiting);

	while ((row = read_row(spill, &batch->parents)) != NULL)
	{
		if (spill->partitions == NULL && setidx_diag_table_is_full(table))
			begin_partitions(spill, batch->parent_bytes, batch->depth + 1);
		if (spill->partitions == NULL)
			memcpy(setidx_diag_table_add(table, row->bytes), row, row->bytes);
		else
			partition_parent_row(spill, row);
	}
	if (spill->partitions != NULL)
		finish_parents(spill);
	setidx_diag_table_seal(table);
	spill->children = batch->children;
	pfree(batch);
	return table;
}

const DiagRow *
setidx_diag_spill_next_child(DiagSpill *spill)
{
	return read_row(spill, &spill->children);
}

bool
setidx_diag_spill_defer(DiagSpill *spill, const DiagRow *child)
{
	Batch *batch;

	if (spill->partitions == NULL)
		return false;
	batch = partition_of(spill, child->hash);
	if (batch->parents == NULL)
		return false;
	write_row(spill, &batch->children, child);
	return true;
}
