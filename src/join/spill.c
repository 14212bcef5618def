/*-------------------------------------------------------------------------
 *
 * spill.c
 *	  Partitioning a set join's inputs on disk, and reading them back by
 *	  task.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/memutils.h"
#include "utils/wait_event.h"

#include "exec/node.h"
#include "join/record.h"
#include "join/spill.h"
#include "server_host.h"

#define MAX_PARTITIONS 4096
#define MIN_CHUNK_BYTES 1024
#define MAX_CHUNK_BYTES ((size_t) 4 * BLCKSZ)

/*
 * For each partition, besides its chunk: two tapes, and the router's scratch.
 */
#define PARTITION_BYTES (SETIDX_TAPE_OVERHEAD + 2 * sizeof(SetidxTape) + 16)

/* The router's counts and the flags each get this fraction of the memory. */
#define SIDE_TABLE_SHARE 16

/* So much of the spill's own memory is set aside by every join (plan.c). */
#define RESERVED_BYTES ((size_t) BLCKSZ)

#define BUILD_FILE_NAME "stored"

/* A process's tapes of probes that follow those of the partitions. */
enum
{
	PROBES_BROADCAST,
	PROBES_ALL, /* but those kept apart; written only if it will be read */
	PROBES_APART,
	EXTRA_PROBE_TAPES
};

/* Nothing else is in memory while partitions are written. */
static size_t
memory_for_chunks(size_t memory)
{
	return memory / 4 * 3;
}

uint32
setidx_spill_max_partitions(size_t memory)
{
	size_t tapes =
		memory_for_chunks(memory) / (MIN_CHUNK_BYTES + PARTITION_BYTES);

	return (uint32) Min(Max(tapes, 2 + EXTRA_PROBE_TAPES) - EXTRA_PROBE_TAPES,
						MAX_PARTITIONS);
}

