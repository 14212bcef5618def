/*-------------------------------------------------------------------------
 *
 * stored.c
 *	  Keeping a batch's rows within the join's memory.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "exec/node.h"
#include "join/stored.h"

void
setidx_stored_measure(SetidxJoinTable *stored)
{
	size_t bytes = MemoryContextMemAllocated(
		MemoryContextGetParent(stored->context), true);

	stored->peak_bytes = Max(stored->peak_bytes, bytes);
}

static void *
host_resize(SetidxHost *host, void *memory, size_t bytes)
{
	SetidxJoinTable *stored = (SetidxJoinTable *) host;

	memory = memory ? repalloc_huge(memory, bytes)
					: MemoryContextAllocHuge(stored->context, bytes);
	setidx_stored_measure(stored);
	return memory;
}

static void
host_release(SetidxHost *host, void *memory)
{
	if (memory != NULL)
		pfree(memory);
}

static void
host_poll(SetidxHost *host)
{
	CHECK_FOR_INTERRUPTS();
}

void
setidx_stored_create(SetidxJoinTable *stored, MemoryContext parent,
					 size_t limit)
{
	stored->host = (SetidxHost){
		.resize = host_resize, .release = host_release, .poll = host_poll};
	stored->limit = limit;
	stored->context = AllocSetContextCreate(parent, "set join batch",
											SETIDX_EXACT_CONTEXT_SIZES);
}

void
setidx_stored_restart(SetidxJoinTable *stored, const SetidxBatch *pattern,
					  double expected_elements)
{
	MemoryContextReset(stored->context);
	*stored = (SetidxJoinTable){.host = stored->host,
								.context = stored->context,
								.limit = stored->limit,
								.peak_bytes = stored->peak_bytes,
								.batch = *pattern};
	stored->batch.host = &stored->host;
	setidx_batch_init(&stored->batch, expected_elements, stored->limit);
}

/* What is left for the sets if the packed rows take that many bytes. */
static size_t
memory_for_sets(const SetidxJoinTable *stored, size_t capacity,
				bool has_offsets)
{
	size_t rows = (size_t) stored->batch.nadded + 1;
	size_t bytes =
		capacity +
		rows * (sizeof(bool) + (has_offsets ? sizeof(size_t) * 3 / 2 : 0));

	return stored->limit > bytes ? stored->limit - bytes : 0;
}

bool
setidx_stored_add(SetidxJoinTable *stored, const SetidxJoinInput *input)
{
	uint32 row = stored->batch.nadded;
	size_t bytes = setidx_row_size(&input->row);
	size_t capacity = stored->capacity;

	/* Steps are short near the limit, where unused room costs more batches. */
	if (stored->used + bytes >= capacity)
		capacity =
			stored->used + bytes + Min(capacity + 256, stored->limit / 32);
	if (!setidx_batch_add(
			&stored->batch, input->set.keys, input->set.nkeys,
			memory_for_sets(stored, capacity, input->row.has_references)))
		return false;

	if (capacity > stored->capacity)
		stored->rows = host_resize(&stored->host, stored->rows,
								   stored->capacity = capacity);
	if (input->row.has_references)
	{
		stored->offsets = setidx_grow(&stored->host, stored->offsets,
									  &stored->offsets_capacity,
									  (size_t) row + 1, sizeof(size_t));
		stored->offsets[row] = stored->used;
	}
	setidx_row_pack(&input->row, stored->rows + stored->used);
	stored->used += bytes;
	stored->stride = bytes;
	return true;
}

void
setidx_stored_finish(SetidxJoinTable *stored, bool track_matches)
{
	setidx_batch_build(
		&stored->batch,
		memory_for_sets(stored, stored->capacity, stored->offsets != NULL));
	if (track_matches)
		stored->matched = setidx_alloc0(&stored->host, stored->batch.nadded);
}
