/*-------------------------------------------------------------------------
 *
 * table.c
 *	  Keeping a batch's rows within the join's memory.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "exec/node.h"
#include "join/table.h"

void
setidx_join_table_measure(SetidxJoinTable *table)
{
	size_t bytes = MemoryContextMemAllocated(
		MemoryContextGetParent(table->context), true);

	table->peak_bytes = Max(table->peak_bytes, bytes);
}

static void *
host_resize(SetidxHost *host, void *memory, size_t bytes)
{
	SetidxJoinTable *table = (SetidxJoinTable *) host;

	memory = memory ? repalloc_huge(memory, bytes)
					: MemoryContextAllocHuge(table->context, bytes);
	setidx_join_table_measure(table);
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
setidx_join_table_create(SetidxJoinTable *table, MemoryContext parent)
{
	table->host = (SetidxHost){
		.resize = host_resize, .release = host_release, .poll = host_poll};
	table->context = AllocSetContextCreate(parent, "set join batch",
										   SETIDX_EXACT_CONTEXT_SIZES);
}

void
setidx_join_table_clear(SetidxJoinTable *table)
{
	MemoryContextReset(table->context);
	*table = (SetidxJoinTable){.host = table->host,
							   .context = table->context,
							   .peak_bytes = table->peak_bytes};
}

void
setidx_join_table_begin(SetidxJoinTable *table, const SetidxBatch *pattern,
						SetidxRowExtras extras, size_t limit,
						double expected_elements)
{
	setidx_join_table_clear(table);
	table->limit = limit;
	table->extras = extras;
	table->batch = *pattern;
	table->batch.host = &table->host;
	setidx_batch_init(&table->batch, expected_elements, limit);
}

/* What is left for the sets if the packed rows take that many bytes. */
static inline size_t
memory_for_sets(const SetidxJoinTable *table, size_t capacity,
				bool has_offsets)
{
	SetidxRowExtras extras = table->extras;

	/* The arrays that are filled while loading grow by half. */
	size_t row_bytes = has_offsets * sizeof(size_t) * 3 / 2 +
					   extras.serials * sizeof(uint64) * 3 / 2 +
					   extras.matched * sizeof(bool) +
					   extras.tally * SETIDX_TALLY_ROW_BYTES;
	size_t bytes = capacity + ((size_t) table->batch.nadded + 1) * row_bytes;

	return table->limit > bytes ? table->limit - bytes : 0;
}

bool
setidx_join_table_add(SetidxJoinTable *table, const SetidxJoinInput *input)
{
	size_t row = table->batch.nadded;
	size_t bytes = setidx_row_size(&input->row);
	size_t capacity = table->capacity;

	/* Grow in short steps near the limit, where unused room costs batches. */
	if (table->used + bytes >= capacity)
		capacity =
			table->used + bytes + Min(capacity + 256, table->limit / 32);
	if (!setidx_batch_add(
			&table->batch, input->set.keys, input->set.nkeys,
			memory_for_sets(table, capacity, input->row.has_references)))
		return false;

	if (capacity > table->capacity)
		table->rows =
			host_resize(&table->host, table->rows, table->capacity = capacity);
	if (input->row.has_references)
	{
		table->offsets =
			setidx_grow(&table->host, table->offsets, &table->offsets_capacity,
						row + 1, sizeof(size_t));
		table->offsets[row] = table->used;
	}
	if (table->extras.serials)
	{
		table->serials =
			setidx_grow(&table->host, table->serials, &table->serials_capacity,
						row + 1, sizeof(uint64));
		table->serials[row] = input->serial;
	}
	setidx_row_pack(&input->row, table->rows + table->used);
	table->used += bytes;
	table->stride = bytes;
	return true;
}

void
setidx_join_table_get(const SetidxJoinTable *table, uint32 row,
					  SetidxJoinInput *input)
{
	/* The input's keys have held this set before, so they have the room. */
	Assert(setidx_batch_size(&table->batch, row) <= input->set.capacity);
	input->set.nkeys = setidx_batch_keys(&table->batch, row, input->set.keys);
	setidx_row_unpack(&input->row, setidx_join_table_row(table, row));
}

static void
begin_extras(SetidxJoinTable *table)
{
	if (table->extras.matched)
		table->matched = setidx_alloc0(&table->host, table->batch.nadded);
	if (table->extras.tally)
		setidx_batch_tally_init(&table->batch, &table->tally);
}

void
setidx_join_table_build(SetidxJoinTable *table)
{
	setidx_batch_build(&table->batch, memory_for_sets(table, table->capacity,
													  table->offsets != NULL));
	begin_extras(table);
}

void
setidx_join_table_share(SetidxJoinTable *table, SetidxImage *image)
{
	bool has_offsets = table->offsets != NULL;

	Assert(!table->extras.matched && !table->extras.serials);
	if (image->reading)
		MemoryContextReset(table->context);
	setidx_batch_share(&table->batch, image);
	setidx_image_struct(image, &table->used, sizeof(table->used));
	setidx_image_struct(image, &table->stride, sizeof(table->stride));
	setidx_image_struct(image, &has_offsets, sizeof(has_offsets));
	SETIDX_IMAGE_ITEMS(image, table->rows, table->used);
	if (has_offsets)
		SETIDX_IMAGE_ITEMS(image, table->offsets, table->batch.nadded);
	if (image->reading)
		begin_extras(table);
}
