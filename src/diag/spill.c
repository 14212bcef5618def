/*-------------------------------------------------------------------------
 *
 * spill.c
 *	  Partitions and batches of mishits, on tapes.
 *
 * One set of partitions is written at a time, so waiting batches take next to
 * no memory.  Each set has a file of its own, which is closed after the last
 * of its batches.  Batches are run depth first, so only one file for each
 * depth is open.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"

#include "utils/memutils.h"

#include "diag/spill.h"
#include "exec/tape.h"

#define MAX_PARTITIONS 256
#define MAX_FILTER_BYTES (1024 * 1024)

/* Batches of this size are probed from the processor's cache. */
#define CACHED_BATCH_BYTES (4 * 1024 * 1024)

/*
 * The buffers besides the partitions': the reader's, the spool's, and a spare.
 */
#define OTHER_BUFFERS 3

typedef struct Batch
{
	SetidxTapeFile *file;
	bool closes_file; /* it is the last to run of those that lie there */
	SetidxTape parents;
	SetidxTape children;
	double parent_bytes; /* in a hash table */
	uint32 depth;		 /* how often its rows have been partitioned */
} Batch;

struct DiagSpill
{
	MemoryContext context;
	size_t memory;
	List *files; /* of SetidxTapeFile; those that are in use */
	int64 peak_disk_bytes;

	/* The evicted rows of a parent that cannot be read again. */
	SetidxTapeWriter spool;

	uint8 *filter; /* a bit for each mishit's hash */
	uint32 filter_bits;

	/*
	 * The partitions being written: first one input's tapes, then the other's.
	 */
	Batch *partitions;
	uint32 npartitions;
	uint32 depth;
	SetidxTapeWriter writer;

	List *waiting; /* of Batch, a stack */
	Batch *present;
	DiagTable table; /* its parents */
	SetidxTapeReader reader;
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

static SetidxTapeFile *
new_file(DiagSpill *spill)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);

	spill->files = lappend(spill->files, palloc0(sizeof(SetidxTapeFile)));
	MemoryContextSwitchTo(caller);
	return llast(spill->files);
}

static void
close_file(DiagSpill *spill, SetidxTapeFile *file)
{
	spill->peak_disk_bytes = setidx_diag_spill_disk_bytes(spill);
	setidx_tape_file_close(file);
	spill->files = list_delete_ptr(spill->files, file);
	pfree(file);
}

static void
begin_writer(DiagSpill *spill, SetidxTapeWriter *writer, SetidxTapeFile *file,
			 uint32 ntapes)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);

	setidx_tape_writer_begin(writer, file, (int) ntapes,
							 BLCKSZ - MAXALIGN(SETIDX_TAPE_OVERHEAD));
	MemoryContextSwitchTo(caller);
}

static void
begin_partitions(DiagSpill *spill, double parent_bytes, uint32 depth)
{
	spill->npartitions = choose_partitions(spill->memory, parent_bytes);
	spill->partitions = MemoryContextAllocZero(
		spill->context, spill->npartitions * sizeof(Batch));
	spill->depth = depth;
	begin_writer(spill, &spill->writer, new_file(spill), spill->npartitions);
}

DiagSpill *
setidx_diag_spill_create(size_t memory, double parent_bytes)
{
	DiagSpill *spill = palloc0(sizeof(DiagSpill));

	spill->context = spill->reader.context = CurrentMemoryContext;
	spill->memory = memory;
	spill->filter = palloc0(filter_bytes(memory));
	spill->filter_bits = filter_bytes(memory) * BITS_PER_BYTE;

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
	while (spill->files != NIL)
		close_file(spill, linitial(spill->files));
}

int64
setidx_diag_spill_disk_bytes(const DiagSpill *spill)
{
	int64 bytes = 0;
	ListCell *cell;

	foreach (cell, spill->files)
		bytes += (int64) ((SetidxTapeFile *) lfirst(cell))->bytes;
	return Max(bytes, spill->peak_disk_bytes);
}

static void
write_row(SetidxTapeWriter *writer, uint32 tape, const DiagRow *row)
{
	memcpy(setidx_tape_reserve(writer, (int) tape, row->bytes), row,
		   row->bytes);
	setidx_tape_commit(writer, (int) tape, row->bytes);
}

/* The next row of the tape that the reader is on, or NULL at its end. */
static const DiagRow *
read_row(DiagSpill *spill)
{
	const DiagRow *row;

	if (!setidx_tape_has_next(&spill->reader))
		return NULL;
	row = (const DiagRow *) spill->reader.next;
	spill->reader.next += row->bytes;
	return row;
}

/* Hashing anew at each depth separates the rows that shared a partition. */
static uint32
partition_of(const DiagSpill *spill, uint64 hash)
{
	uint32 bits = (uint32) setidx_hash_key((SetidxKey) (hash + spill->depth));

	return setidx_diag_reduce(bits, spill->npartitions);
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
	write_row(&spill->writer, partition_of(spill, child->hash), child);
}

static void
spool_row(void *state, DiagRow *row)
{
	write_row(&((DiagSpill *) state)->spool, 0, row);
}

void
setidx_diag_spill_spool(DiagSpill *spill, const DiagTable *table)
{
	if (spill->spool.file == NULL)
		begin_writer(spill, &spill->spool, new_file(spill), 1);
	setidx_diag_table_visit(table, spool_row, spill);
}