/* Reading takes a buffer of this size for each input, beside a batch. */
static size_t
largest_chunk(size_t memory)
{
	return Min(Max(memory / 64, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
}

static void
begin_writer(SetidxJoinSpill *spill, SetidxTapeFile *file, int ntapes,
			 size_t largest)
{
	size_t each = memory_for_chunks(spill->setup.memory) / ntapes;
	MemoryContext caller = MemoryContextSwitchTo(spill->context);

	each = Max(each, MIN_CHUNK_BYTES + PARTITION_BYTES) - PARTITION_BYTES;
	setidx_tape_writer_begin(&spill->writer, file, ntapes, Min(each, largest));
	MemoryContextSwitchTo(caller);
}

static SetidxTape *
end_writer(SetidxJoinSpill *spill)
{
	SetidxTape *tapes = MemoryContextAlloc(
		spill->context, spill->writer.ntapes * sizeof(SetidxTape));

	setidx_tape_writer_end(&spill->writer, tapes);
	return tapes;
}

SetidxJoinSpill *
setidx_spill_create(const SetidxSpillSetup *setup, MemoryContext parent)
{
	MemoryContext context = AllocSetContextCreate(parent, "set join spill",
												  SETIDX_EXACT_CONTEXT_SIZES);
	SetidxJoinSpill *spill =
		MemoryContextAllocZero(context, sizeof(SetidxJoinSpill));

	spill->setup = *setup;
	spill->context = context;
	spill->router.host = setidx_host_create(context);
	spill->stored_reader.context = spill->probe_reader.context = context;
	return spill;
}

void
setidx_spill_destroy(SetidxJoinSpill *spill)
{
	setidx_tape_file_close(&spill->build_file);
	setidx_tape_file_close(&spill->own.file);
	setidx_tape_file_close(&spill->flags.file);
	for (int i = 0; i < spill->npooled; i++)
		setidx_tape_file_close(&spill->pooled[i].file);
	MemoryContextDelete(spill->context);
}

/* ---- Writing */

/* Write the row in hand, with these keys; return its size. */
static inline size_t
write_record(SetidxJoinSpill *spill, uint32 tape, const SetidxJoinInput *input,
			 const SetidxKey *keys, uint32 nkeys)
{
	SetidxRecord header = setidx_record_header(input, keys, nkeys);
	size_t bytes = setidx_record_size(header);

	setidx_record_write(
		header, input, keys,
		setidx_tape_reserve(&spill->writer, (int) tape, bytes));
	setidx_tape_commit(&spill->writer, (int) tape, bytes);
	return bytes;
}

static size_t
write_whole(SetidxJoinSpill *spill, uint32 tape, const SetidxJoinInput *input)
{
	return write_record(spill, tape, input, input->set.keys, input->set.nkeys);
}

/* Write the row in hand to the partitions that the router has just chosen. */
static void
write_copies(SetidxJoinSpill *spill, const SetidxJoinInput *input)
{
	SetidxRouter *router = &spill->router;

	for (uint32 i = 0; i < router->npartitions; i++)
	{
		uint32 partition = router->partitions[i];
		const SetidxKey *keys;
		uint32 nkeys;

		if (setidx_router_copy(router, partition, &keys, &nkeys))
		{
			write_record(spill, partition, input, keys, nkeys);
			spill->ncopies++;
		}
	}
}

static inline const SetidxRecord *
next_record(SetidxTapeReader *reader)
{
	const SetidxRecord *record;

	if (!setidx_tape_has_next(reader))
		return NULL;
	record = (const SetidxRecord *) reader->next;
	reader->next += setidx_record_size(*record);
	return record;
}

/* Read the next row of a tape; with "flags", the next that has not matched. */
static inline bool
read_row(SetidxTapeReader *reader, SetidxJoinInput *input,
		 SetidxMatchFlags *flags)
{
	const SetidxRecord *record;

	do
		record = next_record(reader);
	while (record != NULL && flags != NULL &&
		   setidx_flags_get(flags, setidx_record_serial(record)));
	if (record != NULL)
		setidx_record_read((const char *) record, input);
	return record != NULL;
}

static size_t
write_stored(SetidxJoinSpill *spill)
{
	spill->setup.build->serial = spill->nstored++;
	return write_whole(spill, 0, spill->setup.build);
}

void
setidx_spill_begin_stored(SetidxJoinSpill *spill, SetidxJoinTable *table)
{
	const SetidxSpillSetup *setup = &spill->setup;
	SetidxJoinInput *build = setup->build;
	size_t chunk_bytes = largest_chunk(setup->memory);
	SetidxTape first_batch;

	if (setup->shared != NULL)
		setidx_tape_file_create(&spill->build_file, &setup->shared->files.fs,
								BUILD_FILE_NAME);

	/* The table may fill all the memory but what is set aside. */
	begin_writer(spill, &spill->build_file, 1,
				 Min(chunk_bytes, RESERVED_BYTES));
	write_stored(spill);
	for (uint32 row = 0; row < table->batch.nadded; row++)
	{
		setidx_join_table_get(table, row, build);
		spill->batch_bytes += write_stored(spill);
	}
	setidx_join_table_measure(table);
	setidx_join_table_clear(table);
	setidx_tape_writer_end(&spill->writer, &first_batch);

	/* Only now is there room to count the elements of those rows. */
	setidx_router_init(&spill->router, spill->router.host,
					   setup->problem.scheme, setup->problem.rule,
					   setup->memory / SIDE_TABLE_SHARE);
	setidx_tape_reader_open(&spill->stored_reader, &spill->build_file,
							first_batch);
	while (read_row(&spill->stored_reader, build, NULL))
	{
		setidx_router_count(&spill->router, build->set.keys, build->set.nkeys);
		spill->nelements += build->set.nkeys;
	}
	begin_writer(spill, &spill->build_file, 1, chunk_bytes);
	setidx_tape_continue(&spill->writer, 0, first_batch);
}

void
setidx_spill_put_stored(SetidxJoinSpill *spill)
{
	const SetidxKeySet *set = &spill->setup.build->set;

	setidx_router_count(&spill->router, set->keys, set->nkeys);
	spill->nelements += set->nkeys;
	write_stored(spill);
}

void
setidx_spill_end_stored(SetidxJoinSpill *spill)
{
	SetidxJoinInput *build = spill->setup.build;
	SetidxRouteProblem problem = spill->setup.problem;
	SetidxRoutePlan plan;

	spill->stored_tapes = end_writer(spill);
	spill->all_stored = spill->stored_tapes[0];
	problem.batches =
		(double) spill->build_file.bytes / (double) spill->batch_bytes;
	problem.stored_size = (double) spill->nelements / (double) spill->nstored;
	problem.max_partitions = setidx_spill_max_partitions(spill->setup.memory);
	plan = setidx_route_plan(&problem);
	spill->npartitions = plan.partitioning.count;
	setidx_router_begin(&spill->router, plan.partitioning);
	if (spill->npartitions == 0)
		return;

	begin_writer(spill, &spill->build_file, (int) spill->npartitions + 1,
				 largest_chunk(spill->setup.memory));
	setidx_tape_reader_open(&spill->stored_reader, &spill->build_file,
							spill->all_stored);
	while (read_row(&spill->stored_reader, build, NULL))
	{
		if (setidx_router_route(&spill->router, false, build->set.keys,
								build->set.nkeys) == SETIDX_ROUTE_APART)
			write_whole(spill, spill->npartitions, build);
		else
			write_copies(spill, build);
	}
	spill->stored_tapes = end_writer(spill);
}

void
setidx_spill_share(SetidxJoinSpill *spill, SetidxImage *image)
{
	setidx_router_share(&spill->router, image);
	spill->npartitions = spill->router.partitioning.count;
	setidx_image_struct(image, &spill->all_stored, sizeof(SetidxTape));
	SETIDX_IMAGE_ITEMS(image, spill->stored_tapes, spill->npartitions + 1);
	if (image->reading)
		setidx_tape_file_open(&spill->build_file,
							  &spill->setup.shared->files.fs, BUILD_FILE_NAME);
}

/*
 * Whether processes take whole partitions, with the probes of all.  Otherwise
 * each joins its own probes with every partition.  That is what an outer join
 * does, as only the process that read a row keeps its flag.
 */
static bool
shares_partitions(const SetidxJoinSpill *spill)
{
	return spill->setup.shared != NULL && spill->npartitions > 0 &&
		   spill->setup.jointype == JOIN_INNER;
}

static void
name_probe_file(char name[NAMEDATALEN], int process)
{
	snprintf(name, NAMEDATALEN, "probes%d", process);
}

void
setidx_spill_begin_probes(SetidxJoinSpill *spill)
{
	SetidxSharedSpill *shared = spill->setup.shared;

	/* A process that comes too late for the pool will find no probes left. */
	if (shares_partitions(spill))
	{
		spill->pools_probes = BarrierAttach(&shared->barrier) == 0;
		if (!spill->pools_probes)
			BarrierDetach(&shared->barrier);
	}
	if (spill->pools_probes)
	{
		char name[NAMEDATALEN];

		spill->process = (int) pg_atomic_fetch_add_u32(&shared->nprocesses, 1);
		name_probe_file(name, spill->process);
		setidx_tape_file_create(&spill->own.file, &shared->files.fs, name);
	}
	begin_writer(spill, &spill->own.file,
				 (int) spill->npartitions + EXTRA_PROBE_TAPES,
				 largest_chunk(spill->setup.memory));
}

static bool
returns_unmatched(const SetidxJoinSpill *spill, const SetidxJoinInput *input)
{
	return input->is_preserved && spill->setup.jointype != JOIN_SEMI;
}

void
setidx_spill_put_probe(SetidxJoinSpill *spill)
{
	SetidxJoinInput *probe = spill->setup.probe;
	uint32 extra = spill->npartitions;
	SetidxRoute route = SETIDX_ROUTE_APART;

	probe->serial = spill->nprobes++;
	if (spill->npartitions == 0)
	{
		write_whole(spill, extra + PROBES_ALL, probe);
		return;
	}

	/* The keys of a probe with a collision cannot say what it matches. */
	if (!probe->collided)
		route = setidx_router_route(&spill->router, true, probe->set.keys,
									probe->set.nkeys);
	if (route == SETIDX_ROUTE_APART)
	{
		write_whole(spill, extra + PROBES_APART, probe);
		return;
	}
	if (route == SETIDX_ROUTE_BROADCAST)
		write_whole(spill, extra + PROBES_BROADCAST, probe);
	else
		write_copies(spill, probe);
	if (returns_unmatched(spill, probe) ||
		!setidx_tape_is_empty(spill->stored_tapes[spill->npartitions]))
		write_whole(spill, extra + PROBES_ALL, probe);
}

/*
 * Tell the others where our probes are, and wait until all have done so.  The
 * wait cannot deadlock with a full queue of results: an inner join returns no
 * row before it.
 */
static void
pool_probes(SetidxJoinSpill *spill)
{
	SetidxSharedSpill *shared = spill->setup.shared;
	const SetidxLexicon *lexicon = spill->setup.probe->set.lexicon;
	size_t bytes =
		(spill->npartitions + EXTRA_PROBE_TAPES) * sizeof(SetidxTape);
	dsa_pointer tapes = dsa_allocate(spill->setup.area, bytes);

	memcpy(dsa_get_address(spill->setup.area, tapes), spill->own.tapes, bytes);
	shared->probe_tapes[spill->process] = tapes;
	if (lexicon != NULL && !lexicon->keys_are_exact)
		pg_atomic_write_u32(&shared->has_collision, true);
	BarrierArriveAndWait(&shared->barrier, PG_WAIT_EXTENSION);
	BarrierDetach(&shared->barrier);
}

static void
open_pool(SetidxJoinSpill *spill)
{
	SetidxSharedSpill *shared = spill->setup.shared;
	SetidxLexicon *lexicon = spill->setup.probe->set.lexicon;
	int count = (int) pg_atomic_read_u32(&shared->nprocesses);

	/* We will join probes that only another process's lexicon has seen. */
	if (lexicon != NULL && pg_atomic_read_u32(&shared->has_collision))
		lexicon->keys_are_exact = false;

	spill->pooled = MemoryContextAllocZero(spill->context,
										   count * sizeof(SetidxProbeTapes));
	spill->npooled = count;
	for (int i = 0; i < count; i++)
	{
		char name[NAMEDATALEN];

		name_probe_file(name, i);
		setidx_tape_file_open(&spill->pooled[i].file, &shared->files.fs, name);
		spill->pooled[i].tapes =
			dsa_get_address(spill->setup.area, shared->probe_tapes[i]);
	}
}

void
setidx_spill_end_probes(SetidxJoinSpill *spill)
{
	const SetidxSpillSetup *setup = &spill->setup;

	spill->own.tapes = end_writer(spill);
	if (spill->pools_probes)
		pool_probes(spill);
	if (shares_partitions(spill))
		open_pool(spill);
	if (setup->jointype != JOIN_INNER)
	{
		MemoryContext caller = MemoryContextSwitchTo(spill->context);

		setidx_flags_init(&spill->flags,
						  setup->build->is_preserved ? spill->nstored
													 : spill->nprobes,
						  setup->memory / SIDE_TABLE_SHARE);
		MemoryContextSwitchTo(caller);
	}

	/* A buffer for reading probes is still to come. */
	spill->batch_memory =
		setup->memory -
		Min(setup->memory / 2,
			Max(MemoryContextMemAllocated(spill->context, true) +
					largest_chunk(setup->memory),
				RESERVED_BYTES) -
				RESERVED_BYTES);
}

/* ---- Reading */

/* Open the task's next tape of probes that is not empty, or return false. */
static bool
open_probe_tape(SetidxJoinSpill *spill)
{
	bool pooled = spill->phase == SETIDX_SPILL_SHARED_PARTITIONS;
	uint32 extra = spill->npartitions;
	uint32 numbers[2] = {extra + PROBES_ALL, extra + PROBES_APART};
	int ntapes = 2 * (pooled ? spill->npooled : 1);

	if (setidx_spill_in_partition(spill))
	{
		numbers[0] = spill->partition;
		numbers[1] = extra + PROBES_BROADCAST;
	}
	else if (spill->phase != SETIDX_SPILL_FINISHED)
	{
		numbers[0] = numbers[spill->phase == SETIDX_SPILL_PROBES_APART];
		ntapes = 1;
	}

	while (spill->probe_tapes_opened < ntapes)
	{
		int i = spill->probe_tapes_opened++;
		const SetidxProbeTapes *source =
			pooled ? &spill->pooled[i / 2] : &spill->own;
		SetidxTape tape = source->tapes[numbers[i % 2]];

		setidx_tape_reader_open(&spill->probe_reader, &source->file, tape);
		if (!setidx_tape_is_empty(tape))
			return true;
	}
	return false;
}

/* Set the next task's phase and partition; return false after the last. */
static bool
advance_task(SetidxJoinSpill *spill)
{
	if (spill->phase <= SETIDX_SPILL_OWN_PARTITIONS && !spill->pools_probes &&
		spill->next_partition < spill->npartitions)
	{
		spill->phase = SETIDX_SPILL_OWN_PARTITIONS;
		spill->partition = spill->next_partition++;
		return true;
	}
	if (spill->phase <= SETIDX_SPILL_SHARED_PARTITIONS)
	{
		spill->phase = SETIDX_SPILL_SHARED_PARTITIONS;
		if (shares_partitions(spill))
		{
			spill->partition = pg_atomic_fetch_add_u32(
				&spill->setup.shared->next_partition, 1);
			if (spill->partition < spill->npartitions)
				return true;
		}
	}
	spill->partition = spill->npartitions;
	return ++spill->phase < SETIDX_SPILL_FINISHED;
}

bool
setidx_spill_next_task(SetidxJoinSpill *spill)
{
	Assert(spill->phase != SETIDX_SPILL_FINISHED);
	while (advance_task(spill))
	{
		SetidxTape stored = spill->phase == SETIDX_SPILL_PROBES_APART
								? spill->all_stored
								: spill->stored_tapes[spill->partition];

		setidx_tape_reader_open(&spill->stored_reader, &spill->build_file,
								stored);
		setidx_spill_rewind_probes(spill);
		if (!setidx_tape_is_empty(stored) && !setidx_spill_is_settled(spill) &&
			open_probe_tape(spill))
			return true;
	}

	/* Get ready to read the unmatched rows. */
	setidx_tape_reader_open(&spill->stored_reader, &spill->build_file,
							spill->all_stored);
	setidx_spill_rewind_probes(spill);
	return false;
}

/* The flags by which to pass over an input's rows in a task, or NULL. */
static inline SetidxMatchFlags *
flags_to_skip_by(SetidxJoinSpill *spill, const SetidxJoinInput *input)
{
	return input->is_preserved && spill->setup.jointype != JOIN_LEFT
			   ? &spill->flags
			   : NULL;
}

bool
setidx_spill_read_stored(SetidxJoinSpill *spill)
{
	SetidxJoinInput *build = spill->setup.build;

	return read_row(&spill->stored_reader, build,
					flags_to_skip_by(spill, build));
}

void
setidx_spill_rewind_probes(SetidxJoinSpill *spill)
{
	spill->probe_tapes_opened = 0;
	setidx_tape_reader_open(&spill->probe_reader, NULL, (SetidxTape){0});
}

static inline bool
read_probe(SetidxJoinSpill *spill, SetidxMatchFlags *flags)
{
	while (!read_row(&spill->probe_reader, spill->setup.probe, flags))
		if (!open_probe_tape(spill))
			return false;
	return true;
}

bool
setidx_spill_read_probe(SetidxJoinSpill *spill)
{
	return read_probe(spill, flags_to_skip_by(spill, spill->setup.probe));
}

bool
setidx_spill_read_unmatched(SetidxJoinSpill *spill)
{
	Assert(spill->phase == SETIDX_SPILL_FINISHED);
	if (spill->flags.nset == spill->flags.nrows)
		return false;
	if (returns_unmatched(spill, spill->setup.build))
		return read_row(&spill->stored_reader, spill->setup.build,
						&spill->flags);
	return returns_unmatched(spill, spill->setup.probe) &&
		   read_probe(spill, &spill->flags);
}

uint64
setidx_spill_disk_bytes(const SetidxJoinSpill *spill)
{
	return spill->build_file.bytes + spill->own.file.bytes +
		   spill->flags.file.bytes;
}