static void
partition_parent_row(DiagSpill *spill, const DiagRow *row)
{
	uint32 partition = partition_of(spill, row->hash);

	write_row(&spill->writer, partition, row);
	spill->partitions[partition].parent_bytes +=
		(double) (row->bytes + DIAG_DIRECTORY_BYTES);
}

/* The same for the row that the parent has in the slot. */
static void
partition_present_parent(DiagSpill *spill, const DiagInput *parent)
{
	int partition = (int) partition_of(spill, parent->hash);
	size_t bytes = setidx_diag_input_row_bytes(parent);

	setidx_diag_input_pack(
		parent, setidx_tape_reserve(&spill->writer, partition, bytes), bytes);
	setidx_tape_commit(&spill->writer, partition, bytes);
	spill->partitions[partition].parent_bytes +=
		(double) (bytes + DIAG_DIRECTORY_BYTES);
}

/* Finish one input's tapes, and begin the other's if it is still to come. */
static void
end_tapes(DiagSpill *spill, bool of_parents, bool other_follows)
{
	SetidxTapeFile *file = spill->writer.file;
	SetidxTape tapes[MAX_PARTITIONS];

	setidx_tape_writer_end(&spill->writer, tapes);
	for (uint32 i = 0; i < spill->npartitions; i++)
	{
		Batch *partition = &spill->partitions[i];

		partition->file = file;
		*(of_parents ? &partition->parents : &partition->children) = tapes[i];
	}
	if (other_follows)
		begin_writer(spill, &spill->writer, file, spill->npartitions);
}

/* Turn the partitions, all written, into waiting batches. */
static void
queue_partitions(DiagSpill *spill)
{
	MemoryContext caller = MemoryContextSwitchTo(spill->context);
	bool is_first = true;

	for (uint32 i = 0; i < spill->npartitions; i++)
	{
		Batch *partition = &spill->partitions[i];

		if (setidx_tape_is_empty(partition->children))
			continue;
		partition->depth = spill->depth;
		partition->closes_file = is_first;
		is_first = false;
		spill->waiting =
			lappend(spill->waiting,
					memcpy(palloc(sizeof(Batch)), partition, sizeof(Batch)));
	}
	if (is_first)
		close_file(spill, spill->partitions[0].file);
	pfree(spill->partitions);
	spill->partitions = NULL;
	MemoryContextSwitchTo(caller);
}

void
setidx_diag_spill_partition_parent(DiagSpill *spill, DiagInput *parent)
{
	SetidxTapeFile *spool_file = spill->spool.file;

	end_tapes(spill, false, true);
	if (spool_file != NULL)
	{
		SetidxTape spooled;
		const DiagRow *row;

		setidx_tape_writer_end(&spill->spool, &spooled);
		setidx_tape_reader_open(&spill->reader, spool_file, spooled);
		while ((row = read_row(spill)) != NULL)
			if (may_match_mishit(spill, row->hash))
				partition_parent_row(spill, row);
		close_file(spill, spool_file);
	}
	while (setidx_diag_input_next_keyed(parent))
		if (may_match_mishit(spill, parent->hash))
			partition_present_parent(spill, parent);
	end_tapes(spill, true, false);
	queue_partitions(spill);
}

static void
end_batch(DiagSpill *spill)
{
	setidx_diag_table_clear(&spill->table);
	if (spill->partitions != NULL)
	{
		end_tapes(spill, false, false);
		queue_partitions(spill);
	}
	if (spill->present->closes_file)
		close_file(spill, spill->present->file);
	pfree(spill->present);
	spill->present = NULL;
}

const DiagTable *
setidx_diag_spill_next_batch(DiagSpill *spill)
{
	DiagTable *table = &spill->table;
	const DiagRow *row;
	Batch *batch;

	if (spill->present != NULL)
		end_batch(spill);
	if (spill->waiting == NIL)
		return NULL;
	batch = spill->present = llast(spill->waiting);
	spill->waiting = list_delete_last(spill->waiting);

	setidx_tape_reader_open(&spill->reader, batch->file, batch->parents);
	while ((row = read_row(spill)) != NULL)
	{
		if (spill->partitions == NULL && setidx_diag_table_is_full(table))
			begin_partitions(spill, batch->parent_bytes, batch->depth + 1);
		if (spill->partitions == NULL)
			memcpy(setidx_diag_table_add(table, row->bytes), row, row->bytes);
		else
			partition_parent_row(spill, row);
	}
	if (spill->partitions != NULL)
		end_tapes(spill, true, true);
	setidx_diag_table_seal(table);
	setidx_tape_reader_open(&spill->reader, batch->file, batch->children);
	return table;
}

const DiagRow *
setidx_diag_spill_next_child(DiagSpill *spill)
{
	Assert(spill->present != NULL);
	return read_row(spill);
}

bool
setidx_diag_spill_defer(DiagSpill *spill, const DiagRow *child)
{
	uint32 partition;

	if (spill->partitions == NULL)
		return false;
	partition = partition_of(spill, child->hash);
	if (setidx_tape_is_empty(spill->partitions[partition].parents))
		return false;
	write_row(&spill->writer, partition, child);
	return true;
}
